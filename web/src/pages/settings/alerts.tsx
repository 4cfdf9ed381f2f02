import { BellRing, Pencil } from "lucide-react";
import type { ReactNode } from "react";
import type {
  AlertTest,
  AlertDestinations as Listing,
} from "../../../../src/api/schemas/alert-destinations.ts";
import { send } from "../../api/client.ts";
import { useAction, useApi } from "../../api/hooks.ts";
import { Badge } from "../../ui/badge.tsx";
import { Button } from "../../ui/button.tsx";
import { FormButton } from "../../ui/dialog.tsx";
import type { Fields } from "../../ui/form.tsx";
import { Card } from "../../ui/layout.tsx";
import { Empty, Loaded, Notice } from "../../ui/states.tsx";
import { type Column, Table } from "../../ui/table.tsx";
import { RelativeTime } from "../../ui/time.tsx";
import { fromYaml } from "../hooks/more-settings.ts";
import { YamlField } from "../hooks/yaml-field.tsx";

const PATH = "/api/alert-destinations";

const COLUMNS: Column<Listing["destinations"][number]>[] = [
  { heading: "Type", cell: ({ type }) => <Badge>{type}</Badge> },
  { heading: "Target", cell: ({ target }) => target },
  {
    heading: "Last sent",
    wideOnly: true,
    cell: ({ last_sent_at }) => (last_sent_at ? <RelativeTime time={last_sent_at} /> : "Never"),
  },
  { heading: "Problem", cell: ({ problem }) => problem ?? <span className="quiet">None</span> },
];

async function save({ destinations = "" }: Fields): Promise<unknown> {
  return send("PUT", PATH, { destinations: (await fromYaml(destinations)) ?? [] });
}

export function AlertDestinations(): ReactNode {
  return (
    <Loaded query={useApi<Listing>(PATH)}>{(listing) => <Destinations {...listing} />}</Loaded>
  );
}

function Destinations({ destinations, has_heartbeat }: Listing): ReactNode {
  const test = useAction(() => send<AlertTest[]>("POST", `${PATH}/test`));
  const actions = (
    <>
      {destinations.length > 0 && (
        <Button busy={test.isPending} onClick={() => test.mutate()}>
          Send a test
        </Button>
      )}
      <FormButton icon={Pencil} label="Edit" title="Where alerts go" submit="Save" act={save}>
        <YamlField
          label="Destinations"
          name="destinations"
          initial={destinations.map((it) => it.declared)}
          placeholder="- slack: { secret: ops_channel }"
          hint="A YAML list, as in a schedule's destinations."
        />
      </FormButton>
    </>
  );
  return (
    <>
      <Card title="Alert destinations" actions={actions} flush>
        {destinations.length === 0 ? (
          <Empty icon={BellRing} title="Nobody is told">
            A destination here hears of a missed slot, an auto-pause, a failing sync, a spent budget
            and a lapsed Copilot sign-in.
          </Empty>
        ) : (
          <Table
            label="Alert destinations"
            rows={destinations}
            keyOf={(it) => JSON.stringify(it.declared)}
            columns={COLUMNS}
          />
        )}
      </Card>
      {test.data?.map(({ type, target, ok, detail }) => (
        <Notice
          key={type + target}
          tone={ok ? "good" : "bad"}
          title={`${type} ${target}: ${ok ? "sent" : "failed"}`}
        >
          {detail}
        </Notice>
      ))}
      <Notice
        tone={has_heartbeat ? "good" : "quiet"}
        title={has_heartbeat ? "A heartbeat is sent every minute." : "There is no heartbeat."}
      >
        It lets an outside monitor notice total silence. Its address is the secret{" "}
        <code>heartbeat_url</code>.
      </Notice>
    </>
  );
}
