import type { Env } from "../env.ts";
import type { Overrides } from "../manifest/index.ts";
import { modelKeyOf } from "../models/index.ts";
import type { History, Insight, JobState, RunSample, SecretFacts } from "../plan/index.ts";
import { signInSecretName } from "../store/copilot-sign-ins.ts";
import { openDb } from "../store/db.ts";
import { SAMPLED_RUNS, sampleRuns } from "../store/run-samples.ts";
import { readSecretStandings } from "../store/secrets.ts";
import { listServices, secretNamesOfService } from "../store/tools.ts";

export interface StoredJob {
  /** The plan's `keyOf`. */
  key: string;
  id: string;
  pausedAt: number | null;
  autoPauseReason: string | null;
  overrides?: Overrides | null;
  createdAt?: number;
}

const HISTORY_MS = 90 * 86_400_000;

export async function gatherInsight(env: Env, repoId: string, jobs: StoredJob[]): Promise<Insight> {
  const since = Date.now() - HISTORY_MS;
  const ids = jobs.map(({ id }) => id);
  const [samples, secrets] = await Promise.all([
    sampleRuns(openDb(env), ids, since),
    secretFacts(env, repoId),
  ]);
  const samplesByJob = Map.groupBy(samples, ({ jobId }) => jobId);
  const stateOf = (job: StoredJob): JobState => {
    const pause = job.autoPauseReason === null ? "paused" : "auto_paused";
    return {
      overrides: job.overrides ?? null,
      pause: job.pausedAt === null ? null : pause,
      history: historyOf(samplesByJob.get(job.id) ?? [], Math.max(since, job.createdAt ?? 0)),
    };
  };
  return { secrets, jobs: new Map(jobs.map((job) => [job.key, stateOf(job)])) };
}

function historyOf(samples: RunSample[], since: number): History {
  const fired = samples.filter(({ fireReason }) => fireReason === "hook");
  const isCut = fired.reduce((total, { runs }) => total + runs, 0) >= SAMPLED_RUNS;
  return { samples, completeSince: isCut ? Math.min(...fired.map((it) => it.oldestAt)) : since };
}

export async function secretFacts(env: Env, repoId: string): Promise<SecretFacts> {
  const [standingOf, services] = await Promise.all([
    readSecretStandings(env, repoId),
    listServices(openDb(env)),
  ]);
  return {
    standingOf,
    requiredKeyOf(use: Parameters<typeof modelKeyOf>[0]): string | undefined {
      const key = modelKeyOf(use, env);
      return key?.required ? key.name : undefined;
    },
    signInOf: (prefix = "copilot"): string => signInSecretName(prefix),
    secretsOfTool: (name: string): string[] =>
      services.filter((service) => service.name === name).flatMap(secretNamesOfService),
  };
}
