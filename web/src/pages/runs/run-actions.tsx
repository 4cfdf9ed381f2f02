import { CircleStop, History, Play } from "lucide-react";
import { type ReactNode, useState } from "react";
import { navigate } from "wouter/use-browser-location";
import type { Run } from "../../../../src/api/schemas/runs.ts";
import type { ReplayStep } from "../../../../src/api/schemas/safeguards.ts";
import { send } from "../../api/client.ts";
import { useApi } from "../../api/hooks.ts";
import { FormButton } from "../../ui/dialog.tsx";
import { DryRunCheckbox, type Fields, Select } from "../../ui/form.tsx";

interface Started {
  run_id: string;
}

function openRun({ run_id }: Started): void {
  navigate(`/runs/${run_id}`);
}

/** `hasSchedule`: the run's schedule is still in its manifest. */
export function RunActions({ run, hasSchedule }: { run: Run; hasSchedule: boolean }): ReactNode {
  if (run.finished_at === null) {
    return (
      <FormButton
        label="Cancel run"
        icon={CircleStop}
        variant="danger"
        title="Cancel this run?"
        submit="Stop the run"
        act={() => send("POST", `/api/runs/${run.id}/cancel`)}
      >
        <p>It stops where it is. What it has already sent or called is not undone.</p>
      </FormButton>
    );
  }
  const rerun = ({ dry }: Fields): Promise<Started> =>
    send("POST", `/api/schedules/${run.schedule_id}/run-now?dry_run=${Boolean(dry)}`);
  const replay = ({ revision, step, dry }: Fields): Promise<Started> =>
    send("POST", `/api/runs/${run.id}/replay`, {
      revision,
      from_step: step || undefined,
      dry_run: Boolean(dry),
    });
  return (
    <>
      <FormButton
        label="Replay"
        icon={History}
        title="Replay this run"
        submit="Replay"
        act={replay}
        onDone={openRun}
      >
        <p>A new run with this one's date and input.</p>
        <ReplayFields run={run} hasCurrent={hasSchedule || run.hook_id !== null} />
        <DryRunCheckbox defaultChecked={run.dry_run} />
      </FormButton>
      {hasSchedule && (
        <FormButton
          label="Re-run"
          icon={Play}
          title={`Run ${run.schedule_name} again`}
          submit="Run now"
          act={rerun}
          onDone={openRun}
        >
          <p>A new run with today's date, on the current revision.</p>
          <DryRunCheckbox defaultChecked={run.dry_run} />
        </FormButton>
      )}
    </>
  );
}

function ReplayFields({ run, hasCurrent }: { run: Run; hasCurrent: boolean }): ReactNode {
  const [revision, setRevision] = useState("own");
  const steps = useApi<ReplayStep[]>(`/api/runs/${run.id}/steps`, { refreshMs: false });
  return (
    <>
      {hasCurrent && (
        <Select
          label="Revision"
          name="revision"
          value={revision}
          onChange={({ target }) => setRevision(target.value)}
        >
          <option value="own">The run's own, with its settings</option>
          <option value="current">The current one</option>
        </Select>
      )}
      {revision === "own" && (
        <Select
          label="Start from"
          name="step"
          hint="Earlier results are reused, and not paid for again."
          error={steps.error?.message}
        >
          <option value="">The beginning</option>
          {steps.data?.map(({ name, about }) => (
            <option key={name} value={name}>
              {name}: {about}
            </option>
          ))}
        </Select>
      )}
    </>
  );
}
