import { join } from "node:path";
import { KEYS, unpack } from "../fixtures/stored-state/format.ts";
import { modelStream } from "../fixtures/stored-state/scenario.ts";
import { createInbox } from "./inbox.ts";
import { ROOT } from "./process.ts";
import { startProduct } from "./product.ts";
import type { Workspace } from "./workspace.ts";

export const STORED_STATES = join(ROOT, "test/fixtures/stored-state");

/** The model, Slack and the source of a stored state, and the variables that lead to them. */
export async function createOutside() {
  const headers = { "content-type": "text/event-stream" };
  const model = await createInbox({ headers, body: modelStream("An answer of today.") });
  const slack = await createInbox();
  const orders = await createInbox({ body: JSON.stringify([{ id: "old" }, { id: "new" }]) });
  const env = {
    CRONFOUNDRY_OPENROUTER_BASE_URL: model.url,
    CRONFOUNDRY_SECRET_SLACK_URL: slack.url,
    CRONFOUNDRY_SECRET_ORDERS_URL: orders.url,
  };
  return { model, env, posts: async () => (await slack.received()).map(({ body }) => body) };
}

/** A dev server whose own folder has no jobs, with its data in `state`. */
export function startBare(home: Workspace, state: string, env: Record<string, string>) {
  home.write({ "empty/cronfoundry.yaml": "version: 1\nskills: []\n" });
  return startProduct(["empty", "--state", state], { cwd: home.dir, env });
}

export async function startOnStoredState(
  home: Workspace,
  name: string,
  env: Record<string, string>,
) {
  const facts = unpack(join(STORED_STATES, name), home.path("stored/dev/data"));
  return { ...facts, ...(await startBare(home, "stored", { ...KEYS, ...env })) };
}
