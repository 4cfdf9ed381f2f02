// Takes a job from its editor to a pull request, or to YAML for a folder.
import { GitPullRequest } from "lucide-react";
import { type ReactNode, useState } from "react";
import type { Repo, Skill } from "../../../../src/api/schemas/repos.ts";
import type { ProposalRefusal, ProposedJob } from "../../../../src/api/schemas/skill-repo.ts";
import type { Standing } from "../../../../src/api/schemas/standings.ts";
import { formatDiagnostic } from "../../../../src/manifest/diagnostics.ts";
import { ApiError, send } from "../../api/client.ts";
import { useAction, useApi } from "../../api/hooks.ts";
import { LinkButton } from "../../ui/button.tsx";
import { CopyButton } from "../../ui/copy.tsx";
import { type Fields, Form, Select } from "../../ui/form.tsx";
import { Card, CodeBlock } from "../../ui/layout.tsx";
import { Empty, Notice } from "../../ui/states.tsx";
import type { Checked } from "./draft.ts";
import { FireTimes } from "./fire-times.tsx";

/** A skill that can take a new schedule. */
export type Target = Skill & Pick<Repo, "kind">;

interface ProposalProps {
  targets: Target[];
  text: string;
  /** Once it is valid and complete. */
  job: Checked["job"];
  preview: { cron: string; timezone: string } | undefined;
  /** The editor's fields. */
  children: ReactNode;
}

function isWebUrl(url: string | undefined): url is string {
  return /^https?:\/\//.test(url ?? "");
}

export function Proposal({ targets, text, job, preview, children }: ProposalProps): ReactNode {
  const [skillId, setSkillId] = useState<string>();
  const target = targets.find(({ id }) => id === skillId) ?? targets[0];
  const isTaken = useApi<Standing[]>("/api/standings", { refreshMs: false }).data?.some(
    (it) => it.skill_id === target?.id && it.name === job?.name && it.removed_at === null,
  );
  const wanted = { repo_id: target?.repo_id, skill_path: target?.path, schedule: text };
  const propose = useAction<ProposedJob, Fields>(
    () => send("POST", "/api/skill-repo/jobs", wanted),
    { showsOwnError: true },
  );
  if (propose.data) {
    return <Opened {...propose.data} />;
  }
  const isPushed = target?.kind === "pushed";
  const fields = (
    <>
      <Select label="Skill" value={target?.id} onChange={(it) => setSkillId(it.target.value)}>
        {targets.map(({ id, path, owner, repo_name }) => (
          <option key={id} value={id}>{`${path} in ${owner}/${repo_name}`}</option>
        ))}
      </Select>
      {isPushed && (
        <Notice tone="accent" title="This repo is a folder, so there is no pull request">
          <p>
            Paste the job's YAML under <code>schedules</code> of <code>{target.path}</code> in its{" "}
            <code>cronfoundry.yaml</code>. <code>cronfoundry dev</code> picks it up when you save;
            for a deployment, run <code>cronfoundry push</code>.
          </p>
        </Notice>
      )}
      {children}
      {isTaken && <Notice tone="bad" title={`This skill already has a job called ${job?.name}.`} />}
    </>
  );
  return (
    <div className="columns">
      <Card>
        {isPushed ? (
          <div className="stack">{fields}</div>
        ) : (
          <Form action={propose} submit="Open pull request" disabled={!job || isTaken}>
            {fields}
          </Form>
        )}
        {!isPushed && propose.error instanceof ApiError && <Refusal {...propose.error.body} />}
      </Card>
      <Card title="Preview" actions={job && <CopyButton text={job.yaml} />}>
        {preview && <FireTimes {...preview} />}
        {job ? (
          <CodeBlock>{job.yaml}</CodeBlock>
        ) : (
          <p className="quiet">Its YAML shows here once the job is complete and valid.</p>
        )}
      </Card>
    </div>
  );
}

/** What the error's own line leaves out. */
function Refusal({ diagnostics = [], review_url }: Partial<ProposalRefusal>): ReactNode {
  return (
    <>
      {diagnostics.length > 1 && (
        <CodeBlock>{diagnostics.map(formatDiagnostic).join("\n")}</CodeBlock>
      )}
      {isWebUrl(review_url) && (
        <LinkButton href={review_url} leavesApp>
          Grant write access on GitHub
        </LinkButton>
      )}
    </>
  );
}

function Opened({ pr_url, pr_number, branch, warnings = [] }: ProposedJob): ReactNode {
  const links = (
    <div className="row">
      {isWebUrl(pr_url) && (
        <LinkButton href={pr_url} leavesApp variant="primary">
          Review it on GitHub
        </LinkButton>
      )}
      <LinkButton href="/jobs">Back to jobs</LinkButton>
    </div>
  );
  return (
    <Card>
      <div role="status">
        <Empty icon={GitPullRequest} title={`Pull request #${pr_number} is open`} action={links}>
          The job starts to fire once <code>{branch}</code> is merged and synced.
        </Empty>
      </div>
      {warnings.map((warning) => (
        <Notice key={formatDiagnostic(warning)} tone="warning" title={warning.message} />
      ))}
    </Card>
  );
}
