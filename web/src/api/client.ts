// Requests to the Worker, which has the page's own origin.

import { navigate } from "wouter/use-browser-location";
import { rememberPage } from "./return-path.ts";

/** The server refused, or with status 0 did not answer. */
export class ApiError extends Error {
  readonly status: number;
  readonly body: Record<string, unknown>;

  constructor(status: number, body: Record<string, unknown>) {
    super(typeof body.error === "string" ? body.error : `The server answered with ${status}.`);
    this.status = status;
    this.body = body;
  }
}

/** It is set and cleared together with the session's cookie, which a page cannot read. */
export function csrfToken(): string | undefined {
  return /(?:^|; )cf_csrf=([^;]+)/.exec(document.cookie)?.[1];
}

export function goToLogin(): void {
  rememberPage();
  navigate("/login", { replace: true });
}

/** For streams, raw bodies and headers. Throws an `ApiError` unless the answer is a success. */
export async function request(path: string, init: RequestInit = {}): Promise<Response> {
  const headers = new Headers(init.headers);
  headers.set("X-CSRF-Token", csrfToken() ?? "");
  const response = await fetch(path, { ...init, headers }).catch((error: unknown) => {
    throw init.signal?.aborted ? error : new ApiError(0, { error: "The server did not answer." });
  });
  if (response.ok) {
    return response;
  }
  const error = new ApiError(response.status, await response.json().catch(() => ({})));
  // That 401 is about the deployment's Copilot sign-in, not this session.
  const isSignedOut = error.status === 401 && error.body.code !== "copilot_token_reauth";
  if (isSignedOut || (error.status === 403 && error.message.startsWith("csrf"))) {
    goToLogin();
  }
  throw error;
}

export async function get<Result>(path: string, signal?: AbortSignal): Promise<Result> {
  return (await request(path, { signal })).json();
}

export async function send<Result>(method: string, path: string, body?: unknown): Promise<Result> {
  const headers = { "Content-Type": "application/json" };
  const text = await (await request(path, { method, headers, body: JSON.stringify(body) })).text();
  return text === "" ? (undefined as Result) : JSON.parse(text);
}
