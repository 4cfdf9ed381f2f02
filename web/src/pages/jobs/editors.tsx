// The two ways to write a job: field by field, or as YAML.
import { type ChangeEvent, type ReactNode, useState } from "react";
import type { Provider } from "../../../../src/api/schemas/providers.ts";
import { PROVIDER_NAMES } from "../../../../src/manifest/schema/schedule.ts";
import { useApi } from "../../api/hooks.ts";
import { Input, Select, Suggestions, TextArea } from "../../ui/form.tsx";
import { atLine, checkDraft } from "./draft.ts";
import { ZoneList } from "./fire-times.tsx";
import styles from "./job.module.css";
import { Proposal, type Target } from "./proposal.tsx";

const EXAMPLE = `name: weekly
cron: "0 9 * * MON"
timezone: Europe/Berlin
provider: openai
model: gpt-5.1`;

const MORE_EXAMPLE = `destinations:
  - slack:
      secret: slack_webhook
env:
  TEAM: platform`;

const FIRST_VALUES = {
  name: "",
  cron: "0 9 * * MON-FRI",
  timezone: Intl.DateTimeFormat().resolvedOptions().timeZone,
  provider: "openai",
  model: "",
  copilot_prefix: "copilot",
  timeout_sec: "",
  overlap_policy: "",
};

type Values = typeof FIRST_VALUES;
type Key = keyof Values;

interface Binding {
  value: string;
  error: string | undefined;
  onChange: (event: ChangeEvent<HTMLInputElement | HTMLSelectElement>) => void;
}

export function YamlEditor({ targets }: { targets: Target[] }): ReactNode {
  const [text, setText] = useState("");
  const { problems, job } = text.trim() === "" ? { problems: [] } : checkDraft(text);
  return (
    <Proposal targets={targets} text={text} job={job} preview={job}>
      <TextArea
        label="Schedule as YAML"
        rows={14}
        placeholder={EXAMPLE}
        value={text}
        hint="One item of a skill's schedules. It may keep its dash and indentation."
        error={problems.map((problem) => atLine(problem)).join("\n") || undefined}
        onChange={({ target }) => setText(target.value)}
      />
    </Proposal>
  );
}

/** One line for each field, so that a problem's line names its field. */
function linesOf(values: Values): { key: Key; line: string; isMissing: boolean }[] {
  const { provider } = values;
  const isNeeded: Partial<Record<Key, boolean>> = {
    name: true,
    cron: true,
    model: provider !== "echo",
    copilot_prefix: provider === "copilot-enterprise",
  };
  return (Object.keys(values) as Key[]).flatMap((key) => {
    const value = values[key].trim();
    if (!(isNeeded[key] ?? value !== "")) {
      return [];
    }
    // A field that is still empty is no fault yet, so a valid value stands in for it.
    const standIn = key === "cron" ? "@daily" : "unset";
    return [{ key, line: `${key}: ${JSON.stringify(value || standIn)}`, isMissing: value === "" }];
  });
}

export function FormEditor({ targets }: { targets: Target[] }): ReactNode {
  const [values, setValues] = useState(FIRST_VALUES);
  const [more, setMore] = useState("");
  const provider = useApi<Provider[]>("/api/providers").data?.find(
    ({ name }) => name === values.provider,
  );
  const lines = linesOf(values);
  const text = [...lines.map(({ line }) => line), more].join("\n");
  const { problems, job } = checkDraft(text);
  const ofMore = problems.filter(({ line }) => line > lines.length);
  const isComplete = !lines.some(({ isMissing }) => isMissing);

  const bind = (key: Key): Binding => ({
    value: values[key],
    error: problems.find(({ line }) => lines[line - 1]?.key === key)?.message,
    onChange: ({ target }) => setValues({ ...values, [key]: target.value }),
  });
  return (
    <Proposal
      targets={targets}
      text={text}
      job={isComplete ? job : undefined}
      preview={values.cron.trim() === "" ? undefined : job}
    >
      <Input label="Name" required placeholder="weekly" {...bind("name")} />
      <div className={styles.fields}>
        <Input label="Cron" required hint="Minute, hour, day, month, weekday." {...bind("cron")} />
        <Input label="Time zone" list="zones" placeholder="UTC" {...bind("timezone")} />
        <ZoneList id="zones" />
      </div>
      <div className={styles.fields}>
        <Select
          label="Provider"
          hint={provider?.key === "missing" && `Its key, ${provider.key_secret}, is not set yet.`}
          {...bind("provider")}
        >
          {PROVIDER_NAMES.map((name) => (
            <option key={name}>{name}</option>
          ))}
        </Select>
        {values.provider !== "echo" && (
          <Input label="Model" required list="models" {...bind("model")} />
        )}
        <Suggestions id="models" values={provider?.models} />
        {values.provider === "copilot-enterprise" && (
          <Input label="Copilot sign-in" required {...bind("copilot_prefix")} />
        )}
      </div>
      <div className={styles.fields}>
        <Input
          label="Timeout in seconds"
          inputMode="numeric"
          placeholder="600"
          {...bind("timeout_sec")}
        />
        <Select label="If the last run is still going" {...bind("overlap_policy")}>
          <option value="">Skip this one</option>
          <option value="queue">Queue this one</option>
          <option value="concurrent">Run both</option>
        </Select>
      </div>
      <TextArea
        label="More settings"
        placeholder={MORE_EXAMPLE}
        value={more}
        hint="Optional YAML: destinations, env, writeback, budget, or any other key of a schedule."
        error={ofMore.map((problem) => atLine(problem, lines.length)).join("\n") || undefined}
        onChange={({ target }) => setMore(target.value)}
      />
    </Proposal>
  );
}
