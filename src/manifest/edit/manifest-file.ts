import { type Diagnostic, Report } from "../diagnostics.ts";
import { MANIFEST_FILE } from "../paths.ts";
import { decodeFile } from "../repo.ts";
import { failure, type Result, success } from "../result.ts";
import type { YamlNode } from "../yaml/node.ts";
import { readYaml } from "../yaml/read.ts";

/** `cronfoundry.yaml` as it is saved, and as the loader reads it. */
export interface ManifestFile {
  bytes: Uint8Array;
  text: string;
  root: YamlNode;
  skills: readonly YamlNode[];
}

export function readManifestFile(bytes: Uint8Array): Result<ManifestFile, Diagnostic[]> {
  const text = decodeFile(MANIFEST_FILE, bytes);
  if (!text.ok) {
    return failure([text.problem]);
  }
  const report = new Report();
  const root = readYaml({ file: MANIFEST_FILE, text: text.value, slips: "error" }, report);
  if (root === undefined || report.hasErrors) {
    return failure(report.list());
  }
  return success({ bytes, text: text.value, root, skills: root.get("skills")?.items ?? [] });
}

export function pathOf(skill: YamlNode | undefined): string {
  return skill?.get("path")?.text ?? "";
}
