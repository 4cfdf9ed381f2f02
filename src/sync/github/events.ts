// Which repos a webhook delivery is about. Its content only ever asks for a sync.

import { waitUntil } from "cloudflare:workers";
import pMap from "p-map";
import { z } from "zod";
import { Turns } from "../../common/turns.ts";
import type { Env } from "../../env.ts";
import { openDb } from "../../store/db.ts";
import {
  findGitHubRepos,
  followsDefaultBranch,
  type RepoRow,
  repoIdsOfInstallation,
} from "../../store/repos.ts";
import { fold, type SyncRequest } from "../agenda.ts";

/** Events besides `push` that can change how a sync goes. */
export const ACCESS_EVENTS = ["repository", "installation", "installation_repositories"];

const NO_COMMIT = /^0+$/;

export const Repository = z.object({
  id: z.int().optional(),
  name: z.string(),
  owner: z.object({ login: z.string().optional(), name: z.string().nullish() }),
  default_branch: z.string().optional(),
});
export type Repository = z.infer<typeof Repository>;

export const Push = z.object({
  ref: z.string(),
  after: z.string().max(64).optional(),
  repository: Repository,
});
type Push = z.infer<typeof Push>;
type PushOutcome = "queued" | "other-branch" | "unknown-repo";

export const AccessChange = z.object({
  repository: Repository.optional(),
  installation: z.object({ id: z.int() }).optional(),
});

const turns = new Turns<Push, PushOutcome>(waitUntil);

/** `queued` is returned only once each request is stored. */
export function takePush(env: Env, push: Push): Promise<PushOutcome> {
  const { repository } = push;
  return turns.take(`${repository.id} ${fullNameOf(repository)}`, push, async (pushes) => {
    const repos = await connectedAs(env, repository);
    const wishes = pushes.map((it) => wishesOf(it, repos));
    const requests = new Map<string, SyncRequest>();
    for (const request of wishes.flatMap((it) => it.requests)) {
      requests.set(request.repoId, fold(requests.get(request.repoId), request));
    }
    await requestSyncs(env, [...requests.values()]);
    return wishes.map(({ outcome }) => outcome);
  });
}

function wishesOf(
  { ref, after, repository }: Push,
  repos: RepoRow[],
): { outcome: PushOutcome; requests: SyncRequest[] } {
  const isDefault = ref === `refs/heads/${repository.default_branch}`;
  const concerned = repos.filter(
    (repo) => ref === `refs/heads/${repo.branch}` || (isDefault && followsDefaultBranch(repo)),
  );
  if (concerned.length === 0) {
    const outcome = repos.length === 0 && isDefault ? "unknown-repo" : "other-branch";
    return { outcome, requests: [] };
  }
  const announcedHead = after && !NO_COMMIT.test(after) ? after : undefined;
  const requests = concerned.map((repo) => {
    const { id = repo.githubId, name, default_branch = repo.githubDefaultBranch } = repository;
    const checkDetails =
      id !== repo.githubId || name !== repo.name || default_branch !== repo.githubDefaultBranch;
    return { repoId: repo.id, announcedHead, checkDetails };
  });
  return { outcome: "queued", requests };
}

export async function takeAccessChange(
  env: Env,
  { repository, installation }: z.infer<typeof AccessChange>,
): Promise<void> {
  if (repository) {
    const repos = await connectedAs(env, repository);
    await requestSyncs(
      env,
      repos.map(({ id }) => ({ repoId: id, checkDetails: true })),
    );
  } else if (installation) {
    const ids = await repoIdsOfInstallation(openDb(env), installation.id);
    await requestSyncs(
      env,
      ids.map((repoId) => ({ repoId })),
    );
  }
}

/** One object that cannot be reached does not keep the others from hearing. */
export async function requestSyncs(env: Env, requests: SyncRequest[]): Promise<void> {
  const send = (request: SyncRequest): Promise<void> =>
    env.REPO.getByName(request.repoId).requestSync(request);
  await pMap(requests, send, { concurrency: 20, stopOnError: false });
}

export function connectedAs(env: Env, repository: Repository): Promise<RepoRow[]> {
  return findGitHubRepos(openDb(env), repository.id, fullNameOf(repository));
}

function fullNameOf({ owner, name }: Repository): string {
  return `${owner.login ?? owner.name}/${name}`;
}
