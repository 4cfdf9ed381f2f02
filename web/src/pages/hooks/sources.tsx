import { RefreshCw, RotateCcw, Rss } from "lucide-react";
import type { ReactNode } from "react";
import { Link } from "wouter";
import type { Source } from "../../../../src/api/schemas/sources.ts";
import { count, formatSeconds } from "../../../../src/common/format.ts";
import { send } from "../../api/client.ts";
import { useAction, useApi } from "../../api/hooks.ts";
import { AdminOnly } from "../../api/session.tsx";
import { Badge } from "../../ui/badge.tsx";
import { Button } from "../../ui/button.tsx";
import { FormButton } from "../../ui/dialog.tsx";
import { Card, Facts } from "../../ui/layout.tsx";
import { RemoveButton } from "../../ui/remove-button.tsx";
import { Empty, Loaded, Notice } from "../../ui/states.tsx";
import { RelativeTime } from "../../ui/time.tsx";
import { folderHref, ListPage } from "./frame.tsx";
import { AddSource, EditSource } from "./source-form.tsx";

export function Sources(): ReactNode {
  const actions = (
    <AdminOnly>
      <AddSource />
    </AdminOnly>
  );
  const empty = (
    <Card>
      <Empty icon={Rss} title="No sources">
        A source is a feed, a JSON API or a list on GitHub, shown as a folder. It is polled while a
        hook watches that folder.
      </Empty>
    </Card>
  );
  return (
    <ListPage title="Sources" actions={actions}>
      <Loaded query={useApi<Source[]>("/api/sources")} empty={empty}>
        {(sources) => sources.map((source) => <SourceCard key={source.id} source={source} />)}
      </Loaded>
    </ListPage>
  );
}

function originOf({ url, repo, list, labels = [] }: Source["config"]): string {
  if (url !== undefined) {
    return typeof url === "string" ? url : `The address in the secret ${url.secret}`;
  }
  return `The ${list} of ${repo}${labels.length > 0 ? `, labelled ${labels.join(" and ")}` : ""}`;
}

function SourceBadge({ source }: { source: Source }): ReactNode {
  if (source.last_error) {
    return <Badge tone="bad">Failing</Badge>;
  }
  return source.next_poll_at ? <Badge tone="good">Watched</Badge> : <Badge>Not watched</Badge>;
}

function SourceCard({ source }: { source: Source }): ReactNode {
  const { path, config, item_count, last_error, last_polled_at, last_succeeded_at } = source;
  const actions = (
    <>
      <SourceBadge source={source} />
      <AdminOnly>
        <Actions source={source} />
      </AdminOnly>
    </>
  );
  const facts = {
    Items: item_count !== null && (
      <Link href={folderHref(path)}>
        {count(item_count, "item")}
        {source.is_cut && ", of more"}
      </Link>
    ),
    Interval: formatSeconds(config.interval_sec),
    "Last poll": last_polled_at ? <RelativeTime time={last_polled_at} /> : "Never",
    "Last success": last_error && last_succeeded_at && <RelativeTime time={last_succeeded_at} />,
    "Next poll": source.next_poll_at ? (
      <RelativeTime time={source.next_poll_at} />
    ) : (
      "No hook watches it"
    ),
    "Declared by": source.repo_id && "A manifest, so it is read-only here",
  };
  return (
    <Card title={path} actions={actions}>
      <p className="quiet">{originOf(config)}</p>
      {last_error && (
        <Notice tone="bad" title="The last poll failed">
          {last_error}
        </Notice>
      )}
      <Facts facts={facts} />
    </Card>
  );
}

function Actions({ source }: { source: Source }): ReactNode {
  const { id, path, repo_id } = source;
  const poll = useAction(() => send("POST", `/api/sources/${id}/poll`));
  return (
    <>
      <Button icon={RefreshCw} busy={poll.isPending} onClick={() => poll.mutate()}>
        Poll now
      </Button>
      <FormButton
        icon={RotateCcw}
        label="Reset"
        title={`Reset ${path}?`}
        submit="Reset"
        done="The source is reset."
        act={() => send("POST", `/api/sources/${id}/reset`)}
      >
        <p>
          Its hooks forget what they have seen, and look again. One with{" "}
          <code>first_poll: fire</code> then runs for every item.
        </p>
      </FormButton>
      {repo_id === null && <EditSource source={source} />}
      {repo_id === null && (
        <RemoveButton verb="Remove" what={path} act={() => send("DELETE", `/api/sources/${id}`)}>
          Its items go, and it is polled no more. Hooks on its path stay.
        </RemoveButton>
      )}
    </>
  );
}
