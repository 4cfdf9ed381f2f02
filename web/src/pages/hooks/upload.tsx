import { Upload } from "lucide-react";
import { type ReactNode, useRef } from "react";
import { navigate } from "wouter/use-browser-location";
import { fileRoute } from "../../../../src/common/addresses.ts";
import { messageOf } from "../../../../src/common/failure.ts";
import { checkFilePath, normalizeWorkspacePath } from "../../../../src/manifest/workspace-path.ts";
import { request } from "../../api/client.ts";
import { FormButton } from "../../ui/dialog.tsx";
import { Checkbox, type Fields, Input } from "../../ui/form.tsx";
import { folderHref } from "./frame.tsx";
import { filesIn, join } from "./workspace.ts";

async function put(path: string, file: File, kept: string[]): Promise<void> {
  // Else the browser would resolve a `..`, and send the file to another route.
  const problem = checkFilePath(path);
  if (problem) {
    throw new Error(problem);
  }
  if (kept.includes(path)) {
    throw new Error("There is a file of this name already.");
  }
  await request(fileRoute(path), { method: "PUT", body: file });
}

/** Gives the folder. A file that fails does not keep the others back. */
async function upload(files: File[], fields: Fields): Promise<string> {
  const folder = normalizeWorkspacePath(fields.folder?.trim() ?? "");
  const kept = fields.replace ? [] : await filesIn(folder);
  const faults: string[] = [];
  for (const file of files) {
    const path = normalizeWorkspacePath(join(folder, file.name));
    await put(path, file, kept).catch((error: unknown) => {
      faults.push(`${file.name}: ${messageOf(error)}`);
    });
  }
  if (faults.length > 0) {
    const others = faults.length < files.length ? ["The other files are uploaded."] : [];
    throw new Error([...faults, ...others].join("\n"));
  }
  return folder;
}

export function UploadButton({ folder }: { folder: string }): ReactNode {
  const picker = useRef<HTMLInputElement>(null);
  return (
    <FormButton
      variant="primary"
      icon={Upload}
      label="Upload"
      title="Upload files"
      submit="Upload"
      done="Uploaded."
      act={(fields) => upload([...(picker.current?.files ?? [])], fields)}
      onDone={(target) => navigate(folderHref(target))}
    >
      <Input ref={picker} label="Files" type="file" multiple required hint="Up to 10 MiB each." />
      <Input
        label="Folder"
        name="folder"
        required
        defaultValue={folder}
        hint="It need not exist yet. Hooks that watch it will run."
      />
      <Checkbox name="replace" label="Replace a file of the same name" />
    </FormButton>
  );
}
