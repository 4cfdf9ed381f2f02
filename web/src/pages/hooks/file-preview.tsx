// A stored file is shown as text or not at all, whatever type it claims.

import { useQuery } from "@tanstack/react-query";
import { Download } from "lucide-react";
import type { ReactNode } from "react";
import type { WorkspaceFile } from "../../../../src/api/schemas/files.ts";
import { fileRoute } from "../../../../src/common/addresses.ts";
import { formatSize } from "../../../../src/common/size.ts";
import { LinkButton } from "../../ui/button.tsx";
import { Dialog } from "../../ui/dialog.tsx";
import { CodeBlock, Facts } from "../../ui/layout.tsx";
import { Empty, Loaded } from "../../ui/states.tsx";
import { Moment } from "../../ui/time.tsx";
import { readStart } from "./workspace.ts";

export function FilePreview(props: { file: WorkspaceFile; onClose: () => void }): ReactNode {
  const { path, etag, size, content_type, updated_at } = props.file;
  const query = useQuery({
    queryKey: ["file", path, etag],
    queryFn: () => readStart(path),
    staleTime: "static",
  });
  const facts = {
    Size: formatSize(size),
    Type: content_type,
    Updated: <Moment time={updated_at} />,
  };
  return (
    <Dialog title={path} onClose={props.onClose}>
      <Facts facts={facts} />
      <Loaded query={query}>
        {({ text, isCut }) =>
          text ? (
            <>
              <CodeBlock>{text}</CodeBlock>
              {isCut && <p className="quiet">This is only its start.</p>}
            </>
          ) : (
            <Empty title={text === null ? "This file is not text" : "This file is empty"} />
          )
        }
      </Loaded>
      <div className="row">
        <LinkButton icon={Download} href={fileRoute(path)} leavesApp>
          Download
        </LinkButton>
      </div>
    </Dialog>
  );
}
