import { type Command, InvalidArgumentError, Option } from "commander";
import { FEATURE_NAMES } from "../../github/app-features.ts";
import { listOf, port, repeated } from "./arguments.ts";
import { command, examples, serverCommand } from "./builders.ts";

export function addDeploymentCommands(program: Command): void {
  addDeployCommand(program);
  addGitHubAppCommand(program);
  serverCommand(program, "doctor", "check a deployment, and name the cure of each problem")
    .addHelpText("after", examples("doctor", "doctor --json"))
    .addHelpText("after", "\nExits with 2 if it finds an error. Warnings alone give 0.")
    .action(async (options) => (await import("../commands/doctor.ts")).doctor(options));
}

function addDeployCommand(program: Command): void {
  naming(command(program, "deploy", "create or upgrade a deployment on Cloudflare"))
    .option("--domain <host>", "serve it at a name in one of the account's zones", hostname)
    .option("--pages", "also serve the dashboard from a Pages project")
    .option("--workers-ai", "bind Workers AI, for `provider: workers-ai`")
    .option("--no-workers-ai", "remove that binding")
    .option("--var <NAME=VALUE>", "set a variable of the Worker", repeated)
    .option("--secret <NAME>", "set a secret one, from the shell, a prompt or stdin", repeated)
    .option("--unset <NAME>", "remove a variable or a secret one", repeated)
    .option("--new-admin-token", "replace the admin token")
    .option("--lost-master-key", "give a Worker without a key a new one, despite stored secrets")
    .option("--downgrade", "replace a Worker of a later version")
    .option("--dry-run", "bundle and list the steps, without an account or a network")
    .addHelpText(
      "after",
      examples(
        "deploy",
        "deploy --name jobs-staging --domain staging.example.com",
        "deploy --var CRONFOUNDRY_METRICS_REQUIRE_TOKEN=1",
      ),
    )
    .addHelpText("after", "\nIt is safe to repeat, and keeps what earlier deploys have set.")
    .action(async (options) => (await import("../commands/deploy.ts")).deployCommand(options));
}

function addGitHubAppCommand(program: Command): void {
  const without = `leave out features and their permissions: ${FEATURE_NAMES.join(", ")}`;
  const site = new Option("--github-url <url>", "a GitHub Enterprise site");
  const api = new Option("--github-api-url <url>", "its API, unless that is at /api/v3");
  naming(command(program, "github-app", "register a GitHub App, and give it to a deployment"))
    .option("--org <login>", "the organisation that owns the repos (default: you)", organisation)
    .option("--without <features>", without, listOf(FEATURE_NAMES))
    .addOption(site.env("CRONFOUNDRY_GITHUB_BASE_URL"))
    .addOption(api.env("CRONFOUNDRY_GITHUB_API_BASE_URL"))
    .option("--replace", "register one although there is one")
    .option("--dev [dir]", "give it to the dev server of this folder instead")
    .option("--state <dir>", "give it to the dev server that has this --state")
    .option("--port <number>", "of the page on 127.0.0.1; 0 takes any", port, 0)
    .addHelpText(
      "after",
      examples("github-app --org acme", "github-app --without proposals,writeback,issues"),
    )
    .action(async (options) => (await import("../commands/github-app.ts")).githubApp(options));
}

function naming(parent: Command): Command {
  const name = "which deployment (default: that of CRONFOUNDRY_URL, else cronfoundry)";
  return parent
    .option("--name <name>", name, deploymentName)
    .option("--account <id>", "the Cloudflare account's id or name, if you have several");
}

/** What a Worker, a bucket and, with its suffix, a Pages project may all be called. */
function deploymentName(text: string): string {
  if (!/^[a-z][a-z0-9-]{1,46}[a-z0-9]$/.test(text)) {
    throw new InvalidArgumentError(
      "Use 3 to 48 small letters, digits and hyphens, from a letter to a letter or digit.",
    );
  }
  return text;
}

/** Also takes a pasted address. */
function hostname(text: string): string {
  const url = URL.parse(text.includes("://") ? text : `https://${text.trim()}`);
  if (
    !url ||
    url.href !== `https://${url.hostname}/` ||
    !/^([\w-]+\.)+[\w-]+$/.test(url.hostname)
  ) {
    throw new InvalidArgumentError("Use a host name alone, such as jobs.example.com.");
  }
  return url.hostname;
}

function organisation(text: string): string {
  const login = /^\s*@?([\w-]{1,100})\s*$/.exec(text)?.[1];
  if (!login) {
    throw new InvalidArgumentError("Use the organisation's login, as in github.com/LOGIN.");
  }
  return login;
}
