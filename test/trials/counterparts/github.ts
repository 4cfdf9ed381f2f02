// The fake GitHub of the other tests, behind the chaos.
import { startGitHub } from "../../support/github/server/start.ts";
import { githubSettings } from "../../support/github/settings.ts";
import type { Chaos } from "../chaos.ts";
import { type Incoming, replyOf, serve } from "./http.ts";

export type GitHub = Awaited<ReturnType<typeof startTrialGitHub>>;

const PERMISSIONS = { contents: "write", issues: "write" };
const PASSED_HEADERS = /^(accept|authorization|content-type|if-none-match|user-agent|x-github-.*)$/;

export async function startTrialGitHub(chaos: Chaos) {
  const fake = await startGitHub();
  const { apiUrl, appPem } = fake.site;
  /** The installation tokens that the Worker has used. */
  const tokens = new Set<string>();

  async function control(name: string, ...args: unknown[]) {
    const body = JSON.stringify({ name, args });
    return (await fetch(`${apiUrl}/_control`, { method: "POST", body })).json();
  }

  async function forward({ method, url, headers, body }: Incoming) {
    const passed = Object.entries(headers).filter(([name]) => PASSED_HEADERS.test(name));
    return replyOf(await fetch(apiUrl + url, { method, headers: passed, body: body || undefined }));
  }

  const front = await serve(chaos, (request) => {
    const token = /^token (.+)/.exec(request.headers.authorization)?.[1];
    if (token) {
      tokens.add(token);
    }
    const write = writeOf(request);
    return { party: write ?? "github", step: write, act: () => forward(request) };
  });
  const installId = await control("createInstallation", { permissions: PERMISSIONS });
  const id = await control("createRepo", { installId });
  const read = () => control("readRepo", id);
  const { owner, name } = await read();

  return {
    variables: githubSettings({ ...fake.site, apiUrl: front.url }),
    appPem,
    tokens,
    connection: { install_id: installId, owner, name },
    state: read,
    commit: (files: object): Promise<string> => control("commit", id, files, {}),
    /** At the head, or at the commit whose id begins with `prefix`. */
    async readFile(path: string, prefix = "") {
      let commit = await control("readCommit", id);
      while (!commit.sha.startsWith(prefix)) {
        commit = await control("readCommit", id, commit.parents[0]);
      }
      return Buffer.from(commit.files[path] ?? "", "base64").toString();
    },
    async [Symbol.asyncDispose]() {
      await front[Symbol.asyncDispose]();
      const violations = await fake.stop();
      if (violations.length > 0) {
        throw new Error(`GitHub's API description was broken:\n${violations.join("\n")}`);
      }
    },
  };
}

function writeOf({ method, url }: Incoming) {
  if (method === "POST" && url.endsWith("/issues")) {
    return "github-issue";
  }
  return method === "PUT" ? "writeback" : undefined;
}
