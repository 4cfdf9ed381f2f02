import { Pencil, Plus } from "lucide-react";
import { type ReactNode, useState } from "react";
import type { Source } from "../../../../src/api/schemas/sources.ts";
import { formatSeconds } from "../../../../src/common/format.ts";
import { send } from "../../api/client.ts";
import { FormButton } from "../../ui/dialog.tsx";
import { type Fields, Input, Select } from "../../ui/form.tsx";
import styles from "./hooks.module.css";
import { type Settings, withMore } from "./more-settings.ts";
import { YamlField } from "./yaml-field.tsx";

const MORE_EXAMPLE = `headers:
  Authorization: { secret: api_key, prefix: Bearer }`;

type Config = Partial<Source["config"]>;

async function bodyOf({ more, labels, limit, ...fields }: Fields): Promise<Settings> {
  const given = Object.entries(fields).flatMap(([key, value]) =>
    value?.trim() ? [[key, value.trim()]] : [],
  );
  const names = labels?.match(/[^,\s]([^,]*[^,\s])?/g) ?? undefined;
  const typed = { ...Object.fromEntries(given), labels: names, limit: Number(limit) || undefined };
  const body = await withMore(typed, more);
  // The one key among the rest that is no text.
  const capped = new Map<unknown, boolean>([
    ["true", true],
    ["false", false],
  ]).get(body.capped);
  return { ...body, capped: capped ?? body.capped };
}

export function AddSource(): ReactNode {
  return (
    <FormButton
      variant="primary"
      icon={Plus}
      label="Add a source"
      title="Add a source"
      submit="Add"
      done="The source is added."
      act={async (fields) => send("POST", "/api/sources", await bodyOf(fields))}
    >
      <SourceFields config={{}} />
    </FormButton>
  );
}

export function EditSource({ source: { id, path, config } }: { source: Source }): ReactNode {
  const save = async (fields: Fields): Promise<unknown> =>
    send("PUT", `/api/sources/${id}`, await bodyOf({ ...fields, kind: config.kind }));
  return (
    <FormButton
      icon={Pencil}
      label="Edit"
      title={`Edit ${path}`}
      submit="Save"
      done="The source is saved."
      act={save}
    >
      <SourceFields config={config} />
      <p className="quiet">A change to anything but the interval also resets the source.</p>
    </FormButton>
  );
}

/** The keys without a field of their own, less those that have their default. */
function moreOf({ kind, url, headers = {}, capped, next, next_param }: Config): Settings {
  const entries = Object.entries({
    url: typeof url === "object" && url,
    headers: Object.keys(headers).length > 0 && headers,
    capped: capped === (kind !== "feed") && String(capped),
    next,
    next_param,
  });
  return Object.fromEntries(entries.filter(([, value]) => value));
}

function SourceFields({ config }: { config: Config }): ReactNode {
  const [kind, setKind] = useState<string>(config.kind ?? "feed");
  const isStored = config.name !== undefined;
  return (
    <>
      <div className={styles.fields}>
        <Select
          label="Kind"
          name="kind"
          value={kind}
          disabled={isStored}
          onChange={({ target }) => setKind(target.value)}
        >
          <option value="feed">Feed: RSS, Atom or JSON Feed</option>
          <option value="json">JSON API</option>
          <option value="github">GitHub</option>
        </Select>
        <Input
          label="Name"
          name="name"
          required
          readOnly={isStored}
          defaultValue={config.name}
          hint={isStored ? "It cannot change." : `Its folder in /sources/${kind}.`}
        />
      </div>
      {kind === "github" ? (
        <GitHubFields config={config} />
      ) : (
        <AddressFields config={config} isJson={kind === "json"} />
      )}
      <div className={styles.fields}>
        <Input
          label="Interval"
          name="interval"
          placeholder="5m"
          defaultValue={config.interval_sec && formatSeconds(config.interval_sec)}
        />
        <Input
          label="Most items"
          name="limit"
          type="number"
          min={1}
          placeholder="100"
          defaultValue={config.limit}
        />
      </div>
      {kind !== "github" && (
        <YamlField
          label="More settings"
          name="more"
          rows={3}
          placeholder={MORE_EXAMPLE}
          initial={moreOf(config)}
          hint="Optional YAML: headers, capped, or for a JSON API next and next_param."
        />
      )}
    </>
  );
}

function AddressFields({ config, isJson }: { config: Config; isJson: boolean }): ReactNode {
  return (
    <>
      <Input
        label="Address"
        name="url"
        type="url"
        placeholder="https://example.com/feed.xml"
        defaultValue={typeof config.url === "string" ? config.url : ""}
        hint="If it holds a key, leave this empty and write `url: { secret: name }` below."
      />
      {isJson && (
        <div className={styles.fields}>
          <Input
            label="Path of the list"
            name="items"
            placeholder="The whole answer"
            defaultValue={config.items}
          />
          <Input label="Path of an item's id" name="id" placeholder="id" defaultValue={config.id} />
        </div>
      )}
    </>
  );
}

function GitHubFields({ config }: { config: Config }): ReactNode {
  const [list, setList] = useState<string>(config.list ?? "issues");
  return (
    <>
      <div className={styles.fields}>
        <Input
          label="Repo"
          name="repo"
          required
          placeholder="acme/app"
          defaultValue={config.repo}
        />
        <Select
          label="List"
          name="list"
          value={list}
          onChange={({ target }) => setList(target.value)}
        >
          <option value="issues">Issues</option>
          <option value="pulls">Pull requests</option>
          <option value="releases">Releases</option>
        </Select>
      </div>
      {list !== "releases" && (
        <div className={styles.fields}>
          <Select label="State" name="state" defaultValue={config.state}>
            <option value="open">Open</option>
            <option value="closed">Closed</option>
            <option value="all">All</option>
          </Select>
          <Input
            label="Labels"
            name="labels"
            placeholder="bug, urgent"
            defaultValue={config.labels?.join(", ")}
          />
        </div>
      )}
    </>
  );
}
