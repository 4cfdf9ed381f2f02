// Each section is a chunk of its own, with its own routes.

import { Component, lazy, type ReactNode, Suspense, useEffect, useState } from "react";
import { Redirect, Route, Switch, useLocation } from "wouter";
import { takeRememberedPage } from "../api/return-path.ts";
import { Button } from "../ui/button.tsx";
import { Page } from "../ui/layout.tsx";
import { Loading, Notice } from "../ui/states.tsx";
import { NotFound } from "./not-found.tsx";

const Overview = lazy(() => import("../pages/overview/index.tsx"));
const Jobs = lazy(() => import("../pages/jobs/index.tsx"));
const Runs = lazy(() => import("../pages/runs/index.tsx"));
const Chains = lazy(() => import("../pages/chains/index.tsx"));
const Hooks = lazy(() => import("../pages/hooks/index.tsx"));
const Library = lazy(() => import("../pages/library/index.tsx"));
const Settings = lazy(() => import("../pages/settings/index.tsx"));

export function Pages(): ReactNode {
  const [path] = useLocation();
  return (
    <PageBoundary key={path}>
      <ScrollToTop />
      <Suspense fallback={<Loading />}>
        <Switch>
          <Route path={/^\/(dashboard)?$/}>
            <Home />
          </Route>
          <Route path={/^\/(repos|secrets|providers|users|audit)$/}>
            <Redirect to={`/settings${path}`} replace />
          </Route>
          <Route path="/overview" component={Overview} />
          <Route path={/^\/jobs(\/|$)/} component={Jobs} />
          <Route path={/^\/(runs|approvals)(\/|$)/} component={Runs} />
          <Route path={/^\/(chains|playground)(\/|$)/} component={Chains} />
          <Route path={/^\/(hooks|sources|files)(\/|$)/} component={Hooks} />
          <Route path={/^\/library(\/|$)/} component={Library} />
          <Route path={/^\/settings(\/|$)/} component={Settings} />
          <Route component={NotFound} />
        </Switch>
      </Suspense>
    </PageBoundary>
  );
}

function Home(): ReactNode {
  const [path] = useState(takeRememberedPage);
  return <Redirect to={path ?? "/overview"} replace />;
}

function ScrollToTop(): ReactNode {
  useEffect(() => void window.scrollTo(0, 0), []);
  return null;
}

/** Keeps the navigation usable when a page cannot be drawn. */
class PageBoundary extends Component<{ children: ReactNode }, { error?: Error }> {
  override state: { error?: Error } = {};

  static getDerivedStateFromError(error: Error): { error: Error } {
    return { error };
  }

  override render(): ReactNode {
    const { error } = this.state;
    const reload = <Button onClick={() => location.reload()}>Reload</Button>;
    return error ? (
      <Page title="This page could not be shown">
        <Notice tone="bad" title={error.message} action={reload} />
      </Page>
    ) : (
      this.props.children
    );
  }
}
