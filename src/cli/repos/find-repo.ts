import type { Repo } from "../../api/schemas/repos.ts";
import { parseRepoAddress } from "../../common/addresses.ts";
import type { Api } from "../api.ts";
import { listChoices } from "../format.ts";
import { COMMAND } from "../invocation.ts";
import { UserError } from "../user-error.ts";

export function repoLabel({ owner, name }: Pick<Repo, "owner" | "name">): string {
  return `${owner}/${name}`;
}

/** The one repo that `wanted` names: by id, `owner/name`, name or URL, in any case. */
export function findRepo(repos: Repo[], wanted: string): Repo {
  const address = parseRepoAddress(wanted);
  const key = (address ? repoLabel(address) : wanted.trim()).toLowerCase();
  const matches = repos.filter((repo) =>
    [repo.id, repoLabel(repo), repo.name].some((name) => name.toLowerCase() === key),
  );
  const [match, ...others] = matches;
  if (match && others.length === 0) {
    return match;
  }
  if (match) {
    const choices = matches.map((repo) => `${repoLabel(repo)} (${repo.id})`);
    throw new UserError(`${matches.length} repos have that name. Use ${listChoices(choices)}.`);
  }
  // What was typed is not repeated: a URL may hold a token.
  throw new UserError(
    repos.length === 0
      ? `there are no repos. Add one with \`${COMMAND} repos connect OWNER/NAME\`.`
      : `no repo has that name. Use ${listChoices(repos.map(repoLabel))}.`,
  );
}

export async function fetchRepo(api: Api, wanted: string): Promise<Repo> {
  return findRepo(await api.get<Repo[]>("/api/repos"), wanted);
}

export async function fetchRepos(api: Api, wanted: string[]): Promise<Repo[]> {
  const repos = await api.get<Repo[]>("/api/repos");
  return [...new Set(wanted.map((name) => findRepo(repos, name)))];
}
