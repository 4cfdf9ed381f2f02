import { readFileSync } from "node:fs";
import { PACKAGE_JSON } from "./package-files.ts";

export const VERSION: string = JSON.parse(readFileSync(PACKAGE_JSON, "utf8")).version;

/** Whether `version` is of a later release than this command. A suffix such as `-rc.1` is ignored. */
export function isLater(version: string): boolean {
  const release = (text: string): string => text.replace(/[-+].*/, "");
  return release(version).localeCompare(release(VERSION), "en", { numeric: true }) > 0;
}
