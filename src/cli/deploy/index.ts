// A deploy: survey, refuse what is unsafe, then take the steps that are left.
import { UserError } from "../user-error.ts";
import { findTarget } from "./account.ts";
import { pagesConfig } from "./configs.ts";
import { ADMIN_TOKEN, chooseKeys, MASTER_KEY, opensSecrets } from "./missing-keys.ts";
import { readSaved, saveAddresses, savedPath } from "./saved.ts";
import { configOf, stepsFor, type Work } from "./steps.ts";
import { emptyAccount, survey, type Wish } from "./survey.ts";
import { readSecrets } from "./variables.ts";
import type { Wrangler } from "./wrangler.ts";

export interface Tools {
  /** With the files of `stageFiles` in its folder. */
  wrangler: Wrangler;
  shell: NodeJS.ProcessEnv;
  onProgress(text: string): void;
}

export interface Deployed {
  name: string;
  account_id: string;
  url: string;
  pages_url: string | null;
  steps: string[];
  /** The names of the keys that this deploy set. */
  keys_set: string[];
  keys_file: string;
  /** Whether that file has the admin token. */
  has_token: boolean;
  warnings: string[];
}

export interface Rehearsal {
  name: string;
  dry_run: true;
  steps: string[];
  /** The Worker's, as Wrangler words it. */
  bundle_size: string;
}

export async function deploy(
  wish: Wish,
  { wrangler, shell, onProgress }: Tools,
): Promise<Deployed> {
  const secrets = await readSecrets(wish.changes.secretNames, shell);
  const target = await findTarget(wish, wrangler, shell);
  onProgress(`Look at ${wish.name} in the account ${target.accountId}`);
  const found = await survey(target, wish);
  const names = found.worker?.names ?? new Set();
  const facts = {
    names,
    keyIds: found.contents.keyIds,
    saved: readSaved(target).keys ?? {},
    shell,
  };
  const keys = await chooseKeys(facts, wish);
  // This also shows, before anything is made, that the keys can be saved.
  saveAddresses(target, {});

  const work: Work = { wish, found, target, wrangler, keys, secrets, keysSet: [], warnings: [] };
  const steps = stepsFor(wish, found);
  for (const { title, run } of steps) {
    onProgress(title);
    await run(work).catch(sayToRepeat);
  }
  const pages_url = found.project && `https://${found.project.subdomain}`;
  saveAddresses(target, { url: found.address.url, pages_url });
  return {
    name: wish.name,
    account_id: target.accountId,
    url: found.address.url,
    pages_url: pages_url ?? null,
    steps: steps.map(({ title }) => title),
    keys_set: work.keysSet,
    keys_file: savedPath(target),
    has_token: readSaved(target).keys?.[ADMIN_TOKEN] !== undefined,
    warnings: [...work.warnings, ...(await keyWarnings(work, shell))],
  };
}

/** Bundles what a deploy would upload. It needs no account, and uses no network. */
export async function rehearse(wish: Wish, { wrangler, onProgress }: Tools): Promise<Rehearsal> {
  const found = emptyAccount(wish);
  onProgress("Bundle the Worker");
  const output = await wrangler.run(["deploy", "--dry-run"], { config: configOf(wish, found) });
  if (wish.pages) {
    onProgress("Bundle the Pages Function");
    const config = pagesConfig(wish.name);
    await wrangler.run(["pages", "functions", "build", "--outdir=bundle"], { config });
  }
  return {
    name: wish.name,
    dry_run: true,
    steps: stepsFor(wish, found).map(({ title }) => title),
    bundle_size: /Total Upload: (.+)/.exec(output)?.[1] ?? "unknown",
  };
}

function sayToRepeat(error: unknown): never {
  if (error instanceof UserError) {
    error.message += " Running this command again goes on from here.";
  }
  throw error;
}

async function keyWarnings(work: Work, shell: NodeJS.ProcessEnv): Promise<string[]> {
  const { found, target, keysSet } = work;
  const saved = readSaved(target).keys ?? {};
  const warnings = ([MASTER_KEY, ADMIN_TOKEN] as const)
    .filter((name) => saved[name] && shell[name] && shell[name].trim() !== saved[name])
    .map((name) => `This shell's ${name} was not used.`);
  const { keyIds } = found.contents;
  const masterKey = saved[MASTER_KEY];
  if (masterKey && keyIds.length > 0 && !(await opensSecrets(masterKey, keyIds))) {
    warnings.push(
      keysSet.includes(MASTER_KEY)
        ? "The stored secrets do not open under the new master key. Set each of them again."
        : `The master key in ${savedPath(target)} does not open the stored secrets. If you have ` +
            "changed the key, put the new one there.",
    );
  }
  return warnings;
}
