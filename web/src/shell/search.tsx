import { type ReactNode, useState } from "react";
import { navigate } from "wouter/use-browser-location";
import type { ChainSummary } from "../../../src/api/schemas/chains.ts";
import type { Hook } from "../../../src/api/schemas/hooks.ts";
import type { Run } from "../../../src/api/schemas/runs.ts";
import type { Schedule } from "../../../src/api/schemas/schedules.ts";
import { scheduleLabel, shortId } from "../../../src/common/format.ts";
import { useApi } from "../api/hooks.ts";
import { useIsAdmin } from "../api/session.tsx";
import { Dialog } from "../ui/dialog.tsx";
import { type Hit, Picker } from "./picker.tsx";
import { SECTIONS, settingsPlaces } from "./places.ts";

const MOST_IN_A_GROUP = 8;
const RUN_ID = /^[0-9a-f-]{4,36}$/;
const SUBPAGES: Hit[] = [
  { href: "/sources", label: "Sources" },
  { href: "/files", label: "Files" },
];

function useHits(text: string): { groups: [string, Hit[]][]; whenNone: string } {
  const isAdmin = useIsAdmin();
  const jobs = useApi<Schedule[]>("/api/schedules");
  const hooks = useApi<Hook[]>("/api/hooks");
  const chains = useApi<ChainSummary[]>("/api/taskchains");
  const runs = useApi<Run[]>(RUN_ID.test(text) ? "/api/runs?limit=200" : null);
  const all: Record<string, Hit[] | undefined> = {
    Jobs: jobs.data?.map(({ id, skill_path, name, repo_name }) => ({
      href: `/jobs/${id}`,
      label: scheduleLabel(skill_path, name),
      hint: repo_name,
    })),
    Hooks: hooks.data?.map(({ id, path }) => ({ href: `/hooks/${id}`, label: path })),
    Chains: chains.data?.map(({ id }) => ({
      href: `/chains/${encodeURIComponent(id)}`,
      label: id,
    })),
    Runs:
      text.length === 36 && RUN_ID.test(text)
        ? [{ href: `/runs/${text}`, label: text }]
        : runs.data
            ?.filter(({ id }) => id.startsWith(text))
            .map(({ id, schedule_name }) => ({
              href: `/runs/${id}`,
              label: `${schedule_name} ${shortId(id)}`,
              hint: id,
            })),
    Pages: [...SECTIONS, ...SUBPAGES, ...settingsPlaces(isAdmin)],
  };
  const matches = ({ label, hint = "" }: Hit): boolean =>
    text.split(/\s+/).every((word) => `${label} ${hint}`.toLowerCase().includes(word));
  const groups = Object.entries(all).map(([name, hits = []]): [string, Hit[]] => [
    name,
    hits.filter(matches).slice(0, MOST_IN_A_GROUP),
  ]);
  const whenNone = jobs.error?.message ?? (jobs.isPending ? "Searching…" : "Nothing matches.");
  return { groups: groups.filter(([, hits]) => hits.length > 0), whenNone };
}

export default function Search({ onClose }: { onClose: () => void }): ReactNode {
  const [text, setText] = useState("");
  const found = useHits(text.trim().toLowerCase());
  const open = ({ href }: Hit): void => {
    onClose();
    navigate(href);
  };
  return (
    <Dialog title="Search" onClose={onClose}>
      <Picker {...found} text={text} onType={setText} onPick={open} />
    </Dialog>
  );
}
