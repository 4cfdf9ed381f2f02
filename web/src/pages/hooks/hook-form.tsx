import { useQuery } from "@tanstack/react-query";
import { Pencil, Plus } from "lucide-react";
import { type ReactNode, useState } from "react";
import { navigate } from "wouter/use-browser-location";
import type { ChainSummary } from "../../../../src/api/schemas/chains.ts";
import type { Hook } from "../../../../src/api/schemas/hooks.ts";
import type { Provider } from "../../../../src/api/schemas/providers.ts";
import type { Source } from "../../../../src/api/schemas/sources.ts";
import { send } from "../../api/client.ts";
import { useAction, useApi } from "../../api/hooks.ts";
import { Button } from "../../ui/button.tsx";
import { DialogButton, FormButton } from "../../ui/dialog.tsx";
import {
  Checkbox,
  type Fields,
  Form,
  Input,
  Select,
  Suggestions,
  TextArea,
} from "../../ui/form.tsx";
import { Loaded } from "../../ui/states.tsx";
import { bodyOf, patchOf, readWritten, type Written } from "./hook-body.ts";
import styles from "./hooks.module.css";
import { EVENTS } from "./standing.tsx";

const MORE_EXAMPLE = `write_paths: [/summaries]
destinations:
  - slack: { secret: slack_webhook }`;

export function NewHook(): ReactNode {
  return (
    <FormButton
      variant="primary"
      icon={Plus}
      label="New hook"
      title="New hook"
      submit="Create"
      act={async (fields) => send<Hook>("POST", "/api/hooks", await bodyOf(fields))}
      onDone={({ id }) => navigate(`/hooks/${id}`)}
    >
      <HookFields />
    </FormButton>
  );
}

export function EditHook({ hook }: { hook: Hook }): ReactNode {
  return (
    <DialogButton icon={Pencil} label="Edit" title={`Edit ${hook.path}`}>
      {(close) => <EditForm hook={hook} close={close} />}
    </DialogButton>
  );
}

function EditForm({ hook, close }: { hook: Hook; close: () => void }): ReactNode {
  // Read once each time that the form opens, as its fields start from it.
  const query = useQuery({
    queryKey: ["hook definition", hook.id],
    queryFn: ({ signal }) => readWritten(hook.id, signal),
    staleTime: "static",
    gcTime: 0,
  });
  const save = useAction(
    async (fields: Fields) => {
      const patch = query.data && patchOf(await bodyOf(fields), query.data);
      return send("PATCH", `/api/hooks/${hook.id}`, patch);
    },
    { done: "The hook is saved.", showsOwnError: true, onDone: close },
  );
  return (
    <Loaded query={query}>
      {(written) => (
        <Form action={save} submit="Save" beside={<Button onClick={close}>Cancel</Button>}>
          <HookFields hook={hook} written={written} />
        </Form>
      )}
    </Loaded>
  );
}

function HookFields({ hook, written }: { hook?: Hook; written?: Written }): ReactNode {
  const sources = useApi<Source[]>("/api/sources").data;
  const chains = useApi<ChainSummary[]>("/api/taskchains").data;
  const eventTypes: string[] = hook?.event_types ?? ["fs.create"];
  return (
    <>
      <div className={styles.fields}>
        <Input
          label="Path"
          name="path"
          required
          list="source-paths"
          placeholder="/inbox"
          readOnly={hook !== undefined}
          defaultValue={hook?.path}
          hint={hook ? "It cannot change." : "A folder of files, or a source."}
        />
        <Input
          label="Name"
          name="agent_name"
          placeholder="From the path"
          defaultValue={hook?.agent_name}
        />
      </div>
      <Suggestions id="source-paths" values={sources?.map(({ path }) => path)} />
      <fieldset className={styles.choices}>
        <legend className="strong">Runs on</legend>
        {Object.entries(EVENTS).map(([type, label]) => (
          <Checkbox
            key={type}
            name={type}
            label={label}
            defaultChecked={eventTypes.includes(type)}
          />
        ))}
      </fieldset>
      <TextArea
        label="Prompt"
        name="prompt"
        rows={3}
        placeholder="Summarise each file in two lines."
        defaultValue={hook?.prompt}
      />
      <div className={styles.fields}>
        <ModelFields written={written} />
        <Input
          label="Chain"
          name="chain"
          list="chain-ids"
          placeholder="None"
          defaultValue={hook?.chain ?? ""}
        />
      </div>
      <Suggestions id="chain-ids" values={chains?.map(({ id }) => id)} />
      <WebhookFields webhook={hook?.webhook} />
      <TextArea
        label="More settings"
        name="more"
        rows={4}
        placeholder={MORE_EXAMPLE}
        defaultValue={written?.moreText}
        hint="Optional YAML: destinations, skill_paths, budget, debounce, or any other key of a hook."
      />
    </>
  );
}

function ModelFields({ written }: { written: Written | undefined }): ReactNode {
  const [name, setName] = useState(written?.provider ?? "");
  const providers = useApi<Provider[]>("/api/providers").data;
  const chosen = providers?.find((provider) => provider.name === name);
  // Until the list has come, the hook's own provider must still be one of the options.
  const names = providers?.map((provider) => provider.name) ?? [name].filter(Boolean);
  return (
    <>
      <Select
        label="Provider"
        name="provider"
        value={name}
        hint={chosen?.key === "missing" && `Its key, ${chosen.key_secret}, is not set yet.`}
        onChange={({ target }) => setName(target.value)}
      >
        <option value="">Default</option>
        {names.map((it) => (
          <option key={it}>{it}</option>
        ))}
      </Select>
      <Input
        label="Model"
        name="model"
        list="models"
        placeholder="Default"
        defaultValue={written?.model}
      />
      <Suggestions id="models" values={chosen?.models} />
    </>
  );
}

function WebhookFields({ webhook }: { webhook: Hook["webhook"] | undefined }): ReactNode {
  const [auth, setAuth] = useState(webhook?.auth ?? "");
  return (
    <div className={styles.fields}>
      <Select
        label="Webhook"
        name="auth"
        value={auth}
        onChange={({ target }) => setAuth(target.value)}
      >
        <option value="">None</option>
        <option value="token">With a token</option>
        <option value="github">Signed by GitHub</option>
        <option value="standard">Signed by Standard Webhooks</option>
      </Select>
      {auth && (
        <Input
          label="Secret's name"
          name="secret"
          required
          defaultValue={webhook?.secret}
          hint="Its value is set under Settings."
        />
      )}
    </div>
  );
}
