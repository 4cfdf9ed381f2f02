import { existsSync } from "node:fs";
import { join } from "node:path";
import { fileURLToPath } from "node:url";

/** This holds in the bundled command too, since dist/ is as deep as scripts/. */
export const ROOT = fileURLToPath(new URL("..", import.meta.url));

/** A checkout installs and builds what it lacks. An installed package never writes to itself. */
export const IS_CHECKOUT = existsSync(join(ROOT, "src", "cli", "main.ts"));
