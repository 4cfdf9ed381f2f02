// The variables that the code reads, found in its source.
import assert from "node:assert/strict";
import { globSync } from "node:fs";
import { ROLES } from "../../../src/common/role.ts";
import { settingName } from "../../../src/common/settings.ts";
import { PROVIDER_NAMES } from "../../../src/manifest/index.ts";
import { ROOT, readFile } from "./pages.ts";

/** As in `readCount(env, "chat_max_turns", 6)`, where the name may be a constant or a template. */
const READ = /\bread\w+\(\s*[\w.#]*(?:env|settings),\s*(?:["`]([a-z_${}]+)["`]|([A-Z_]+)\b)/g;
const READ_DIRECTLY = /(?:env|variables)\.(CRONFOUNDRY_\w+)/g;
const ANY_SECRET = "CRONFOUNDRY_SECRET_";

/** What each placeholder in a name's template stands for. */
const FILLINGS = {
  provider: PROVIDER_NAMES.filter((name) => name !== "echo"),
  role: ROLES,
  group: ["api", "oauth", "webhook"],
  name: [""],
};

function fill(template: string): string[] {
  const [placeholder, key] = /\$\{(\w+)\}/.exec(template) ?? [];
  assert(!key || key in FILLINGS, `say in FILLINGS what ${template} stands for`);
  return key ? FILLINGS[key].map((it) => template.replace(placeholder, it)) : [template];
}

function namesReadIn(source: string) {
  const constantValue = (name) => new RegExp(`const ${name} = "(\\w+)"`).exec(source)?.[1];
  const reads = source.includes("settings.ts") ? [...source.matchAll(READ)] : [];
  const names = reads.flatMap(([, text, constant]) => text ?? constantValue(constant) ?? []);
  const direct = [...source.matchAll(READ_DIRECTLY)].map(([, name]) => name);
  return [...names.flatMap(fill).map(settingName), ...direct];
}

export const SETTINGS_READ = new Set(
  globSync("{src,scripts,bin}/**/*.{ts,js}", { cwd: ROOT }).map(readFile).flatMap(namesReadIn),
);

/** Not those of a pattern, such as `CRONFOUNDRY_<PROVIDER>_BASE_URL`. Every secret counts as one. */
export function settingsNamedIn(text: string) {
  const names = text.match(/CRONFOUNDRY_(SECRET_|[A-Z0-9_]*[A-Z0-9]\b)/g) ?? [];
  return names.map((name) => (name.startsWith(ANY_SECRET) ? ANY_SECRET : name));
}
