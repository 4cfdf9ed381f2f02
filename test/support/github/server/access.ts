// Who is calling, and what they may see.
import { verify } from "node:crypto";
import { type Answer, type Call, NOT_FOUND, type Route, refusal } from "./route.ts";
import type { World } from "./world.ts";

const LONGEST_JWT_SEC = 600;

export function tokenIn(headers: Record<string, string>) {
  return /^(?:token|bearer) (.+)$/i.exec(headers.authorization ?? "")?.[1];
}

/** The App that a JWT claims to be from. */
export function issuerOf(headers: Record<string, string>) {
  const claims = Buffer.from(tokenIn(headers)?.split(".")[1] ?? "", "base64url").toString();
  return Number(/"iss":"?(\d+)/.exec(claims)?.[1]);
}

/** The answer for a caller who may not go on. */
export function denial({ needs }: Route, call: Call): Answer | undefined {
  const { world, headers, params, repo, grant } = call;
  if (needs === "app") {
    const isApp = /^bearer /i.test(headers.authorization) && isAppJwt(world, tokenIn(headers));
    return isApp ? undefined : refusal(401, "A JSON web token could not be decoded");
  }
  if (headers.authorization !== undefined && (!grant || grant.expiresAt <= Date.now())) {
    return refusal(401, "Bad credentials");
  }
  if (params.repo === undefined) {
    return undefined;
  }
  return repo && (!repo.private || grant?.reaches(repo)) ? lackOf(needs, call) : NOT_FOUND;
}

function lackOf(needs: string | undefined, { repo, grant }: Call) {
  const [permission, level] = needs?.split("=") ?? [];
  const held = grant?.reaches(repo) ? grant.permissions[permission] : undefined;
  if (!needs || held === "write" || (level === "read" && (held || !repo.private))) {
    return undefined;
  }
  if (!grant) {
    return refusal(401, "Requires authentication");
  }
  const by = grant.holder.startsWith("installation") ? "integration" : "personal access token";
  const headers = { "x-accepted-github-permissions": needs };
  return { ...refusal(403, `Resource not accessible by ${by}`), headers };
}

function isAppJwt(world: World, jwt: string) {
  const [header, payload, signature = ""] = jwt.split(".");
  const signed = Buffer.from(`${header}.${payload}`);
  if (!verify("sha256", signed, world.appPublicKey, Buffer.from(signature, "base64url"))) {
    return false;
  }
  const decode = (part: string) => JSON.parse(Buffer.from(part, "base64url").toString());
  const { iss, iat, exp } = decode(payload);
  const now = Date.now() / 1000;
  const isCurrent = iat <= now && now < exp && exp <= now + LONGEST_JWT_SEC;
  return decode(header).alg === "RS256" && world.apps.has(Number(iss)) && isCurrent;
}
