import { LogOut, Menu } from "lucide-react";
import { type ReactNode, useState } from "react";
import { Link, useLocation } from "wouter";
import { navigate } from "wouter/use-browser-location";
import type { Me } from "../../../src/api/schemas/access.ts";
import type { Approval } from "../../../src/api/schemas/safeguards.ts";
import { RUNS_REFRESH_MS, useAction, useApi } from "../api/hooks.ts";
import { Badge } from "../ui/badge.tsx";
import { Button } from "../ui/button.tsx";
import { SECTIONS } from "./places.ts";
import { SearchButton } from "./search-button.tsx";
import styles from "./shell.module.css";
import { ThemeButton } from "./theme.tsx";

/** On a phone it is a bar, and the menu opens below it. */
export function Sidebar({ me, tools }: { me: Me; tools: ReactNode }): ReactNode {
  const [isOpen, setOpen] = useState(false);
  return (
    <header className={styles.sidebar} data-open={isOpen}>
      <Link href="/overview" className={styles.brand}>
        <img src="/icon.svg" alt="" width={22} height={22} />
        cronfoundry
      </Link>
      <div className={styles.tools}>
        <SearchButton />
        {tools}
        <span className={styles.menuButton}>
          <Button
            variant="ghost"
            icon={Menu}
            aria-label="Menu"
            aria-expanded={isOpen}
            onClick={() => setOpen(!isOpen)}
          />
        </span>
      </div>
      <Sections onChoose={() => setOpen(false)} />
      <Account me={me} />
    </header>
  );
}

function Sections({ onChoose }: { onChoose: () => void }): ReactNode {
  const [path] = useLocation();
  const waiting = useApi<Approval[]>("/api/approvals", { refreshMs: RUNS_REFRESH_MS }).data?.length;
  return (
    <nav className={styles.sections} aria-label="Sections">
      {SECTIONS.map(({ href, label, icon: Icon, also = [] }) => (
        <Link
          key={href}
          href={href}
          onClick={onChoose}
          aria-current={
            [href, ...also].some((start) => path.startsWith(start)) ? "page" : undefined
          }
        >
          <Icon />
          {label}
          {href === "/approvals" && Boolean(waiting) && <Badge tone="warning">{waiting}</Badge>}
        </Link>
      ))}
    </nav>
  );
}

function Account({ me }: { me: Me }): ReactNode {
  // Following the redirect would sign the person in again through GitHub.
  const signOut = useAction(() =>
    fetch("/oauth/logout", { redirect: "manual" }).then(() => {
      // The page is left first, so that it is not where the next person lands.
      navigate("/login");
      location.reload();
    }),
  );
  return (
    <div className={styles.account}>
      <p>
        <span className="strong">{me.login}</span>
        <br />
        <span className="quiet">{me.role}</span>
      </p>
      <ThemeButton />
      <Button
        variant="ghost"
        icon={LogOut}
        aria-label="Sign out"
        onClick={() => signOut.mutate()}
      />
    </div>
  );
}
