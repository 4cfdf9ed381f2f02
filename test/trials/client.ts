import { setTimeout as sleep } from "node:timers/promises";
import type { Workerd } from "./workerd.ts";

interface Answer {
  /** 0 if there was none. */
  status: number;
  ok: boolean;
  headers?: Headers;
  text: string;
  json?;
}

const RETRY_MS = 100;
/** Far more than faults and kills can use up, so that only a broken route does. */
const MOST_TRIES = 1_000;

/** The HTTP API of whichever workerd is up. */
export class Client {
  /** Every body that it has answered with. */
  readonly answers: string[] = [];
  readonly #workerd: Workerd;
  readonly #token: string;
  readonly #signal: AbortSignal;

  constructor(workerd: Workerd, token: string, signal: AbortSignal) {
    this.#workerd = workerd;
    this.#token = token;
    this.#signal = signal;
  }

  /** One try. A body that is not text is sent as JSON. */
  async ask(method: string, path: string, body?: unknown, headers = {}): Promise<Answer> {
    const url = (await this.#workerd.url) + path;
    try {
      const response = await fetch(url, {
        method,
        headers: { authorization: `Bearer ${this.#token}`, ...headers },
        body: typeof body === "string" ? body : JSON.stringify(body),
      });
      const { status, ok } = response;
      const text = await response.text();
      this.answers.push(text);
      const isJson = response.headers.get("content-type")?.includes("json");
      const json = isJson ? JSON.parse(text) : undefined;
      return { status, ok, headers: response.headers, text, json };
    } catch (error) {
      return { status: 0, ok: false, text: error.message };
    }
  }

  /** Tries again after a 5xx or no answer, as a careful client does. */
  async insist(...request: Parameters<Client["ask"]>): Promise<Answer> {
    for (let tries = 1; ; tries += 1) {
      const answer = await this.ask(...request);
      if (answer.status > 0 && answer.status < 500) {
        return answer;
      }
      if (tries === MOST_TRIES) {
        const log = this.#workerd.logs.slice(-20).join("\n");
        throw new Error(`${request[0]} ${request[1]} keeps failing: ${answer.text}\n${log}`);
      }
      await sleep(RETRY_MS, undefined, { signal: this.#signal });
    }
  }

  /** The same, for a request that must not be refused. */
  async demand(...request: Parameters<Client["ask"]>): Promise<Answer> {
    const answer = await this.insist(...request);
    if (!answer.ok) {
      throw new Error(`${request[0]} ${request[1]} gave ${answer.status}: ${answer.text}`);
    }
    return answer;
  }

  async get(path: string) {
    return (await this.demand("GET", path)).json;
  }

  /** Runs the Cron Trigger. */
  async sweep() {
    await this.ask("GET", "/cdn-cgi/local/scheduled");
  }
}
