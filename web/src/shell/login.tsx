import { LogIn } from "lucide-react";
import type { ReactNode } from "react";
import { useSearchParams } from "wouter";
import { LinkButton } from "../ui/button.tsx";
import { Card, CodeBlock } from "../ui/layout.tsx";
import { Notice } from "../ui/states.tsx";
import styles from "./shell.module.css";

export function Login(): ReactNode {
  const isGitHubOff = useSearchParams()[0].get("github") === "off";
  return (
    <main className={styles.login}>
      <img src="/icon.svg" alt="" width={40} height={40} />
      <h1>Sign in to cronfoundry</h1>
      <Card>
        {isGitHubOff ? (
          <Notice tone="warning" title="Sign-in with GitHub is not set up here." />
        ) : (
          <LinkButton href="/oauth/login" leavesApp variant="primary" icon={LogIn}>
            Sign in with GitHub
          </LinkButton>
        )}
        <p className="quiet">
          Without it, whoever runs this server can make a link that signs you in once:
        </p>
        <CodeBlock>cronfoundry login-link</CodeBlock>
      </Card>
    </main>
  );
}
