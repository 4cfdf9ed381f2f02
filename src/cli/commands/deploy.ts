import { stageFiles } from "../deploy/configs.ts";
import { type Deployed, deploy, type Rehearsal, rehearse } from "../deploy/index.ts";
import { whichDeployment } from "../deploy/naming.ts";
import { withWrangler } from "../deploy/session.ts";
import type { Wish } from "../deploy/survey.ts";
import { parseChanges, type VariableOptions } from "../deploy/variables.ts";
import { COMMAND } from "../invocation.ts";
import { labelled, printResult } from "../output.ts";
import { type Line, note } from "../terminal.ts";

interface DeployOptions extends Partial<Omit<Wish, "changes">>, VariableOptions {
  dryRun?: boolean;
  json?: boolean;
}

export async function deployCommand(options: DeployOptions): Promise<void> {
  const wish = {
    ...options,
    ...whichDeployment(options, process.env),
    changes: parseChanges(options),
  };
  await withWrangler(async (wrangler) => {
    await stageFiles(wrangler);
    const onProgress = (text: string): void => note(`${text}...`, "quiet");
    const tools = { wrangler, shell: process.env, onProgress };
    if (options.dryRun) {
      const rehearsal = await rehearse(wish, tools);
      printResult(options, rehearsal, describeRehearsal(rehearsal));
    } else {
      const deployed = await deploy(wish, tools);
      printResult(options, deployed, describeDeployed(deployed));
    }
  });
}

function describeRehearsal({ steps, bundle_size }: Rehearsal): Line[] {
  return [
    { text: `The Worker bundles to ${bundle_size}.`, tone: "good" },
    { text: "A first deploy takes these steps. A later one skips what is there, keys included." },
    ...steps.map((step, index) => ({ text: `  ${index + 1}. ${step}` })),
    { text: "This was a dry run: Cloudflare was not contacted.", tone: "quiet" },
  ];
}

function describeDeployed(deployed: Deployed): Line[] {
  const { name, url, pages_url, keys_set, keys_file, warnings } = deployed;
  const copy = `The copy here is ${keys_file}. Back it up: Cloudflare never shows them again.`;
  const keys = keys_set.length > 0 ? `Set. ${copy}` : `Kept. ${deployed.has_token ? copy : ""}`;
  return [
    { text: `Deployed ${name}.`, tone: "good" },
    ...labelled({ Address: url, Pages: pages_url ?? undefined, Keys: keys }),
    ...warnings.map((text): Line => ({ text, tone: "warning" })),
    { text: "" },
    { text: "Next (a new address may take some minutes to answer):", tone: "strong" },
    ...nextCommands(deployed).map((command) => ({ text: `  ${command}` })),
  ];
}

function nextCommands({ url, has_token, keys_set }: Deployed): string[] {
  const token = "export CRONFOUNDRY_TOKEN=...  # this machine has none; or see --new-admin-token";
  const firstTime = [
    `${COMMAND} login-link  # to open the dashboard`,
    `${COMMAND} github-app  # to connect repos; or: push DIR`,
  ];
  return [
    `export CRONFOUNDRY_URL=${url}`,
    ...(has_token ? [] : [token]),
    `${COMMAND} doctor`,
    ...(keys_set.length > 0 ? firstTime : []),
  ];
}
