import { nextLink } from "../../../common/http.ts";
import { GitHubError } from "../../../github/errors.ts";
import type { DataOf, GitHubClient, ParametersOf, Route } from "../../../github/rest.ts";
import { parseJson } from "../../../github/transport.ts";

export const LARGEST_PAGE = 100;
const MOST_PAGES_AT_ONCE = 5;

type RepoRoute = Route & `GET /repos/{owner}/{repo}${string}`;
type Query<R extends Route> = Omit<ParametersOf<R>, "owner" | "repo">;
export type ItemOf<R extends Route> = DataOf<R> extends (infer Item)[] ? Item : never;

export interface Page<Data> {
  data: Data;
  hasMore: boolean;
}

/** Reads one repo, for one call of a tool. */
export class RepoReader {
  /** `owner/name`. */
  readonly name: string;
  readonly #client: GitHubClient;
  readonly #signal: AbortSignal;

  constructor(client: GitHubClient, name: string, signal: AbortSignal) {
    this.#client = client;
    this.name = name;
    this.#signal = signal;
  }

  async get<R extends RepoRoute>(route: R, query: Query<R>): Promise<Page<DataOf<R>>> {
    this.#signal.throwIfAborted();
    const [owner, repo] = this.name.split("/");
    const reply = await this.#client.send(route, { ...query, owner, repo });
    return { data: parseJson(reply), hasMore: nextLink(reply.headers) !== undefined };
  }

  /** The first 500 items of a list. */
  async all<R extends RepoRoute>(route: R, query: Query<R>): Promise<Page<ItemOf<R>[]>> {
    const items: ItemOf<R>[] = [];
    for (let page = 1; ; page += 1) {
      const { data, hasMore } = await this.get(route, { ...query, page, per_page: LARGEST_PAGE });
      items.push(...(data as ItemOf<R>[]));
      if (!hasMore || page === MOST_PAGES_AT_ONCE) {
        return { data: items, hasMore };
      }
    }
  }

  /** GitHub redirects for a repo that was renamed, but also for an issue that went to another. */
  async confirmOwnership(repositoryUrl: string): Promise<void> {
    const isOf = (name: string): boolean =>
      repositoryUrl.toLowerCase().endsWith(`/repos/${name.toLowerCase()}`);
    if (isOf(this.name) || isOf((await this.get("GET /repos/{owner}/{repo}", {})).data.full_name)) {
      return;
    }
    throw new GitHubError("not-found", `That issue has been moved out of ${this.name}.`);
  }
}
