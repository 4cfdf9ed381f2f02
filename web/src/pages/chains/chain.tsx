import { FlaskConical } from "lucide-react";
import { type ReactNode, useMemo } from "react";
import type { StoredChain } from "../../../../src/api/schemas/chains.ts";
import { withQuery } from "../../../../src/common/addresses.ts";
import { useApi } from "../../api/hooks.ts";
import { AdminOnly } from "../../api/session.tsx";
import { LinkButton } from "../../ui/button.tsx";
import { CopyButton } from "../../ui/copy.tsx";
import { Card, CodeBlock, Facts, Page } from "../../ui/layout.tsx";
import { Loaded, Notice } from "../../ui/states.tsx";
import { Moment } from "../../ui/time.tsx";
import { checkText, textOf } from "./definition.ts";
import { Graph } from "./graph.tsx";
import { CHAINS, DeleteChain, routeOf } from "./stored.tsx";

export default function ChainPage({ id }: { id: string }): ReactNode {
  const query = useApi<StoredChain>(routeOf(id));
  const actions = query.data && (
    <AdminOnly>
      <DeleteChain id={id} />
      <LinkButton
        variant="primary"
        icon={FlaskConical}
        href={withQuery("/playground", { chain: id })}
      >
        Edit and run
      </LinkButton>
    </AdminOnly>
  );
  return (
    <Page title={id} parent={CHAINS} actions={actions}>
      <Loaded query={query}>{(stored) => <Body stored={stored} />}</Loaded>
    </Page>
  );
}

function Body({ stored }: { stored: StoredChain }): ReactNode {
  const text = useMemo(() => textOf(stored), [stored]);
  const { graph, diagnostics } = useMemo(() => checkText(text), [text]);
  const facts = {
    Created: <Moment time={stored.created_at} />,
    Updated: <Moment time={stored.updated_at} />,
  };
  return (
    <>
      {diagnostics.length > 0 && (
        <Notice tone={graph ? "warning" : "bad"}>
          {diagnostics.map(({ line, message }) => `Line ${line}: ${message}`).join("\n")}
        </Notice>
      )}
      <div className="columns">
        {graph && (
          <Card title="Graph" flush>
            <Graph graph={graph} />
          </Card>
        )}
        <Card title="Definition" actions={<CopyButton text={text} />}>
          {stored.description && <p>{stored.description}</p>}
          <Facts facts={facts} />
          <CodeBlock>{text}</CodeBlock>
        </Card>
      </div>
    </>
  );
}
