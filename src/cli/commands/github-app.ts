import { type DeploymentOptions, findTarget } from "../deploy/account.ts";
import { whichDeployment } from "../deploy/naming.ts";
import { withWrangler } from "../deploy/session.ts";
import { createStateFolder } from "../dev/state-folder.ts";
import { resolveFolder } from "../folder/listing.ts";
import { deployedHome, devHome } from "../github-app/homes.ts";
import { type App, type AppOptions, setUpApp } from "../github-app/index.ts";
import { COMMAND } from "../invocation.ts";
import { printResult } from "../output.ts";
import { EXAMPLE_DIR } from "../package-files.ts";
import { type Line, note, oneLine } from "../terminal.ts";

interface Options extends AppOptions, Partial<DeploymentOptions> {
  /** True without a folder. */
  dev?: string | true;
  state?: string;
  json?: boolean;
}

export async function githubApp(options: Options): Promise<void> {
  const { dev, state } = options;
  const isDev = dev !== undefined || state !== undefined;
  const app = isDev ? await forDevServer(options) : await forDeployment(options);
  printResult(options, app, describe(app, isDev));
}

function forDevServer(options: Options): Promise<App> {
  const root = resolveFolder(typeof options.dev === "string" ? options.dev : EXAMPLE_DIR);
  return setUpApp(devHome(createStateFolder(root, options.state)), options, note);
}

function forDeployment(options: Options): Promise<App> {
  const deployment = whichDeployment(options, process.env);
  return withWrangler(async (wrangler) => {
    const home = await deployedHome(await findTarget(deployment, wrangler, process.env));
    return setUpApp(home, options, note);
  });
}

function describe(app: App, isDev: boolean): Line[] {
  const steps = [
    isDev && "Start the dev server again.",
    `Install it on your repos: ${app.install_url}`,
    `${COMMAND} repos connect OWNER/NAME --install-id ID (the number that ends the address after installing; \`doctor\` shows it too)`,
    app.has_sign_in && `${COMMAND} users add YOUR_LOGIN --role admin (to sign in with GitHub)`,
    app.replaced_webhook_secret && "Delete the repos' own webhooks, whose secret no longer works.",
  ].filter((step) => step !== false);
  return [
    { text: oneLine(`Registered ${app.slug}, and stored its credentials. Next:`), tone: "good" },
    ...steps.map((step, index) => ({ text: `  ${index + 1}. ${oneLine(step)}` })),
  ];
}
