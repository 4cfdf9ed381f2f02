// Where the deployment is reached: on workers.dev, or on a domain of its own.
import { z } from "zod";
import { parseHttpUrl } from "../../common/http.ts";
import { UserError } from "../user-error.ts";
import { dashboardUrl, type Target } from "./account.ts";
import { hasCloudflareCode } from "./cloudflare.ts";
import { scriptPath, textOf } from "./worker.ts";

const PUBLIC_URL = "CRONFOUNDRY_PUBLIC_BASE_URL";
const NO_SUBDOMAIN = 10007;
const HAS_DNS_RECORDS = 100117;

interface NewDomain {
  hostname: string;
  zone_id: string;
}

export interface Address {
  url: string;
  usesWorkersDev: boolean;
  /** One that is asked for, and not attached yet. */
  newDomain?: NewDomain;
}

interface Facts {
  isDeployed: boolean;
  variables: Record<string, unknown>;
  domain?: string;
}

export async function findAddress(target: Target, facts: Facts): Promise<Address> {
  const { cloudflare, account, name } = target;
  const { domain, isDeployed } = facts;
  const Domains = z.array(z.object({ hostname: z.string(), service: z.string() }));
  const domains = await cloudflare.request(`GET ${account}/workers/domains`, Domains);
  const holder = domains.find(({ hostname }) => hostname === domain)?.service;
  if (holder && holder !== name) {
    throw new UserError(`${domain} leads to the Worker ${holder}. Remove it there first.`);
  }
  const newDomain = domain && !holder ? await placeInZone(target, domain) : undefined;
  const host = domain ?? domains.find(({ service }) => service === name)?.hostname;
  const ownUrl = publicUrlOf(facts.variables) ?? (host && `https://${host}`);
  if (!ownUrl) {
    return {
      url: `https://${name}.${await subdomainOf(target)}.workers.dev`,
      usesWorkersDev: true,
    };
  }
  // A webhook may still point at workers.dev, and someone may have closed it: it stays as it is.
  const hasNoOtherWay = host === undefined;
  const usesWorkersDev = isDeployed ? await isOnWorkersDev(target) : hasNoOtherWay;
  return { url: ownUrl, usesWorkersDev, newDomain };
}

/** Not by Wrangler, which without a terminal takes a name over from whatever has it. */
export async function attachDomain(target: Target, domain: NewDomain): Promise<void> {
  const { cloudflare, account, name } = target;
  const body = { ...domain, service: name, environment: "production" };
  await cloudflare.request(`PUT ${account}/workers/domains`, z.unknown(), body).catch((error) => {
    throw hasCloudflareCode(error, HAS_DNS_RECORDS)
      ? new UserError(`${domain.hostname} has DNS records. Delete them, or pass another --domain.`)
      : error;
  });
}

function publicUrlOf(variables: Facts["variables"]): string | undefined {
  const text = textOf(variables, PUBLIC_URL);
  const url = text && parseHttpUrl(text)?.origin;
  if (text && !url) {
    throw new UserError(
      `${PUBLIC_URL} must be an address such as https://jobs.example.com. Set it with --var.`,
    );
  }
  return url;
}

async function isOnWorkersDev(target: Target): Promise<boolean> {
  const route = `GET ${scriptPath(target)}/subdomain`;
  return (await target.cloudflare.request(route, z.object({ enabled: z.boolean() }))).enabled;
}

async function subdomainOf(target: Target): Promise<string> {
  const path = `${target.account}/workers/subdomain`;
  const Subdomain = z.object({ subdomain: z.string() });
  const found = await target.cloudflare.find(path, Subdomain, NO_SUBDOMAIN);
  if (!found) {
    throw new UserError(
      "the account has no workers.dev subdomain. Choose one at " +
        `${dashboardUrl(target, "workers/onboarding")}, or pass --domain.`,
    );
  }
  return found.subdomain;
}

async function placeInZone(
  { cloudflare, accountId }: Target,
  hostname: string,
): Promise<NewDomain> {
  const Zone = z.object({ id: z.string() });
  for (let name = hostname; name.includes("."); name = name.slice(name.indexOf(".") + 1)) {
    const [zone] = await cloudflare.list("/zones", Zone, { name, "account.id": accountId });
    if (zone) {
      return { hostname, zone_id: zone.id };
    }
  }
  throw new UserError(`${hostname} is in no zone of this account. Add the domain to it first.`);
}
