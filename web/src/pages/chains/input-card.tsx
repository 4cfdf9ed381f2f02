// What a chain is run on, and the request that runs it.
import type { ChangeEvent, ReactNode } from "react";
import type { Chain } from "../../../../src/chain/definition/schema.ts";
import { DATA_TYPES } from "../../../../src/chain/values/types.ts";
import { messageOf } from "../../../../src/common/failure.ts";
import { PROVIDER_NAMES } from "../../../../src/manifest/schema/schedule.ts";
import { DryRunCheckbox, Input, Select, TextArea } from "../../ui/form.tsx";
import { Card } from "../../ui/layout.tsx";
import styles from "./chains.module.css";
import type { ChangeDraft, Draft } from "./draft.ts";

/** The server reads these from text. The others are typed as JSON. */
const TEXT_TYPES = ["any", "string", "bool", "int", "float", "json", "nil"];

type TextKey = "input" | "inputType" | "vars" | "provider" | "model";

interface Binding {
  value: string;
  onChange: (event: ChangeEvent<{ value: string }>) => void;
}

function inputOf({ input, inputType }: Draft): unknown {
  try {
    return TEXT_TYPES.includes(inputType) ? input : JSON.parse(input);
  } catch (error) {
    throw new Error(`An input of the type ${inputType} must be JSON. ${messageOf(error)}`);
  }
}

function varsOf({ vars }: Draft): Record<string, string> {
  const lines = vars.split("\n").filter((line) => line.trim() !== "");
  const entries = lines.map((line) => {
    const [, name, value] = /^\s*([^=\s]+)\s*=\s*(.*)$/.exec(line) ?? [];
    if (name === undefined) {
      throw new Error(`Write the variable "${line}" as NAME=value.`);
    }
    return [name, value];
  });
  return Object.fromEntries(entries);
}

/** The body of `POST /api/tasks`. Throws if a field cannot be read. */
export function taskOf(chain: Chain, draft: Draft): object {
  return {
    // Without `debug`, the state would hold no task's input or output.
    chain: { debug: true, ...chain },
    input: inputOf(draft),
    inputType: draft.inputType,
    templateVars: varsOf(draft),
    provider: draft.provider || undefined,
    model: draft.model.trim() || undefined,
    dry_run: draft.isDryRun,
    wait: false,
  };
}

export function InputCard({ draft, change }: { draft: Draft; change: ChangeDraft }): ReactNode {
  const bind = (key: TextKey): Binding => ({
    value: draft[key],
    onChange: ({ target }) => change({ [key]: target.value }),
  });
  return (
    <Card title="Run it on">
      <TextArea
        label="Input"
        rows={3}
        hint={!TEXT_TYPES.includes(draft.inputType) && "As JSON."}
        {...bind("input")}
      />
      <div className={styles.fields}>
        <Select label="Type" {...bind("inputType")}>
          {DATA_TYPES.map((type) => (
            <option key={type}>{type}</option>
          ))}
        </Select>
        <Select label="Provider" {...bind("provider")}>
          <option value="">Default</option>
          {PROVIDER_NAMES.map((name) => (
            <option key={name}>{name}</option>
          ))}
        </Select>
        <Input label="Model" placeholder="Default" {...bind("model")} />
      </div>
      <TextArea
        label="Variables"
        rows={2}
        placeholder="TEAM=web"
        hint="One on each line, for {{var:TEAM}}."
        {...bind("vars")}
      />
      <DryRunCheckbox
        checked={draft.isDryRun}
        onChange={({ target }) => change({ isDryRun: target.checked })}
      />
    </Card>
  );
}
