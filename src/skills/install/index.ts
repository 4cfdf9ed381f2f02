// Installing and updating. Files are staged first, and then one write to D1 puts them in force.
import { truncate } from "../../common/text.ts";
import type { Env } from "../../env.ts";
import { Allowance, AllowanceSpent } from "../../github/checkout/allowance.ts";
import { CommitTooLarge } from "../../github/checkout/limits.ts";
import { GitHubError } from "../../github/errors.ts";
import { webBaseUrl } from "../../github/hosts.ts";
import { type Db, ORG_ID, openDb } from "../../store/db.ts";
import {
  countInstalled,
  findInstalled,
  insertInstalled,
  LIBRARY_ID,
  type LibraryRow,
  libraryFiles,
  replaceInstalled,
} from "../../store/library.ts";
import { examine } from "./download.ts";
import { InstallError, type InstallErrorCode } from "./errors.ts";
import { LIBRARY_LIMITS, tooLarge } from "./limits.ts";
import { pin } from "./pin.ts";
import { openRemote } from "./remote.ts";
import { parseSource, type Source } from "./source.ts";

export { InstallError, type InstallErrorCode } from "./errors.ts";

/** A file may take two, and a large repo's listing some more. */
const MOST_REQUESTS = 2 * LIBRARY_LIMITS.files + 500;
const LONGEST_DESCRIPTION = 2048;
const RESUMABLE = "The library is unchanged, and another try goes on from the files that came.";
const CODES: Partial<Record<GitHubError["kind"], InstallErrorCode>> = {
  "rate-limited": "github_rate_limited",
  unauthorized: "github_denied",
  permission: "github_denied",
};

export async function installSkill(
  env: Env,
  typed: string,
  overwrite: boolean,
): Promise<LibraryRow> {
  const db = openDb(env);
  const source = parseSource(typed, webBaseUrl(env));
  const row = await fetchSkill(env, source, (name) => checkRoom(db, name, overwrite));
  const installed = await insertInstalled(db, row, overwrite);
  if (!installed) {
    throw alreadyInstalled(row.name);
  }
  return installed;
}

/** To what its ref names now. It keeps its name even if its author changes that: jobs use it. */
export async function updateSkill(env: Env, before: LibraryRow): Promise<LibraryRow> {
  const { name, owner, repo, ref, path, installedAt } = before;
  const row = await fetchSkill(env, { owner, repo, readings: [{ ref, path }] });
  const updatedAt = row.version === before.version ? before.updatedAt : row.updatedAt;
  const after = { ...row, name, installedAt, updatedAt };
  const updated = await replaceInstalled(openDb(env), before, after);
  if (!updated) {
    const message = `Someone changed or removed \`${name}\` meanwhile, so it was not updated.`;
    throw new InstallError("conflict", message);
  }
  return updated;
}

/** `approve` may refuse the skill by its name, before the bulk of it is downloaded. */
async function fetchSkill(
  env: Env,
  source: Source,
  approve?: (name: string) => Promise<void>,
): Promise<LibraryRow> {
  const allowance = new Allowance(MOST_REQUESTS);
  try {
    await env.REPO.getByName(LIBRARY_ID).holdFiles();
    const remote = await openRemote(env, source, allowance);
    const pinned = await pin(remote, source);
    const { stage, description, ...facts } = await examine(remote, libraryFiles(env.FILES), pinned);
    await approve?.(facts.name);
    const version = await stage();
    const { head, ...location } = pinned;
    return {
      ...facts,
      ...location,
      orgId: ORG_ID,
      description: truncate(description, LONGEST_DESCRIPTION),
      version,
      commitSha: head.sha,
      installedAt: Date.now(),
      updatedAt: Date.now(),
    };
  } catch (error) {
    throw explain(error, source);
  } finally {
    allowance.end();
  }
}

async function checkRoom(db: Db, name: string, overwrite: boolean): Promise<void> {
  const isTaken = (await findInstalled(db, name)) !== undefined;
  if (isTaken && !overwrite) {
    throw alreadyInstalled(name);
  }
  if (!isTaken && (await countInstalled(db)) >= LIBRARY_LIMITS.skills) {
    const message = `The library holds at most ${LIBRARY_LIMITS.skills} skills. Uninstall one.`;
    throw new InstallError("library_full", message);
  }
}

function alreadyInstalled(name: string): InstallError {
  const message = `A skill called \`${name}\` is installed already. Update it, or use \`overwrite\`.`;
  return new InstallError("already_installed", message);
}

function explain(error: unknown, { expansion }: Source): unknown {
  if (error instanceof GitHubError) {
    const mayPass = error.kind === "rate-limited" || error.kind === "outage";
    const message = mayPass ? `${error.message} ${RESUMABLE}` : error.message;
    return new InstallError(CODES[error.kind] ?? "github_error", message);
  }
  if (error instanceof AllowanceSpent) {
    return new InstallError("github_error", `GitHub took too long. ${RESUMABLE}`);
  }
  if (error instanceof CommitTooLarge) {
    return tooLarge("The skill's folder, or one above it, holds too much to be listed.");
  }
  if (error instanceof InstallError && error.code === "source_not_found" && expansion) {
    const meaning = `The shorthand stands for ${expansion}. For any other place, give its URL.`;
    return new InstallError(error.code, `${error.message} ${meaning}`);
  }
  return error;
}
