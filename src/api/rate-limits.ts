import type { Context, MiddlewareHandler } from "hono";
import { type RateGroup, RateLimiter } from "../auth/rate-limiter.ts";
import type { Env } from "../env.ts";
import type { ApiEnv } from "./router.ts";

const RENEW_EVERY_MS = 10_000;

const limiters = new WeakMap<Env, RateLimiter>();

function limiterOf(env: Env): RateLimiter {
  const limiter = limiters.get(env) ?? new RateLimiter(env);
  limiters.set(env, limiter);
  return limiter;
}

function refuse(c: Context<ApiEnv>, retryAfterSec: number): Response {
  return c.json({ error: "rate limited" }, 429, { "Retry-After": String(retryAfterSec) });
}

export function rateLimit(group: RateGroup): MiddlewareHandler<ApiEnv> {
  return async (c, next) => (limiterOf(c.env).allows(c.req.raw, group) ? next() : refuse(c, 1));
}

/** Caps the streams that one address holds open. The longer wait calms a browser that reconnects. */
export const capStreams: MiddlewareHandler<ApiEnv> = async (c, next) => {
  const lease = limiterOf(c.env).openStream(c.req.raw);
  if (!lease) {
    return refuse(c, 5);
  }
  await next();
  if (!c.res.ok || !c.res.body || c.req.raw.method === "HEAD") {
    return lease.release();
  }
  const renewal = setInterval(lease.renew, RENEW_EVERY_MS);
  const release = (): void => {
    clearInterval(renewal);
    lease.release();
  };
  c.req.raw.signal.addEventListener("abort", release);
  // The runtime's own stream, so that no script runs for each token.
  const { readable, writable } = new IdentityTransformStream();
  c.res.body.pipeTo(writable).then(release, release);
  c.res = new Response(readable, c.res);
};
