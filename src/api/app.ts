import { secureHeaders } from "hono/secure-headers";
import { ensureMigrated } from "../store/migrate.ts";
import { activityRoutes } from "./activity.ts";
import { alertDestinationRoutes } from "./alert-destinations.ts";
import { approvalRoutes } from "./approvals.ts";
import { auditRoutes } from "./audit.ts";
import { backfillRoutes } from "./backfill.ts";
import { budgetRoutes } from "./budget.ts";
import { chatRoutes } from "./chat.ts";
import { checkupRoutes } from "./checkup.ts";
import { copilotRoutes } from "./copilot.ts";
import { debuggingRoutes } from "./debugging.ts";
import { answerError } from "./errors.ts";
import { exportRoutes } from "./export.ts";
import { fileRoutes } from "./files.ts";
import { guard } from "./guards.ts";
import { hookRunRoutes } from "./hook-runs.ts";
import { hookRoutes } from "./hooks.ts";
import { importRoutes } from "./import.ts";
import { inboundRoutes } from "./inbound.ts";
import { jsonSchemaRoutes } from "./json-schemas.ts";
import { libraryRoutes } from "./library.ts";
import { mcpRoutes } from "./mcp.ts";
import { memoryRoutes } from "./memory.ts";
import { monitoringRoutes } from "./monitoring.ts";
import { oauthRoutes } from "./oauth.ts";
import { openAiErrors, openAiRoutes } from "./openai-compat/routes.ts";
import { serveOpenApi } from "./openapi.ts";
import { overrideRoutes } from "./overrides.ts";
import { planRoutes } from "./plan.ts";
import { providerRoutes } from "./providers.ts";
import { rateLimit } from "./rate-limits.ts";
import { replayRoutes } from "./replay.ts";
import { repoRoutes } from "./repos.ts";
import { resendRoutes } from "./resend.ts";
import { retentionRoutes } from "./retention.ts";
import { createRouter } from "./router.ts";
import { runRoutes } from "./runs.ts";
import { scheduleRoutes } from "./schedules.ts";
import { secretRoutes } from "./secrets.ts";
import { signInRoutes } from "./sign-in.ts";
import { skillRepoRoutes } from "./skill-repo.ts";
import { sourceRoutes } from "./sources.ts";
import { standingRoutes } from "./standings.ts";
import { systemRoutes } from "./system.ts";
import { taskChainRoutes } from "./taskchains.ts";
import { executeRoutes } from "./tasks/execute.ts";
import { taskRoutes } from "./tasks/routes.ts";
import { tokenRoutes } from "./tokens.ts";
import { toolRoutes } from "./tools.ts";
import { userRoutes } from "./users.ts";
import { webhookRoutes } from "./webhook.ts";

const RESOURCES = [
  systemRoutes,
  monitoringRoutes,
  retentionRoutes,
  exportRoutes,
  importRoutes,
  checkupRoutes,
  alertDestinationRoutes,
  oauthRoutes,
  signInRoutes,
  userRoutes,
  tokenRoutes,
  auditRoutes,
  repoRoutes,
  planRoutes,
  jsonSchemaRoutes,
  memoryRoutes,
  webhookRoutes,
  skillRepoRoutes,
  libraryRoutes,
  toolRoutes,
  scheduleRoutes,
  standingRoutes,
  backfillRoutes,
  overrideRoutes,
  hookRoutes,
  hookRunRoutes,
  fileRoutes,
  sourceRoutes,
  inboundRoutes,
  runRoutes,
  resendRoutes,
  replayRoutes,
  approvalRoutes,
  budgetRoutes,
  taskRoutes,
  executeRoutes,
  taskChainRoutes,
  debuggingRoutes,
  activityRoutes,
  openAiRoutes,
  secretRoutes,
  providerRoutes,
  copilotRoutes,
  chatRoutes,
  mcpRoutes,
];

export const app = createRouter();

app.use(
  secureHeaders({
    // No answer of the API is a page: nothing in one may load, run or be framed.
    contentSecurityPolicy: { defaultSrc: ["'none'"], frameAncestors: ["'none'"] },
    xFrameOptions: "DENY",
  }),
);
app.use("/api/*", rateLimit("api"));
app.use("/openai/*", openAiErrors, rateLimit("api"));
app.use("/mcp", rateLimit("api"));
app.use("/metrics", rateLimit("api"));
app.use("/oauth/*", rateLimit("oauth"));
app.use("/webhook/*", rateLimit("webhook"));
app.use(async (c, next) => {
  await ensureMigrated(c.env.DB);
  await next();
  if (!c.res.headers.has("Cache-Control")) {
    c.res.headers.set("Cache-Control", "no-store");
  }
});
app.use("/api/*", guard);
app.use("/openai/*", guard);

for (const routes of RESOURCES) {
  app.route("/", routes);
}
serveOpenApi(app);

app.notFound((c) => c.json({ error: "There is no such route.", code: "not_found" }, 404));
app.onError(answerError);
