import { KeySquare, Plus } from "lucide-react";
import { type ReactNode, useState } from "react";
import type { ApiToken, NewApiToken } from "../../../../src/api/schemas/access.ts";
import { send } from "../../api/client.ts";
import { useApi } from "../../api/hooks.ts";
import { Badge } from "../../ui/badge.tsx";
import { CopyButton } from "../../ui/copy.tsx";
import { FormButton } from "../../ui/dialog.tsx";
import { type Fields, Input } from "../../ui/form.tsx";
import { Card, CodeBlock } from "../../ui/layout.tsx";
import { RemoveButton } from "../../ui/remove-button.tsx";
import { Empty, Loaded, Notice } from "../../ui/states.tsx";
import { type Column, Table } from "../../ui/table.tsx";
import { RelativeTime } from "../../ui/time.tsx";
import { RoleSelect } from "./users.tsx";

const DAY_SEC = 86_400;

const COLUMNS: Column<ApiToken>[] = [
  { heading: "Name", cell: ({ name }) => <span className="strong">{name}</span> },
  {
    heading: "Role",
    cell: ({ role }) => <Badge tone={role === "admin" ? "accent" : "quiet"}>{role}</Badge>,
  },
  { heading: "Made by", wideOnly: true, cell: ({ created_by }) => created_by },
  {
    heading: "Last used",
    wideOnly: true,
    cell: ({ last_used_at }) => (last_used_at ? <RelativeTime time={last_used_at} /> : "Never"),
  },
  {
    heading: "Expires",
    cell: ({ revoked_at, expires_at }) =>
      revoked_at ? <Badge>Revoked</Badge> : <RelativeTime time={expires_at} />,
  },
  {
    heading: "Actions",
    kind: "actions",
    cell: ({ id, name, revoked_at }) =>
      !revoked_at && (
        <RemoveButton verb="Revoke" what={name} act={() => send("DELETE", `/api/tokens/${id}`)}>
          It stops working at once, and so do the tokens that it made.
        </RemoveButton>
      ),
  },
];

function create({ name, role, days }: Fields): Promise<NewApiToken> {
  return send("POST", "/api/tokens", { name, role, expires_in_sec: Number(days) * DAY_SEC });
}

export function Tokens(): ReactNode {
  const [made, setMade] = useState<NewApiToken>();
  const actions = (
    <FormButton
      icon={Plus}
      label="Create a token"
      title="Create an API token"
      submit="Create"
      act={create}
      onDone={setMade}
    >
      <Input label="Name" name="name" placeholder="ci" required />
      <RoleSelect />
      <Input
        label="Days until it expires"
        name="days"
        type="number"
        min={1}
        defaultValue={90}
        required
      />
    </FormButton>
  );
  const empty = (
    <Empty icon={KeySquare} title="No API tokens">
      A token lets the command line, a script or a coding agent reach this server.
    </Empty>
  );
  return (
    <>
      {made && (
        <Notice
          tone="good"
          title={`Copy ${made.name} now. It is shown only this once.`}
          action={<CopyButton text={made.token} />}
        >
          <CodeBlock>{made.token}</CodeBlock>
        </Notice>
      )}
      <Card title="API tokens" actions={actions} flush>
        <Loaded query={useApi<ApiToken[]>("/api/tokens")} empty={empty}>
          {(rows) => (
            <Table label="API tokens" rows={rows} keyOf={({ id }) => id} columns={COLUMNS} />
          )}
        </Loaded>
      </Card>
    </>
  );
}
