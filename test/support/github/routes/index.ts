import { accountRoutes } from "./accounts.ts";
import { activityRoutes } from "./activity.ts";
import { appRoutes } from "./apps.ts";
import { checkRoutes } from "./checks.ts";
import { commitRoutes } from "./commits.ts";
import { contentRoutes } from "./contents.ts";
import { issueRoutes } from "./issues.ts";
import { oauthRoutes } from "./oauth.ts";
import { pullRoutes } from "./pulls.ts";
import { rawRoutes } from "./raw.ts";
import { refRoutes } from "./refs.ts";

export const ROUTES = [
  // Before `commits/{ref}`, which would take the rest of the path.
  ...checkRoutes,
  ...accountRoutes,
  ...activityRoutes,
  ...appRoutes,
  ...commitRoutes,
  ...contentRoutes,
  ...issueRoutes,
  ...oauthRoutes,
  ...pullRoutes,
  ...rawRoutes,
  ...refRoutes,
];
