import { useInfiniteQuery } from "@tanstack/react-query";
import { ChevronRight, File, Folder, FolderOpen } from "lucide-react";
import { Fragment, type ReactNode, useState } from "react";
import { Link, useSearchParams } from "wouter";
import type { WorkspaceFile } from "../../../../src/api/schemas/files.ts";
import { fileRoute } from "../../../../src/common/addresses.ts";
import { formatSize } from "../../../../src/common/size.ts";
import {
  enclosingPaths,
  isAtOrBelow,
  normalizeWorkspacePath,
  SOURCES_ROOT,
} from "../../../../src/manifest/workspace-path.ts";
import { send } from "../../api/client.ts";
import { REFRESH_MS } from "../../api/hooks.ts";
import { useIsAdmin } from "../../api/session.tsx";
import { Badge } from "../../ui/badge.tsx";
import { ShowMoreButton } from "../../ui/button.tsx";
import { Card } from "../../ui/layout.tsx";
import { RemoveButton } from "../../ui/remove-button.tsx";
import { Empty, Loaded } from "../../ui/states.tsx";
import { type Column, Table } from "../../ui/table.tsx";
import { RelativeTime } from "../../ui/time.tsx";
import { FilePreview } from "./file-preview.tsx";
import { folderHref, ListPage } from "./frame.tsx";
import styles from "./hooks.module.css";
import { UploadButton } from "./upload.tsx";
import { type Entry, readFolder } from "./workspace.ts";

const COLUMNS: Column<Entry>[] = [
  {
    heading: "Name",
    cell: ({ name, path, file }) =>
      file ? (
        <FileName name={name} file={file} />
      ) : (
        <Link href={folderHref(path)} className={styles.entry}>
          <Folder className="quiet" />
          {name}
        </Link>
      ),
  },
  { heading: "Size", kind: "end", cell: ({ file }) => file && formatSize(file.size) },
  {
    heading: "Updated",
    kind: "end",
    wideOnly: true,
    cell: ({ file }) => file && <RelativeTime time={file.updated_at} />,
  },
];

const DELETE_COLUMN: Column<Entry> = {
  heading: "Actions",
  kind: "actions",
  cell: ({ path, file }) =>
    file && (
      <RemoveButton verb="Delete" what={path} act={() => send("DELETE", fileRoute(path))}>
        It cannot be brought back. A hook that runs on deletions will hear of it.
      </RemoveButton>
    ),
};

/** A file and a folder may have the same path. */
function keyOf({ path, file }: Entry): string {
  return file ? path : `${path}/`;
}

function foldersFirst(entries: Entry[]): Entry[] {
  const unique = [...new Map(entries.map((entry) => [keyOf(entry), entry])).values()];
  return [...unique.filter(({ file }) => !file), ...unique.filter(({ file }) => file)];
}

export function Files(): ReactNode {
  const folder = normalizeWorkspacePath(useSearchParams()[0].get("folder") ?? "/");
  const isSource = isAtOrBelow(folder, SOURCES_ROOT);
  const mayWrite = useIsAdmin() && !isSource;
  const query = useInfiniteQuery({
    queryKey: ["folder", folder],
    queryFn: ({ pageParam }) => readFolder(folder, pageParam),
    initialPageParam: "",
    getNextPageParam: ({ next }) => next,
    select: ({ pages }) => foldersFirst(pages.flatMap(({ entries }) => entries)),
    refetchInterval: REFRESH_MS,
  });
  const columns = mayWrite ? [...COLUMNS, DELETE_COLUMN] : COLUMNS;
  const empty = (
    <Empty icon={FolderOpen} title="No files here">
      {isSource
        ? "A source's items show here after its first poll."
        : "Hooks run on the files that are put here, and may write their own."}
    </Empty>
  );
  return (
    <ListPage title="Files" actions={mayWrite && <UploadButton folder={folder} />}>
      <nav className={`row ${styles.words}`} aria-label="Folder">
        {enclosingPaths(folder).map((path) => (
          <Fragment key={path}>
            {path !== "/" && <ChevronRight className="quiet" />}
            <Link href={folderHref(path)} className={path === folder ? "strong" : "quiet"}>
              {path.split("/").at(-1) || "Workspace"}
            </Link>
          </Fragment>
        ))}
        {isSource && <Badge>Read-only</Badge>}
      </nav>
      <Card flush>
        <Loaded query={query} empty={empty}>
          {(rows) => <Table label="Files" rows={rows} keyOf={keyOf} columns={columns} />}
        </Loaded>
      </Card>
      <ShowMoreButton query={query} />
    </ListPage>
  );
}

function FileName({ name, file }: { name: string; file: WorkspaceFile }): ReactNode {
  const [isOpen, setOpen] = useState(false);
  return (
    <>
      <button type="button" className={styles.entry} onClick={() => setOpen(true)}>
        <File className="quiet" />
        {name}
      </button>
      {isOpen && <FilePreview file={file} onClose={() => setOpen(false)} />}
    </>
  );
}
