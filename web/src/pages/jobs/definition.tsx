// What the repo says of a job.
import type { UseQueryResult } from "@tanstack/react-query";
import { lazy, type ReactNode, Suspense, useState } from "react";
import type { Schedule } from "../../../../src/api/schemas/schedules.ts";
import type { SchedulePrompt } from "../../../../src/api/schemas/standings.ts";
import {
  count,
  formatSeconds,
  listDestinations,
  shortRevision,
} from "../../../../src/common/format.ts";
import { useApi } from "../../api/hooks.ts";
import { Button } from "../../ui/button.tsx";
import { Card, CodeBlock, Facts } from "../../ui/layout.tsx";
import { Loaded, Loading } from "../../ui/states.tsx";
import { modelOf } from "./words.ts";

const Markdown = lazy(async () => ({ default: (await import("../../ui/markdown.tsx")).Markdown }));

function factsOf(schedule: Schedule): Record<string, ReactNode> {
  const { catch_up, catch_up_window_sec, jitter_sec } = schedule;
  const window = formatSeconds(catch_up_window_sec);
  return {
    Repo: `${schedule.owner}/${schedule.repo_name}`,
    Skill: schedule.skill_path,
    Model: modelOf(schedule),
    Destinations: listDestinations(schedule.destinations),
    Timeout: formatSeconds(schedule.timeout_sec),
    Overlap: schedule.overlap_policy,
    "Catch-up": catch_up === "none" ? catch_up : `${catch_up}, within ${window}`,
    "Pauses itself after": count(schedule.auto_pause_after, "failure"),
    "Most turns": schedule.max_turns,
    "MCP servers": schedule.mcp_servers.map(({ name }) => name).join(", ") || "None",
    Jitter: jitter_sec > 0 && `Up to ${formatSeconds(jitter_sec)}`,
    "Skips if unchanged": schedule.skip_if_unchanged.join(", "),
  };
}

export function SettingsCard({ query }: { query: UseQueryResult<Schedule> }): ReactNode {
  return (
    <Card title="Settings">
      <Loaded query={query}>{(schedule) => <Facts facts={factsOf(schedule)} />}</Loaded>
    </Card>
  );
}

export function PromptCard({ id }: { id: string }): ReactNode {
  const query = useApi<SchedulePrompt>(`/api/schedules/${id}/prompt`);
  const [isFormatted, setFormatted] = useState(false);
  const toggle = (
    <Button variant="ghost" onClick={() => setFormatted(!isFormatted)}>
      {isFormatted ? "Show as written" : "Show formatted"}
    </Button>
  );
  const Text = isFormatted ? Markdown : CodeBlock;
  return (
    <Card title="Prompt" actions={toggle}>
      <Loaded query={query}>
        {({ prompt, chain, revision }) => (
          <>
            <Suspense fallback={<Loading />}>
              <Text>{prompt}</Text>
            </Suspense>
            <p className="quiet">
              From revision <code>{shortRevision(revision)}</code>.
              {chain && ` This job runs the chain ${chain}.`}
            </p>
          </>
        )}
      </Loaded>
    </Card>
  );
}
