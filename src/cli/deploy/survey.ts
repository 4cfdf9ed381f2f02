// All that a deploy must know. It only reads, so whatever it refuses has changed nothing.
import { UserError } from "../user-error.ts";
import { isLater, VERSION } from "../version.ts";
import type { DeploymentOptions, Target } from "./account.ts";
import { type Address, findAddress } from "./address.ts";
import { type Contents, emptyContents, readContents } from "./database.ts";
import { type KeyOptions, MASTER_KEY } from "./missing-keys.ts";
import { findProject, type Project } from "./pages.ts";
import { findResources, type Resources } from "./resources.ts";
import { type Changes, variablesAfter } from "./variables.ts";
import { type LiveWorker, readWorker, textOf } from "./worker.ts";

export interface Wish extends DeploymentOptions, KeyOptions {
  domain?: string;
  pages?: boolean;
  workersAi?: boolean;
  downgrade?: boolean;
  changes: Changes;
}

export interface Survey {
  worker?: LiveWorker;
  resources: Resources;
  contents: Contents;
  address: Address;
  project?: Project;
}

export async function survey(target: Target, wish: Wish): Promise<Survey> {
  const worker = await readWorker(target);
  const deployed = textOf(worker?.variables ?? {}, "DEPLOYED_VERSION");
  if (deployed && isLater(deployed) && !wish.downgrade) {
    throw new UserError(
      `${target.name} runs version ${deployed}, and this is ${VERSION}. Upgrade the package here, ` +
        "or read about going back in docs/deploying.md and pass --downgrade.",
    );
  }
  const resources = await findResources(target, worker);
  const { databaseId } = resources;
  return {
    worker,
    resources,
    contents: databaseId ? await readContents(target, databaseId) : emptyContents(),
    address: await findAddress(target, {
      // Until its key is set, a first deploy may not have got as far as workers.dev.
      isDeployed: worker?.names.has(MASTER_KEY) ?? false,
      variables: variablesAfter(worker?.variables ?? {}, wish.changes),
      domain: wish.domain,
    }),
    project: await findProject(target, wish.pages ?? false),
  };
}

/** What a dry run assumes, since it asks Cloudflare nothing. */
export function emptyAccount({ domain }: Wish): Survey {
  const newDomain = domain ? { hostname: domain, zone_id: "" } : undefined;
  return {
    resources: {},
    contents: emptyContents(),
    address: { url: "", usesWorkersDev: !domain, newDomain },
  };
}
