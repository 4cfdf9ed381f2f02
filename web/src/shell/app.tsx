import { type ReactNode, useEffect } from "react";
import { Route, Switch } from "wouter";
import type { Me } from "../../../src/api/schemas/access.ts";
import { csrfToken, goToLogin } from "../api/client.ts";
import { useMe } from "../api/session.tsx";
import { useAssistant } from "../assistant/index.tsx";
import { Loaded } from "../ui/states.tsx";
import { Toaster } from "../ui/toast.tsx";
import { Login } from "./login.tsx";
import { Pages } from "./pages.tsx";
import styles from "./shell.module.css";
import { Sidebar } from "./sidebar.tsx";

export function App(): ReactNode {
  return (
    <Switch>
      <Route path="/login" component={Login} />
      <Route>{() => (csrfToken() ? <SignedIn /> : <SignedOut />)}</Route>
    </Switch>
  );
}

function SignedOut(): ReactNode {
  useEffect(goToLogin, []);
  return null;
}

function SignedIn(): ReactNode {
  return <Loaded query={useMe()}>{(me) => <Shell me={me} />}</Loaded>;
}

function Shell({ me }: { me: Me }): ReactNode {
  const assistant = useAssistant();
  return (
    <div className={styles.shell}>
      <a href="#content" className={styles.skip}>
        Skip to content
      </a>
      <Sidebar me={me} tools={assistant.button} />
      <main id="content" className={styles.content} tabIndex={-1}>
        <Pages />
        <Toaster />
      </main>
      {assistant.dock}
    </div>
  );
}
