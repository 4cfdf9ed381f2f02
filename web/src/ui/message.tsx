import type { ReactNode } from "react";

/** One of the server's messages, which put names and commands between backticks. */
export function Message({ children }: { children?: string | null }): ReactNode {
  return children
    ?.split(/`([^`\n]+)`/)
    .map((part, index) => (index % 2 === 1 ? <code key={index}>{part}</code> : part));
}
