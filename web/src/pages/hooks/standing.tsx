// A hook in a few words.
import { Pause, Play } from "lucide-react";
import type { ReactNode } from "react";
import type { Hook } from "../../../../src/api/schemas/hooks.ts";
import { send } from "../../api/client.ts";
import { useAction } from "../../api/hooks.ts";
import { Badge } from "../../ui/badge.tsx";
import { Button } from "../../ui/button.tsx";

export const EVENTS: Record<Hook["event_types"][number], string> = {
  "fs.create": "New files",
  "fs.write": "Changed files",
  "fs.delete": "Deleted files",
  "source.change": "Any change in a source",
};

export function triggersOf({ event_types, webhook }: Hook): string {
  return [...event_types.map((type) => EVENTS[type]), ...(webhook ? ["Webhook"] : [])].join(" · ");
}

export function HookBadge({ hook }: { hook: Hook }): ReactNode {
  if (!hook.active) {
    return hook.auto_pause_reason ? (
      <Badge tone="bad">Paused itself</Badge>
    ) : (
      <Badge tone="warning">Paused</Badge>
    );
  }
  return hook.problem ? <Badge tone="bad">Cannot run</Badge> : <Badge tone="good">Active</Badge>;
}

export function PauseButton({ hook, inRow }: { hook: Hook; inRow?: boolean }): ReactNode {
  const verb = hook.active ? "Pause" : "Resume";
  const action = useAction(() => send("POST", `/api/hooks/${hook.id}/${verb.toLowerCase()}`));
  return (
    <Button
      variant={inRow ? "ghost" : "plain"}
      icon={hook.active ? Pause : Play}
      aria-label={inRow ? `${verb} ${hook.path}` : undefined}
      busy={action.isPending}
      onClick={() => action.mutate()}
    >
      {!inRow && verb}
    </Button>
  );
}
