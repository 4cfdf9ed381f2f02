// Reads what a person types to name a skill on GitHub.
import { truncate } from "../../common/text.ts";
import { quote } from "../../manifest/wording.ts";
import { InstallError } from "./errors.ts";

/** A folder of a repo, at a ref. */
export interface Location {
  /** Null for the default branch. */
  ref: string | null;
  /** Empty for the root. */
  path: string;
}

export interface Source {
  owner: string;
  repo: string;
  /** A URL does not show where a ref with `/` ends, so each reading is tried in turn. */
  readings: Location[];
  /** The URL that a shorthand stands for. */
  expansion?: string;
}

const PUBLIC_HOST = "github.com";
const DEFAULT_OWNER = "inference-gateway";
const MOST_REF_SEGMENTS = 8;
const FORM = "https://github.com/OWNER/REPO/tree/REF/PATH";

/** `webUrl` is the operator's GitHub, whose URLs are taken as well. */
export function parseSource(typed: string, webUrl: string): Source {
  const expansion = expandShorthand(typed.trim());
  const [owner = "", name = "", kind, ...rest] = segmentsOf(expansion ?? typed.trim(), webUrl);
  const repo = name.replace(/\.git$/, "");
  if (kind === "blob") {
    throw refuse("That is a file's URL, with `/blob/`. Use its folder's, which has `/tree/`.");
  }
  const isRepo = /^[\w-]+$/.test(owner) && /^(?!\.\.?$)[\w.-]+$/.test(repo);
  // A URL drops these itself, unless a `%2F` hides them.
  const hasDots = rest.some((segment) => segment === "." || segment === "..");
  const isTree = kind === "tree" && rest.length > 0 && !hasDots;
  if (!isRepo || !(isTree || kind === undefined)) {
    throw refuse(`That is not the URL of a repo or of a folder in one. Use ${FORM}.`);
  }
  const readings = isTree ? readingsOf(rest) : [{ ref: null, path: "" }];
  return { owner, repo, readings, expansion };
}

/** `x` and `org/x` are the skill `x` in a repo that is called `skills`. */
function expandShorthand(typed: string): string | undefined {
  const [, owner = DEFAULT_OWNER, skill] = /^\/*(?:([\w-]+)\/)?(\w[\w.-]*)\/*$/.exec(typed) ?? [];
  return skill && `https://${PUBLIC_HOST}/${owner}/skills/tree/main/skills/${skill}`;
}

function segmentsOf(text: string, webUrl: string): string[] {
  const url = URL.parse(text);
  if (url === null) {
    throw refuse(`The source is neither a URL nor a shorthand. Use NAME, OWNER/NAME or ${FORM}.`);
  }
  if (url.protocol !== "https:" && url.protocol !== "http:") {
    throw refuse(`The URL's scheme is ${quote(url.protocol)}, not http or https. Use ${FORM}.`);
  }
  const hosts = new Set([PUBLIC_HOST, new URL(webUrl).host]);
  if (!hosts.has(url.host)) {
    const cure = hosts.has(url.host.replace(/^www\./, "")) ? "Leave out `www.`" : `Use ${FORM}`;
    const allowed = [...hosts].join(" or ");
    throw refuse(`The URL's host is ${truncate(url.host, 100)}, not ${allowed}. ${cure}.`);
  }
  if (url.username || url.password) {
    throw refuse("The URL holds a login. Put a token in the secret `github_token` instead.");
  }
  try {
    return decodeURIComponent(url.pathname).normalize("NFC").split("/").filter(Boolean);
  } catch {
    throw refuse("The URL has a `%` that encodes no character. Copy it from GitHub again.");
  }
}

function readingsOf(segments: string[]): Location[] {
  return segments.slice(0, MOST_REF_SEGMENTS).map((_, index) => ({
    ref: segments.slice(0, index + 1).join("/"),
    path: segments.slice(index + 1).join("/"),
  }));
}

function refuse(message: string): InstallError {
  return new InstallError("bad_source", message);
}
