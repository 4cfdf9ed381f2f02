import type { UseInfiniteQueryResult } from "@tanstack/react-query";
import type { LucideIcon } from "lucide-react";
import type { ComponentProps, ReactNode } from "react";
import { Link } from "wouter";
import styles from "./button.module.css";

interface Look {
  variant?: "primary" | "plain" | "ghost" | "danger";
  icon?: LucideIcon;
  children?: ReactNode;
}

export type ButtonProps = Look & ComponentProps<"button"> & { busy?: boolean };

/** One with only an icon needs an `aria-label`. */
export function Button({ variant, icon: Icon, busy, children, ...rest }: ButtonProps): ReactNode {
  return (
    <button
      type="button"
      title={rest["aria-label"]}
      {...rest}
      className={styles.button}
      data-variant={variant}
      disabled={busy || rest.disabled}
      aria-busy={busy}
    >
      {Icon && <Icon />}
      {children}
    </button>
  );
}

/** `leavesApp` is for an address that is no page of the dashboard. */
export function LinkButton(props: Look & { href: string; leavesApp?: boolean }): ReactNode {
  const { variant, icon: Icon, href, leavesApp, children } = props;
  const Anchor = leavesApp ? "a" : Link;
  return (
    <Anchor href={href} className={styles.button} data-variant={variant}>
      {Icon && <Icon />}
      {children}
    </Anchor>
  );
}

type Paged = Pick<UseInfiniteQueryResult, "hasNextPage" | "isFetchingNextPage"> & {
  fetchNextPage(): unknown;
};

export function ShowMoreButton({ query }: { query: Paged }): ReactNode {
  return (
    query.hasNextPage && (
      <Button busy={query.isFetchingNextPage} onClick={() => query.fetchNextPage()}>
        Show more
      </Button>
    )
  );
}
