import { Save } from "lucide-react";
import type { ReactNode } from "react";
import { navigate } from "wouter/use-browser-location";
import type { StoredChain } from "../../../../src/api/schemas/chains.ts";
import type { Chain } from "../../../../src/chain/definition/schema.ts";
import { withQuery } from "../../../../src/common/addresses.ts";
import { ApiError, send } from "../../api/client.ts";
import { FormButton } from "../../ui/dialog.tsx";
import { type Draft, keepDraft } from "./draft.ts";
import { routeOf } from "./stored.tsx";

interface Props {
  chain: Chain | undefined;
  draft: Draft;
  /** Of the stored chain that the playground was opened on. */
  openedId: string | undefined;
}

function create(chain: Chain | undefined): Promise<StoredChain> {
  return send<StoredChain>("POST", "/api/taskchains", chain).catch((error: unknown) => {
    const isTaken = error instanceof ApiError && error.status === 409;
    throw isTaken ? new Error("A stored chain has this id. Give this one another.") : error;
  });
}

export function SaveButton({ chain, draft, openedId }: Props): ReactNode {
  const id = chain?.id ?? "";
  const replaces = id === openedId;
  const open = (): void => {
    keepDraft(id, draft);
    navigate(withQuery("/playground", { chain: id }), { replace: true });
  };
  return (
    <FormButton
      label="Save"
      icon={Save}
      disabled={!chain}
      title={replaces ? `Replace ${id}?` : `Store ${id || "this chain"}?`}
      submit={replaces ? "Replace" : "Store"}
      done="The chain is saved."
      act={() => (replaces ? send<StoredChain>("PUT", routeOf(id), chain) : create(chain))}
      onDone={open}
    >
      <p>
        {replaces
          ? "Hooks and clients that name it get the new one from their next run on."
          : "Hooks, the API and OpenAI clients can then run it by its id."}{" "}
        Comments are not stored.
      </p>
    </FormButton>
  );
}
