// Cloudflare's API, for what Wrangler cannot tell or tells only in prose. A look-up says "absent"
// only when Cloudflare says exactly that: every other failure, and every odd answer, is thrown.

import { z } from "zod";
import { excerpt } from "../../common/http.ts";
import { parseJson } from "../../common/json.ts";
import { Redactor } from "../../common/redactor.ts";
import { reasonForNoAnswer } from "../api.ts";
import { UserError } from "../user-error.ts";

const PUBLIC_API = "https://api.cloudflare.com/client/v4";
const TIMEOUT_MS = 60_000;
const PAGE_SIZE = 50;
/** What Cloudflare answers for credentials that are wrong, or lack a permission. */
const ACCESS_CODES = [6003, 9103, 9106, 9109, 10000];
const ACCESS_CURE =
  "Check the account, and that the login or CLOUDFLARE_API_TOKEN has the permissions that " +
  "docs/deploying.md lists.";

const Envelope = z.object({
  success: z.boolean(),
  result: z.unknown().optional(),
  errors: z.array(z.object({ code: z.number(), message: z.string() })).nullish(),
});

/** The headers that authenticate. With `renew`, those that were given before have been refused. */
export type Credentials = (renew: boolean) => Promise<Record<string, string>>;

class CloudflareError extends UserError {
  readonly codes: number[];

  constructor(message: string, codes: number[] = []) {
    super(message);
    this.codes = codes;
  }
}

export function hasCloudflareCode(error: unknown, ...codes: number[]): error is CloudflareError {
  return error instanceof CloudflareError && error.codes.some((code) => codes.includes(code));
}

export function isAccessRefusal(error: unknown): boolean {
  return hasCloudflareCode(error, ...ACCESS_CODES);
}

export class Cloudflare {
  readonly #baseUrl: string;
  readonly #credentials: Credentials;

  constructor(baseUrl: string | undefined, credentials: Credentials) {
    this.#baseUrl = baseUrl || PUBLIC_API;
    this.#credentials = credentials;
  }

  /** `route` is a method and a path, such as `GET /accounts`. */
  async request<Result>(route: string, schema: z.ZodType<Result>, body?: object): Promise<Result> {
    const result = await this.#send(route, body, false).catch((error) => {
      // The token of a login lasts an hour, which may end at any moment.
      if (isAccessRefusal(error)) {
        return this.#send(route, body, true);
      }
      throw error;
    });
    const parsed = schema.safeParse(result);
    if (!parsed.success) {
      throw new CloudflareError(`Cloudflare's answer to ${route} is not what its API describes.`);
    }
    return parsed.data;
  }

  /** Undefined if Cloudflare answers with the error code that means "there is none". */
  async find<Result>(
    path: string,
    schema: z.ZodType<Result>,
    absentCode: number,
  ): Promise<Result | undefined> {
    try {
      return await this.request(`GET ${path}`, schema);
    } catch (error) {
      if (hasCloudflareCode(error, absentCode)) {
        return undefined;
      }
      throw error;
    }
  }

  /** Every page of a list. */
  async list<Item>(path: string, item: z.ZodType<Item>, filter = {}): Promise<Item[]> {
    const items: Item[] = [];
    for (let page = 1; ; page += 1) {
      const query = new URLSearchParams({ ...filter, page: `${page}`, per_page: `${PAGE_SIZE}` });
      const found = await this.request(`GET ${path}?${query}`, z.array(item));
      items.push(...found);
      if (found.length !== PAGE_SIZE) {
        return items;
      }
    }
  }

  async #send(route: string, body: object | undefined, renew: boolean): Promise<unknown> {
    const [method, path] = route.split(" ");
    const credentials = await this.#credentials(renew);
    const type = method === "PATCH" ? "application/merge-patch+json" : "application/json";
    let status: number;
    let text: string;
    try {
      const response = await fetch(this.#baseUrl + path, {
        method,
        headers: { ...credentials, "user-agent": "cronfoundry-edge", "content-type": type },
        body: JSON.stringify(body),
        redirect: "manual",
        signal: AbortSignal.timeout(TIMEOUT_MS),
      });
      status = response.status;
      text = await response.text();
    } catch (error) {
      // A header that cannot be sent is quoted in the error.
      const shown = new Redactor(Object.values(credentials)).redact(reasonForNoAnswer(error));
      throw new CloudflareError(`Cloudflare did not answer ${route} (${shown}).`);
    }
    return resultOf(route, status, text);
  }
}

function resultOf(route: string, status: number, text: string): unknown {
  const envelope = Envelope.safeParse(parseJson(text)).data;
  if (envelope?.success && status < 300) {
    return envelope.result;
  }
  const errors = envelope?.errors ?? [];
  const reasons = errors.map(({ code, message }) => `${excerpt(message)} [${code}]`).join("; ");
  const codes = errors.map(({ code }) => code);
  const cause = `Cloudflare answered ${route} with ${status}${reasons && ` (${reasons})`}.`;
  const isAboutAccess = codes.some((code) => ACCESS_CODES.includes(code));
  throw new CloudflareError(isAboutAccess ? `${cause} ${ACCESS_CURE}` : cause, codes);
}
