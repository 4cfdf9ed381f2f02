// The live schedules, hooks and sources, and the secrets that they need.
import pMap from "p-map";
import { count } from "../common/format.ts";
import { broken, orFine, type Verdict } from "../common/verdict.ts";
import type { Env } from "../env.ts";
import { describeSecretGap, findSecretGaps, type Item } from "../plan/index.ts";
import { openDb } from "../store/db.ts";
import { listRepos, type RepoRow } from "../store/repos.ts";
import { secretFacts } from "../sync/insight.ts";
import { inventoryOfApiHooks, liveInventory } from "../sync/plan-snapshot.ts";

const EACH_REPO = { concurrency: 4 };

export interface Jobs {
  /** Undefined for the hooks that were made through the API. */
  repo?: RepoRow;
  items: Item[];
}

export function labelOf(repo: RepoRow): string {
  return `${repo.owner}/${repo.name}`;
}

export async function readJobs(env: Env): Promise<Jobs[]> {
  const read = async (repo: RepoRow): Promise<Jobs> => ({
    repo,
    items: await liveInventory(env, repo),
  });
  const ofRepos = await pMap(await listRepos(openDb(env)), read, EACH_REPO);
  return [...ofRepos, { items: await inventoryOfApiHooks(env) }];
}

export async function checkSecrets(env: Env, jobs: Jobs[]): Promise<Verdict[]> {
  const check = async ({ repo, items }: Jobs): Promise<Verdict[]> =>
    findSecretGaps(items, await secretFacts(env, repo?.id ?? "")).map((gap) => {
      const { users, cure } = describeSecretGap(gap);
      const where = repo ? ` in ${labelOf(repo)}` : "";
      return broken(`${users}${where} would not get the secret ${gap.name}.`, `${cure}.`);
    });
  const total = count(jobs.flatMap(({ items }) => items).length, "job");
  const problems = (await pMap(jobs, check, EACH_REPO)).flat();
  return orFine(problems, `No secret is missing, in ${total}.`);
}
