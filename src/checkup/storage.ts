import { rootCauseOf } from "../common/failure.ts";
import { count } from "../common/format.ts";
import { readSetting, type Settings } from "../common/settings.ts";
import { broken, orFine, type Verdict } from "../common/verdict.ts";
import type { Env } from "../env.ts";
import { openDb } from "../store/db.ts";
import { MIGRATIONS } from "../store/migrate.ts";
import { modelsInUse } from "../store/schedules.ts";

type Probe = (env: Env) => unknown;

const PROBE_KEY = "checkup";

/** No object is woken, and nothing is written. */
const PROBES: Record<Exclude<keyof Env, keyof Settings | "DB" | "AI">, Probe> = {
  FILES: (env) => env.FILES.head(PROBE_KEY),
  CACHE: (env) => env.CACHE.get(PROBE_KEY),
  REPO: (env) => env.REPO.newUniqueId(),
  SCHEDULE: (env) => env.SCHEDULE.newUniqueId(),
  RUN: (env) => env.RUN.newUniqueId(),
  BUDGET: (env) => env.BUDGET.newUniqueId(),
  HOOK: (env) => env.HOOK.newUniqueId(),
  SOURCE: (env) => env.SOURCE.newUniqueId(),
  WORKSPACE: (env) => env.WORKSPACE.newUniqueId(),
  COPILOT: (env) => env.COPILOT.newUniqueId(),
};

export async function readLedger(env: Env): Promise<{ names: string[]; createdAt: string }> {
  const { results } = await env.DB.prepare(
    "SELECT name, strftime('%Y-%m-%dT%H:%M:%fZ', applied_at) AS at FROM d1_migrations ORDER BY id",
  ).all<{ name: string; at: string }>();
  return { names: results.map(({ name }) => name), createdAt: results[0]?.at ?? "" };
}

export function checkMigrations(applied: string[]): Verdict[] {
  const known = Object.keys(MIGRATIONS);
  const unknown = applied.filter((name) => !known.includes(name));
  // An isolate migrates once, so it misses a database that is restored under it.
  const pending = known.filter((name) => !applied.includes(name));
  const problems = [
    ...unknown.map((name) =>
      broken(
        `The database has ${name}, which is from a later version than the Worker.`,
        "Run `cronfoundry deploy` with that version.",
      ),
    ),
    ...pending.map((name) => broken(`${name} is not applied.`, "Run `cronfoundry deploy`.")),
  ];
  return orFine(problems, `Up to date, with ${count(applied.length, "migration")}.`);
}

export async function checkBindings(env: Env): Promise<Verdict[]> {
  const problems: Verdict[] = [];
  for (const [name, probe] of Object.entries(PROBES)) {
    if (Reflect.get(env, name) === undefined) {
      problems.push(broken(`The Worker has no binding ${name}.`, "Run `cronfoundry deploy`."));
      continue;
    }
    try {
      await probe(env);
    } catch (error) {
      const cure = "Check in Cloudflare's dashboard that what it is bound to still exists.";
      problems.push(broken(`The binding ${name} fails: ${rootCauseOf(error)}`, cure));
    }
  }
  const usesWorkersAi = (await modelsInUse(openDb(env))).some((it) => it.provider === "workers-ai");
  if (usesWorkersAi && !env.AI && !readSetting(env, "workers_ai_base_url")) {
    const cure = "Run `cronfoundry deploy --workers-ai`.";
    problems.push(broken("A schedule uses workers-ai, and the Worker has no binding AI.", cure));
  }
  return orFine(problems, "D1, R2 and KV answer, and the Durable Objects are bound.");
}
