// Collects the evidence, once the faults have stopped.
import { readdirSync, readFileSync } from "node:fs";
import { join, relative } from "node:path";
import pMap from "p-map";
import type { Client } from "./client.ts";
import type { World } from "./counterparts/index.ts";
import type { Call, Evidence, Place, Run } from "./evidence.ts";
import { MEMORY_FILE } from "./jobs.ts";
import type { Operator } from "./operator.ts";
import { createFinder } from "./secrets.ts";
import { PLATFORM_FAULT } from "./terms.ts";

export interface Scene {
  api: Client;
  world: World;
  operator: Operator;
  calls: Call[];
  logs: string[];
  stateFolder: string;
}

const AT_ONCE = { concurrency: 4 };
/** Miniflare's folder for each. */
const STORES = { D1: "d1", Objects: "do", R2: "r2", KV: "kv" };

export async function gather({ api, world, operator, calls, logs }: Scene): Promise<Evidence> {
  const timelines = await pMap(operator.schedules, async ([name, { id, switches }]) => ({
    name,
    switches,
    slots: await slotsOf(api, id),
  }));
  const callsByRun = Map.groupBy(calls, (call) => call.run);
  const faultsByRun = Map.groupBy(platformFaultsIn(logs), (fault) => fault.run);
  const readRun = async ({ id }): Promise<Run> => ({
    ...(await api.get(`/api/runs/${id}`)),
    events: await api.get(`/api/runs/${id}/events`),
    notifications: await api.get(`/api/runs/${id}/notifications`),
    calls: (callsByRun.get(id) ?? []).toSorted((a, b) => a.life - b.life),
    platformFaults: faultsByRun.get(id)?.length ?? 0,
  });
  const readItem = async (item) => {
    const file =
      item.hook === "files" && (await api.insist("GET", `/api/files/inbox/${item.mark}`));
    return file.ok ? { ...item, stored: file.text } : item;
  };
  const runs = await pMap(await listRuns(api), readRun, AT_ONCE);
  const [pushed] = await api.get(`/api/repos/${operator.repoIds.pushed}/memory`);

  return {
    runs,
    calls,
    timelines,
    items: await pMap(operator.items, readItem, AT_ONCE),
    promisedRuns: operator.promisedRuns,
    editions: operator.editions,
    issues: ((await world.github.state()).issues ?? []).map((issue) => issue.body),
    memory: { github: await world.github.readFile(MEMORY_FILE), pushed: pushed?.text ?? "" },
  };
}

export function platformFaultsIn(logs: string[]): { message: string; run?: string }[] {
  const start = `{"message":"${PLATFORM_FAULT}`;
  return logs.filter((line) => line.startsWith(start)).map((line) => JSON.parse(line));
}

async function listRuns(api: Client) {
  const runs = [];
  for (let cursor = ""; cursor !== null; ) {
    const { json, headers } = await api.demand("GET", `/api/runs?limit=200&cursor=${cursor}`);
    runs.push(...json);
    cursor = headers.get("x-next-cursor");
  }
  return runs.toReversed();
}

async function slotsOf(api: Client, id: string, before = "") {
  const page = await api.get(`/api/schedules/${id}/slots?limit=1000${before}`);
  const last = page.at(-1);
  return last ? [...page, ...(await slotsOf(api, id, `&before=${last.fire_time}`))] : [];
}

/** Reads the stored files as bytes, so write-ahead logs and freed pages are searched too. */
export function searchForSecrets({ api, world, calls, logs, stateFolder }: Scene): Place[] {
  const find = createFinder(world.plantedSecrets());
  function search(name: string, parts: Iterable<[where: string, Buffer]>) {
    const place: Place = { name, bytes: 0, leaks: [] };
    for (const [where, bytes] of parts) {
      place.bytes += bytes.length;
      place.leaks.push(...find(bytes).map((secret) => `${secret} in ${where}`));
    }
    return place;
  }
  const filesIn = (folder: string) =>
    readdirSync(join(stateFolder, folder), { recursive: true, withFileTypes: true })
      .values()
      .filter((entry) => entry.isFile())
      .map((entry) => join(entry.parentPath, entry.name))
      .map((path) => [relative(stateFolder, path), readFileSync(path)]);
  const texts = (all: string[]) => all.values().map((it) => [it.slice(0, 200), Buffer.from(it)]);

  return [
    ...Object.entries(STORES).map(([name, folder]) => search(name, filesIn(folder))),
    search("API answers", texts([...new Set(api.answers)])),
    search("Prompts and messages", texts(calls.map((call) => call.body))),
    search("Logs", texts(logs)),
  ];
}
