import { messageOf } from "../../common/failure.ts";
import { Api } from "../api.ts";
import { startDevBridge } from "../bridge/dev-bridge.ts";
import { announceServer, forgetServer, readServer } from "../dev/discovery.ts";
import { FolderSync } from "../dev/folder-sync.ts";
import { lockFolder } from "../dev/lock.ts";
import { reapWorkerd, recordWorkerd } from "../dev/orphan.ts";
import { Outcomes } from "../dev/outcomes.ts";
import { createReporter, type Reporter, reportProblem } from "../dev/reporter.ts";
import { loadSettings } from "../dev/settings.ts";
import { createStateFolder } from "../dev/state-folder.ts";
import { watchFolder } from "../dev/watch.ts";
import { createLoginLink, nextSteps, runExample } from "../dev/welcome.ts";
import { parseLog, reportIfNotable } from "../dev/worker-log.ts";
import { resolveFolder } from "../folder/listing.ts";
import { displayPath } from "../invocation.ts";
import { EXAMPLE_DIR } from "../package-files.ts";
import { STOP_SIGNALS, UserError } from "../user-error.ts";

interface DevOptions {
  port?: number;
  state?: string;
  json?: boolean;
}

const SWEEP_INTERVAL_MS = 60_000;

export async function dev(dir: string | undefined, options: DevOptions): Promise<void> {
  // There is nothing to flush: a run goes on at the next start, as it does after a crash.
  for (const signal of STOP_SIGNALS) {
    process.on(signal, () => process.exit(0));
  }
  const root = resolveFolder(dir ?? EXAMPLE_DIR);
  const stateFolder = createStateFolder(root, options.state);
  await takeOver(stateFolder);
  const { variables, shellKeys } = loadSettings(stateFolder, process.env);
  const token = variables.CRONFOUNDRY_ADMIN_TOKEN;

  // Wrangler and Miniflare take a second to load, which a refusal above need not wait for.
  const { describeWorker } = await import("../dev/worker.ts");
  const { startRuntime } = await import("../dev/runtime.ts");
  const report = createReporter(options.json);
  const outcomes = new Outcomes();
  const bridge = await startDevBridge(root, variables, report);
  const runtime = await startRuntime({
    worker: await describeWorker({ ...variables, ...bridge.variables }, stateFolder),
    stateFolder,
    port: options.port,
    onLog: (log) => {
      const entry = parseLog(log);
      outcomes.noteLog(entry);
      reportIfNotable(report, entry);
    },
  });
  const { url } = runtime;
  const api = new Api(url, token);
  report({ event: "listening", url, dir: root, state: stateFolder, pid: process.pid }, [
    { text: `Serving ${displayPath(root)} at ${url}`, tone: "strong" },
    { text: `Data and keys are in ${displayPath(stateFolder)}`, tone: "quiet" },
  ]);

  const folderSync = new FolderSync(api, root, report, bridge.follow);
  runtime.restarts.on("restart", () => {
    reportProblem(report, "workerd stopped, and was started again. Runs go on where they were.");
    void folderSync.sync();
    void sweep(url, report);
  });
  await watchFolder(
    root,
    () => folderSync.sync(),
    (error) => reportProblem(report, `Some saves may go unnoticed: ${messageOf(error)}`),
  );
  const schedules = await folderSync.sync();
  announceServer(stateFolder, { url, token, dir: root, pid: process.pid });
  await api.send("POST", "/api/system/ready");
  void sweep(url, report);
  setInterval(() => sweep(url, report), SWEEP_INTERVAL_MS);

  const isExample = dir === undefined;
  const shownRunId =
    isExample && schedules[0] ? await runExample(api, schedules[0], report) : undefined;
  const loginLink = await createLoginLink(api, report);
  const welcome = { root, isExample, state: options.state, schedules, shellKeys, loginLink };
  report({ event: "ready", url, login_link: loginLink }, nextSteps(welcome));
  await outcomes.reportAll(api, report, shownRunId, () => folderSync.pullMemory());
}

/** Makes this process the folder's only user, and clears up after one that was killed. */
async function takeOver(stateFolder: string): Promise<void> {
  if (!lockFolder(stateFolder)) {
    const other = readServer(stateFolder);
    const where = other ? ` (${other.url}, process ${other.pid})` : "";
    throw new UserError(
      `another dev server${where} is using ${displayPath(stateFolder)}. ` +
        "Stop it, or give this one a folder of its own with --state DIR.",
    );
  }
  forgetServer(stateFolder);
  await reapWorkerd(stateFolder);
  recordWorkerd(stateFolder);
}

/** Stands in for the Cron Trigger, which never fires locally. */
async function sweep(url: string, report: Reporter): Promise<void> {
  try {
    const response = await fetch(`${url}/cdn-cgi/local/scheduled`);
    const outcome = await response.text();
    if (!response.ok) {
      reportProblem(report, `The sweep failed, and runs again in a minute: ${outcome}`);
    }
  } catch {
    // workerd is restarting, and a sweep follows that.
  }
}
