import type { ReactNode } from "react";
import { Redirect, useRoute } from "wouter";
import { useIsAdmin } from "../../api/session.tsx";
import { NotFound } from "../../shell/not-found.tsx";
import { SETTINGS_TABS, settingsPlaces } from "../../shell/places.ts";
import { Page, Tabs } from "../../ui/layout.tsx";
import { Empty } from "../../ui/states.tsx";
import { AlertDestinations } from "./alerts.tsx";
import { Audit } from "./audit.tsx";
import { Budgets } from "./budgets.tsx";
import { Providers } from "./providers.tsx";
import { Repos } from "./repos.tsx";
import { Secrets } from "./secrets.tsx";
import { Tokens } from "./tokens.tsx";
import { Tools } from "./tools.tsx";
import { Users } from "./users.tsx";

const VIEWS: Record<(typeof SETTINGS_TABS)[number]["name"], () => ReactNode> = {
  repos: Repos,
  secrets: Secrets,
  providers: Providers,
  tools: Tools,
  budgets: Budgets,
  alerts: AlertDestinations,
  users: Users,
  tokens: Tokens,
  audit: Audit,
};

export default function Settings(): ReactNode {
  const [, params] = useRoute("/settings/:name");
  const isAdmin = useIsAdmin();
  if (!params) {
    return <Redirect to="/settings/repos" replace />;
  }
  const tab = SETTINGS_TABS.find(({ name }) => name === params.name);
  if (!tab) {
    return <NotFound />;
  }
  const View = VIEWS[tab.name];
  return (
    <Page title="Settings">
      <Tabs label="Settings" places={settingsPlaces(isAdmin)} />
      {isAdmin || !tab.adminOnly ? <View /> : <Empty title="Only an admin can see this." />}
    </Page>
  );
}
