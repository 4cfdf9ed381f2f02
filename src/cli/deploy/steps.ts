// What is still to do, given what is there. Each step leaves a state that the next survey reads,
// so a deploy that is cut off anywhere is finished by running it again.
import { count } from "../format.ts";
import type { Keys } from "../keys.ts";
import { UserError } from "../user-error.ts";
import { dashboardUrl, type Target } from "./account.ts";
import { attachDomain } from "./address.ts";
import { pagesConfig, workerConfig } from "./configs.ts";
import { missingKeyNames } from "./missing-keys.ts";
import { createProject, projectName } from "./pages.ts";
import {
  createBucket,
  createDatabase,
  createNamespace,
  namespaceTitle,
  type Resources,
} from "./resources.ts";
import { saveKeys } from "./saved.ts";
import type { Survey, Wish } from "./survey.ts";
import { variablesAfter } from "./variables.ts";
import { changeSecrets, readWorker } from "./worker.ts";
import { type Wrangler, WranglerError } from "./wrangler.ts";

const NEEDS_PAID_PLAN = /code: 100328|free plan/i;

/** What steps act with, and what they leave for later ones. */
export interface Work {
  wish: Wish;
  found: Survey;
  target: Target;
  wrangler: Wrangler;
  /** For the keys that the Worker lacked at the survey. */
  keys: Partial<Keys>;
  secrets: Record<string, string>;
  keysSet: string[];
  warnings: string[];
}

export interface Step {
  title: string;
  run(work: Work): Promise<void>;
}

export function stepsFor(wish: Wish, found: Survey): Step[] {
  const { name, changes } = wish;
  const { resources, contents, address, project } = found;
  const migrations = contents.pendingMigrations.length;
  const keyNames = missingKeyNames(found.worker?.names ?? new Set(), wish);
  const secrets = [...keyNames, ...changes.secretNames];
  const { newDomain } = address;
  const pages = `the Pages project ${projectName(name)}`;
  const steps = [
    !resources.databaseId && creating(`the D1 database ${name}`, createDatabase),
    !resources.bucket && creating(`the R2 bucket ${name}`, createBucket),
    !resources.namespaceId && creating(`the KV namespace ${namespaceTitle(name)}`, createNamespace),
    migrations > 0 && { title: `Apply ${count(migrations, "migration")}`, run: migrate },
    { title: `Deploy the Worker ${name}${describeVariables(wish)}`, run: deployWorker },
    secrets.length > 0 && { title: `Set ${secrets.join(", ")}`, run: setSecrets },
    changes.unset.length > 0 && { title: `Remove ${changes.unset.join(", ")}`, run: unsetSecrets },
    newDomain && {
      title: `Attach ${newDomain.hostname}`,
      run: ({ target }: Work): Promise<void> => attachDomain(target, newDomain),
    },
    (wish.pages || project) && { title: `Deploy ${pages}`, run: deployPages },
  ];
  return steps.filter((step) => typeof step === "object");
}

export function configOf(
  { name, changes, workersAi }: Wish,
  found: Survey,
): Record<string, unknown> {
  const before = found.worker?.variables ?? {};
  const variables = variablesAfter(before, changes);
  return workerConfig({
    name,
    resources: found.resources,
    variables,
    dropsVariables: Object.keys(before).some((variable) => !(variable in variables)),
    usesWorkersDev: found.address.usesWorkersDev,
    usesWorkersAi: workersAi ?? found.worker?.bindings.has("AI") ?? false,
  });
}

function describeVariables({ changes }: Wish): string {
  const names = Object.keys(changes.variables);
  return names.length > 0 ? `, with ${names.join(", ")}` : "";
}

function creating(what: string, create: (target: Target) => Promise<Resources>): Step {
  return {
    title: `Create ${what}`,
    async run({ found, target }: Work): Promise<void> {
      Object.assign(found.resources, await create(target));
    },
  };
}

async function migrate({ wish, found, target, wrangler }: Work): Promise<void> {
  const invocation = { config: configOf(wish, found), accountId: target.accountId };
  await wrangler.run(["d1", "migrations", "apply", "DB", "--remote"], invocation);
}

async function deployWorker({ wish, found, target, wrangler, warnings }: Work): Promise<void> {
  const { accountId } = target;
  const config = configOf(wish, found);
  try {
    await wrangler.run(["deploy"], { config, accountId });
  } catch (error) {
    if (!(error instanceof WranglerError && NEEDS_PAID_PLAN.test(error.output))) {
      throw error;
    }
    await wrangler.run(["deploy"], { config: { ...config, limits: undefined }, accountId });
    warnings.push(
      "The account is on the Free plan, whose 10 ms of CPU and 50 subrequests are too few for " +
        `syncs and most runs. Upgrade at ${dashboardUrl(target, "workers/plans")}, and deploy again.`,
    );
  }
}

async function setSecrets(work: Work): Promise<void> {
  const { target } = work;
  // The upload took a while, in which another deploy may have set keys of its own.
  const worker = await readWorker(target);
  if (!worker) {
    throw new UserError(`Cloudflare does not show the Worker ${target.name} yet.`);
  }
  const missing: string[] = missingKeyNames(worker.names, work.wish);
  const keys = Object.fromEntries(Object.entries(work.keys).filter(([it]) => missing.includes(it)));
  // First on disk, so that the Worker never has a key that nobody else has.
  saveKeys(target, keys);
  await changeSecrets(target, { ...keys, ...work.secrets });
  work.keysSet = Object.keys(keys);
}

/** Plain variables have gone with the upload. */
async function unsetSecrets({ wish, found, target, warnings }: Work): Promise<void> {
  const { names, variables = {} } = found.worker ?? {};
  const secrets = wish.changes.unset.filter((name) => names?.has(name) && !(name in variables));
  const unknown = wish.changes.unset.filter((name) => !names?.has(name));
  warnings.push(...unknown.map((name) => `${name} was not set.`));
  if (secrets.length > 0) {
    await changeSecrets(target, Object.fromEntries(secrets.map((name) => [name, null])));
  }
}

async function deployPages({ found, target, wrangler }: Work): Promise<void> {
  found.project ??= await createProject(target);
  const { production_branch } = found.project;
  const invocation = { config: pagesConfig(target.name), accountId: target.accountId };
  await wrangler.run(["pages", "deploy", `--branch=${production_branch}`], invocation);
}
