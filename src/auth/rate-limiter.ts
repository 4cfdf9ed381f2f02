// Limits for each client address. They are counted in this isolate's memory: a shared count would
// add a round trip to every request, and KV cannot count.
import { convertIPv6ToBinary, distinctRemoteAddr } from "hono/utils/ipaddr";
import { LRUCache } from "lru-cache";
import { readCount, readSwitch, type Settings } from "../common/settings.ts";

const DEFAULT_RPM = { api: 12_000, oauth: 120, webhook: 6_000 };
const DEFAULT_STREAMS = 200;
const DEFAULT_ADDRESSES = 4_096;
/** A live stream renews its lease in this time. One that does not has been cut off. */
const STREAM_LEASE_MS = 30_000;

export type RateGroup = keyof typeof DEFAULT_RPM;

/** One open stream's place under the cap. */
export interface StreamLease {
  renew(): void;
  release(): void;
}

interface Client {
  buckets: Partial<Record<RateGroup, { tokens: number; at: number }>>;
  streams: Set<{ until: number }>;
}

export class RateLimiter {
  readonly #settings: Settings;
  readonly #clients: LRUCache<string, Client>;

  constructor(settings: Settings) {
    this.#settings = settings;
    const max = readCount(settings, "rate_lru_size", DEFAULT_ADDRESSES) || DEFAULT_ADDRESSES;
    this.#clients = new LRUCache({ max });
  }

  /** Takes a token from the group's bucket, which holds ten seconds' worth. */
  allows(request: Request, group: RateGroup): boolean {
    const rpm = readLimit(this.#settings, `rate_${group}_rpm`, DEFAULT_RPM[group]);
    if (rpm === 0) {
      return true;
    }
    const { buckets } = this.#clientOf(request);
    const at = Date.now();
    const burst = Math.max(3, Math.floor(rpm / 6));
    const before = buckets[group] ?? { tokens: burst, at };
    const tokens = Math.min(burst, before.tokens + (Math.max(0, at - before.at) * rpm) / 60_000);
    buckets[group] = { tokens: tokens >= 1 ? tokens - 1 : tokens, at };
    return tokens >= 1;
  }

  /** Undefined at the cap. A lease runs out by itself, since a killed request releases nothing. */
  openStream(request: Request): StreamLease | undefined {
    const { streams } = this.#clientOf(request);
    for (const stream of streams) {
      if (stream.until < Date.now()) {
        streams.delete(stream);
      }
    }
    const most = readLimit(this.#settings, "rate_sse_max_concurrent", DEFAULT_STREAMS);
    if (most > 0 && streams.size >= most) {
      return undefined;
    }
    const stream = { until: 0 };
    const renew = (): void => {
      stream.until = Date.now() + STREAM_LEASE_MS;
      streams.add(stream);
    };
    renew();
    return { renew, release: (): void => void streams.delete(stream) };
  }

  #clientOf(request: Request): Client {
    const key = networkOf(addressOf(request, this.#settings));
    const client = this.#clients.get(key) ?? { buckets: {}, streams: new Set() };
    this.#clients.set(key, client);
    return client;
  }
}

/** 0 stands for no limit. */
function readLimit(settings: Settings, name: string, fallback: number): number {
  return readSwitch(settings, "rate_disabled") ? 0 : readCount(settings, name, fallback);
}

function addressOf({ headers }: Request, settings: Settings): string {
  const forwarded = readSwitch(settings, "trust_proxy") ? headers.get("X-Forwarded-For") : null;
  return forwarded?.split(",")[0]?.trim().slice(0, 64) || (headers.get("CF-Connecting-IP") ?? "");
}

/** One IPv6 client has a whole /64 of addresses. */
function networkOf(address: string): string {
  try {
    const isIpv6 = distinctRemoteAddr(address) === "IPv6" && !address.includes(".");
    return isIpv6 ? String(convertIPv6ToBinary(address) >> 64n) : address;
  } catch {
    return address;
  }
}
