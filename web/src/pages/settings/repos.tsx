import { FolderGit2, Plus, RefreshCw } from "lucide-react";
import type { ReactNode } from "react";
import type { Repo } from "../../../../src/api/schemas/repos.ts";
import { parseRepoAddress } from "../../../../src/common/addresses.ts";
import { formatSeconds, shortRevision } from "../../../../src/common/format.ts";
import { send } from "../../api/client.ts";
import { useAction, useApi } from "../../api/hooks.ts";
import { AdminOnly } from "../../api/session.tsx";
import { Badge } from "../../ui/badge.tsx";
import { Button } from "../../ui/button.tsx";
import { FormButton } from "../../ui/dialog.tsx";
import { type Fields, Input } from "../../ui/form.tsx";
import { Card, Facts } from "../../ui/layout.tsx";
import { RemoveButton } from "../../ui/remove-button.tsx";
import { Empty, Loaded, Notice } from "../../ui/states.tsx";
import { RelativeTime } from "../../ui/time.tsx";

export function Repos(): ReactNode {
  const empty = (
    <Card>
      <Empty icon={FolderGit2} title="No repo yet">
        Connect one on GitHub, or upload a folder with <code>cronfoundry push</code>.
      </Empty>
    </Card>
  );
  return (
    <>
      <AdminOnly>
        <div className="row">
          <ConnectButton />
        </div>
      </AdminOnly>
      <Loaded query={useApi<Repo[]>("/api/repos")} empty={empty}>
        {(repos) => repos.map((repo) => <RepoCard key={repo.id} repo={repo} />)}
      </Loaded>
    </>
  );
}

async function connect({ repo = "", branch, token_secret, install_id }: Fields): Promise<void> {
  const address = parseRepoAddress(repo);
  if (!address) {
    throw new Error("Write the repo as owner/name, or paste its address.");
  }
  if (address.namesBranch && !branch) {
    throw new Error("That address is of a branch. Name the branch below too.");
  }
  const { id } = await send<Repo>("POST", "/api/repos", {
    owner: address.owner,
    name: address.name,
    default_branch: branch || null,
    token_secret: token_secret || null,
    install_id: install_id ? Number(install_id) : null,
  });
  await send("POST", `/api/repos/${id}/sync`);
}

function ConnectButton(): ReactNode {
  return (
    <FormButton
      variant="primary"
      icon={Plus}
      label="Connect a repo"
      title="Connect a GitHub repo"
      submit="Connect"
      act={connect}
    >
      <Input label="Repo" name="repo" placeholder="acme/jobs" required />
      <Input label="Branch" name="branch" hint="Leave it empty for the repo's default branch." />
      <Input
        label="Token secret"
        name="token_secret"
        hint="The name of a secret that holds a personal token. By default, github_token."
      />
      <Input
        label="App installation"
        name="install_id"
        type="number"
        min={1}
        hint="In place of a token: the id of the GitHub App's installation."
      />
    </FormButton>
  );
}

function RepoCard({ repo }: { repo: Repo }): ReactNode {
  const fullName = `${repo.owner}/${repo.name}`;
  const sync = useAction(() => send("POST", `/api/repos/${repo.id}/sync`));
  const actions = (
    <>
      <SyncBadge repo={repo} />
      <AdminOnly>
        {repo.kind === "github" && (
          <Button icon={RefreshCw} busy={sync.isPending} onClick={() => sync.mutate()}>
            Sync now
          </Button>
        )}
        <RemoveButton
          verb="Delete"
          what={fullName}
          act={() => send("DELETE", `/api/repos/${repo.id}`)}
        >
          Its jobs stop, and their runs are deleted for good. Nothing changes at its source.
        </RemoveButton>
      </AdminOnly>
    </>
  );
  const facts = {
    Source: repo.kind === "github" ? "GitHub" : "Pushed folder",
    Branch: repo.default_branch,
    Revision: repo.revision && <code>{shortRevision(repo.revision)}</code>,
    "Last sync": repo.last_synced_at && <RelativeTime time={repo.last_synced_at} />,
    "Checked every": repo.sync_interval_sec && formatSeconds(repo.sync_interval_sec),
  };
  const hasErrorLines = repo.diagnostics.some(({ severity }) => severity === "error");
  return (
    <Card title={fullName} actions={actions}>
      <Facts facts={facts} />
      {repo.last_sync_error && !hasErrorLines && <Notice tone="bad" title={repo.last_sync_error} />}
      {repo.diagnostics.map(({ file, line, column, severity, message }) => (
        <Notice
          key={`${file}:${line}:${column} ${message}`}
          tone={severity === "error" ? "bad" : "warning"}
          title={`${file}:${line}:${column}`}
        >
          {message}
        </Notice>
      ))}
      {repo.last_sync_error && repo.revision && (
        <p className="quiet">The last good revision keeps running.</p>
      )}
    </Card>
  );
}

function SyncBadge({ repo }: { repo: Repo }): ReactNode {
  if (repo.last_sync_error) {
    return <Badge tone="bad">Sync failed</Badge>;
  }
  return repo.revision ? <Badge tone="good">In sync</Badge> : <Badge>Not synced yet</Badge>;
}
