// `npm run trials -- --kills 200 --seed 1`. See docs/reliability.md.
import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { parseArgs } from "node:util";
import { reportOf } from "./report.ts";
import { runTrial } from "./trial.ts";

const { values } = parseArgs({
  options: { kills: { type: "string", default: "200" }, seed: { type: "string", default: "1" } },
});
const [kills, seed] = [Number(values.kills), Number(values.seed)];
if (!(Number.isInteger(kills) && kills > 0 && Number.isInteger(seed))) {
  console.error("--kills and --seed take whole numbers, and --kills at least 1.");
  process.exit(2);
}

const folder = mkdtempSync(join(tmpdir(), "cronfoundry-trial-"));
const trial = await runTrial({
  seed,
  kills,
  stateFolder: folder,
  onKill: (count) => count % 10 === 0 && console.error(`${count} of ${kills} kills`),
});
console.log(`Seed ${seed}, ${Math.round(process.uptime())} s.\n\n${reportOf(trial)}`);

if (trial.verdicts.some(({ breaches }) => breaches.length > 0)) {
  writeFileSync(join(folder, "trial.json"), JSON.stringify(trial));
  console.error(`\nThe stored state is kept in ${folder}, with the evidence in trial.json.`);
  process.exitCode = 1;
} else {
  rmSync(folder, { recursive: true });
}
