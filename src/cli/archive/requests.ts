// The requests of an export and an import. There are many, and each is safe to repeat.
import { setTimeout as sleep } from "node:timers/promises";
import type { JobsPage } from "../../api/schemas/archive.ts";
import { faultBackoffMs } from "../../common/backoff.ts";
import { type Api, mayPass } from "../api.ts";
import { note } from "../terminal.ts";

const MOST_TRIES = 5;
const PROGRESS_INTERVAL_MS = 10_000;

export async function postPatiently<Result>(api: Api, path: string, body: object): Promise<Result> {
  for (let tries = 1; ; tries += 1) {
    try {
      return await api.send<Result>("POST", path, body);
    } catch (error) {
      if (!mayPass(error) || tries === MOST_TRIES) {
        throw error;
      }
      await sleep(faultBackoffMs(tries));
    }
  }
}

/** Goes through all pages, and gives the sum of their counts. */
export async function countJobs(api: Api, path: string, body: object = {}): Promise<number> {
  let total = 0;
  for (let cursor: string | null = ""; cursor !== null; ) {
    const page: JobsPage = await postPatiently(api, path, { ...body, cursor });
    total += page.count;
    cursor = page.next;
  }
  return total;
}

/** Shows a text now and then, so that quick work prints none. */
export function createProgress(): (text: string) => void {
  let shownAt = Date.now();
  return (text): void => {
    if (Date.now() - shownAt >= PROGRESS_INTERVAL_MS) {
      shownAt = Date.now();
      note(text, "quiet");
    }
  };
}
