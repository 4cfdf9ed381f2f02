import type { Repo } from "../../api/schemas/repos.ts";
import { parseRepoAddress } from "../../common/addresses.ts";
import { connect, type ServerOptions } from "../connect.ts";
import { count, formatTimeOrNever, shortRevision } from "../format.ts";
import { confirm } from "../input.ts";
import { COMMAND } from "../invocation.ts";
import { printList, printResult } from "../output.ts";
import { fetchRepo, repoLabel } from "../repos/find-repo.ts";
import { awaitSync, showSync, syncNow } from "../repos/sync.ts";
import { fetchSchedules, isInManifest } from "../schedules/find-schedule.ts";
import type { Row } from "../terminal.ts";
import { UserError } from "../user-error.ts";

interface ConnectOptions extends ServerOptions {
  installId?: number;
  tokenSecret?: string;
  branch?: string;
  /** In seconds. */
  interval?: number;
}

export async function listRepos(options: ServerOptions): Promise<void> {
  printList(options, await connect(options).get<Repo[]>("/api/repos"), {
    headings: ["REPO", "SOURCE", "BRANCH", "REVISION", "LAST SYNC", "ERROR"],
    rowOf: (repo: Repo): Row => ({
      cells: [
        repoLabel(repo),
        sourceOf(repo),
        repo.default_branch ?? "-",
        shortRevision(repo.revision),
        formatTimeOrNever(repo.last_synced_at),
        repo.last_sync_error ?? "-",
      ],
      tone: repo.last_sync_error ? "bad" : undefined,
    }),
    whenEmpty: `No repos. Add one with \`${COMMAND} repos connect OWNER/NAME\` or \`push DIR\`.`,
  });
}

function sourceOf({ kind, github_app_install_id: installId, token_secret }: Repo): string {
  const access = installId === null ? token_secret : `installation ${installId}`;
  return access ? `${kind} (${access})` : kind;
}

export async function connectRepo(typed: string, options: ConnectOptions): Promise<void> {
  const address = parseRepoAddress(typed);
  // What was typed is not repeated: a URL may hold a token.
  if (!address) {
    throw new UserError("that is not a GitHub repo. Write owner/name, or paste its URL.");
  }
  if (address.namesBranch && options.branch === undefined) {
    throw new UserError(
      `that URL is of a branch. Add --branch NAME, or use ${repoLabel(address)}.`,
    );
  }
  const api = connect(options);
  const repo = await api.send<Repo>("POST", "/api/repos", {
    owner: address.owner,
    name: address.name,
    install_id: options.installId,
    token_secret: options.tokenSecret,
    default_branch: options.branch,
    sync_interval_sec: options.interval,
  });
  // A repo that was connected before may be in a sync that began under its old settings.
  const synced = await (repo.last_synced_at === null ? awaitSync(api, repo) : syncNow(api, repo));
  await showSync(api, synced, options);
}

export async function syncRepo(wanted: string, options: ServerOptions): Promise<void> {
  const api = connect(options);
  await showSync(api, await syncNow(api, await fetchRepo(api, wanted)), options);
}

export async function disconnectRepo(
  wanted: string,
  options: ServerOptions & { yes?: boolean },
): Promise<void> {
  const api = connect(options);
  const repo = await fetchRepo(api, wanted);
  const schedules = count(
    (await fetchSchedules(api, repo)).filter(isInManifest).length,
    "schedule",
  );
  const loss = `${repoLabel(repo)}, with its ${schedules} and the history of its runs`;
  if (!options.yes) {
    await confirm(`this deletes ${loss}, from ${api.url}`);
  }
  await api.send("DELETE", `/api/repos/${repo.id}`);
  const { id, owner, name } = repo;
  printResult(options, { id, owner, name, disconnected: true }, `Disconnected ${loss}.`);
}
