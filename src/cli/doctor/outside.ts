// What anyone can see of a server. No token is sent from here.

import { readBodyStart } from "../../common/http.ts";
import { parseJson } from "../../common/json.ts";
import { broken, doubtful, fine, type Verdict } from "../../common/verdict.ts";
import { reasonForNoAnswer } from "../api.ts";
import { isLater, VERSION } from "../version.ts";

const TIMEOUT_MS = 15_000;

interface Reply {
  status: number;
  text: string;
  location: string | null;
}

interface ServerCheck {
  verdict: Verdict;
  /** Whether its API is worth asking. */
  isOurs: boolean;
}

export async function checkServer(url: string): Promise<ServerCheck> {
  const reply = await look(`${url}/healthz`);
  if (typeof reply === "string") {
    const cure = "Check CRONFOUNDRY_URL. A new address may take some minutes to answer.";
    return { verdict: broken(`No answer from ${url} (${reply}).`, cure), isOurs: false };
  }
  const ours = judgeOurAnswer(url, reply);
  if (ours) {
    return { verdict: ours, isOurs: true };
  }
  const answer = reply.location ? `a redirect to ${reply.location}` : `HTTP ${reply.status}`;
  const cure =
    "Check CRONFOUNDRY_URL, and that no login page or firewall rule stands before the Worker.";
  return {
    verdict: broken(`${url}/healthz answers with ${answer}, and not as cronfoundry does.`, cure),
    isOurs: false,
  };
}

export async function checkDashboard(url: string): Promise<Verdict> {
  const reply = await look(`${url}/`);
  return typeof reply !== "string" && reply.status === 200 && /<html/i.test(reply.text)
    ? fine("It is served.")
    : broken(`${url}/ gives no page.`, "Run `cronfoundry deploy`, which uploads the dashboard.");
}

export function checkVersion(deployed: string): Verdict {
  if (deployed === VERSION) {
    return fine(`${VERSION}, like this command.`);
  }
  return doubtful(
    `The Worker is version ${deployed}, and this command ${VERSION}.`,
    isLater(deployed) ? "Upgrade the package cronfoundry-edge here." : "Run `cronfoundry deploy`.",
  );
}

export async function checkPublicUrl(url: string, publicUrl: string | null): Promise<Verdict> {
  if (publicUrl === null) {
    return fine("Links and sign-in use the address that each request comes to.");
  }
  return publicUrl === url || (await checkServer(publicUrl)).isOurs
    ? fine(`Links and sign-in use ${publicUrl}. At any other address the dashboard only reads.`)
    : broken(
        `Links and sign-in lead to ${publicUrl}, where cronfoundry does not answer.`,
        `Run \`cronfoundry deploy --var CRONFOUNDRY_PUBLIC_BASE_URL=${url}\`, or mend that address.`,
      );
}

function judgeOurAnswer(url: string, { status, text }: Reply): Verdict | undefined {
  if (status === 200 && text === "ok") {
    return fine(`${url} is up.`);
  }
  if (status === 503 && text === "starting") {
    return doubtful(`${url} is starting.`, "Check again in a moment.");
  }
  const { code, error } = Object(parseJson(text));
  const cures: Record<string, string> = {
    config: "Run `cronfoundry deploy`, which sets a missing key.",
    internal:
      "Run `cronfoundry deploy`, which binds and migrates the database. If that does not help, " +
      "read the Worker's log in Cloudflare's dashboard.",
  };
  const cure = status >= 500 ? cures[code] : undefined;
  return cure ? broken(`${url} is not usable: ${error}`, cure) : undefined;
}

/** Why there is no reply, if there is none. */
async function look(url: string): Promise<Reply | string> {
  try {
    const response = await fetch(url, {
      redirect: "manual",
      signal: AbortSignal.timeout(TIMEOUT_MS),
    });
    const { status, headers } = response;
    return { status, text: await readBodyStart(response), location: headers.get("location") };
  } catch (error) {
    return reasonForNoAnswer(error);
  }
}
