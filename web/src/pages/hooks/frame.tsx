import type { ComponentProps, ReactNode } from "react";
import { withQuery } from "../../../../src/common/addresses.ts";
import { Page, Tabs } from "../../ui/layout.tsx";

export const HOOKS = { href: "/hooks", label: "Hooks" };
const PLACES = [HOOKS, { href: "/sources", label: "Sources" }, { href: "/files", label: "Files" }];

export function folderHref(folder: string): string {
  return withQuery("/files", { folder });
}

/** One of the section's three lists. */
export function ListPage({ children, ...page }: ComponentProps<typeof Page>): ReactNode {
  return (
    <Page {...page}>
      <Tabs label="Hooks, sources and files" places={PLACES} />
      {children}
    </Page>
  );
}
