// The Pages project that also serves the dashboard, for those who ask for it.
import { z } from "zod";
import { UserError } from "../user-error.ts";
import type { Target } from "./account.ts";
import { isAccessRefusal } from "./cloudflare.ts";

const NO_SUCH_PROJECT = 8000007;

const Services = z.record(z.string(), z.object({ service: z.string() }).nullable());
const Project = z.object({
  subdomain: z.string(),
  production_branch: z.string(),
  deployment_configs: z.object({ production: z.object({ services: Services.nullish() }) }),
});
export type Project = z.infer<typeof Project>;

export function projectName(name: string): string {
  return `${name}-dashboard`;
}

/** Also looked for when it is not asked for, so that an upgrade leaves no old dashboard behind. */
export async function findProject(target: Target, isAsked: boolean): Promise<Project | undefined> {
  const name = projectName(target.name);
  const project = await target.cloudflare
    .find(`${target.account}/pages/projects/${name}`, Project, NO_SUCH_PROJECT)
    .catch((error) => {
      // Who does not use Pages needs no permission for it.
      if (isAsked || !isAccessRefusal(error)) {
        throw error;
      }
      return undefined;
    });
  const isOurs = project?.deployment_configs.production.services?.API?.service === target.name;
  if (project && !isOurs && isAsked) {
    throw new UserError(
      `the Pages project ${name} is not bound to this Worker, so it may be another program's. ` +
        "Delete it, or choose another --name.",
    );
  }
  return isOurs ? project : undefined;
}

export function createProject({ cloudflare, account, name }: Target): Promise<Project> {
  const services = { API: { service: name, environment: "production" } };
  return cloudflare.request(`POST ${account}/pages/projects`, Project, {
    name: projectName(name),
    production_branch: "main",
    deployment_configs: { production: { services } },
  });
}
