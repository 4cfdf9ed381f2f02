// Addresses that the command line and the dashboard both write or read.

/** What comes before the owner: `https://host/`, `ssh://git@host/`, `git@host:` or `host.tld/`. */
const HOST = /^([a-z+]+:\/\/[^/]+\/|[^/@]+@[^/:]+:|[\w-]+(\.[\w-]+)+\/)/i;
const OWNER_AND_NAME = /^([\w-]+)\/([\w.-]+?)(?:\.git)?(?:\/([^?#]*))?(?:[?#].*)?$/;

interface RepoAddress {
  owner: string;
  name: string;
  /** A branch's name may hold slashes, so such a URL does not say where that ends. */
  namesBranch: boolean;
}

/** Reads `owner/name`, or a URL as a browser or `git remote` shows it. */
export function parseRepoAddress(text: string): RepoAddress | undefined {
  const [, owner, name, page = ""] = OWNER_AND_NAME.exec(text.trim().replace(HOST, "")) ?? [];
  const isWhole = page === "" || HOST.test(text.trim());
  const namesBranch = /^(tree|blob)\//.test(page);
  return owner && name && isWhole ? { owner, name, namesBranch } : undefined;
}

/** `path` with those of the parameters that have a value. */
export function withQuery(
  path: string,
  parameters: Record<string, string | number | null | undefined>,
): string {
  const given = Object.entries(parameters).filter(([, value]) => (value ?? "") !== "");
  const pairs = given.map(([name, value]): [string, string] => [name, String(value)]);
  const query = new URLSearchParams(pairs);
  return query.size === 0 ? path : `${path}?${query}`;
}

/** The route of a workspace file. */
export function fileRoute(path: string): string {
  return `/api/files${path.split("/").map(encodeURIComponent).join("/")}`;
}
