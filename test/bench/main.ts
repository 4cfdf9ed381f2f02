// npm run bench -- [CASE...] [--profile]
import { readdirSync } from "node:fs";
import { availableParallelism, cpus } from "node:os";
import { join, parse } from "node:path";
import { parseArgs } from "node:util";
import { table } from "./support/figures.ts";

const { positionals } = parseArgs({
  allowPositionals: true,
  options: { profile: { type: "boolean" } },
});
const known = readdirSync(join(import.meta.dirname, "cases")).map((file) => parse(file).name);
const unknown = positionals.find((name) => !known.includes(name));
if (unknown) {
  console.error(`There is no case "${unknown}". Choose among: ${known.join(", ")}.`);
  process.exit(2);
}
// An exit runs the handlers that stop each server.
for (const signal of ["SIGINT", "SIGTERM"]) {
  process.on(signal, () => process.exit(130));
}

const figures = [];
for (const name of positionals.length > 0 ? positionals : known) {
  console.error(`Measuring ${name}...`);
  const { measure } = await import(`./cases/${name}.ts`);
  const measured = await measure();
  console.error(measured.map((figure) => `  ${figure.work}: ${figure.measured}`).join("\n"));
  figures.push(...measured);
}
console.log(`${availableParallelism()} cores of ${cpus()[0].model}, Node ${process.version}\n`);
console.log(table(figures));
process.exit(0);
