import { Check, X } from "lucide-react";
import type { ReactNode } from "react";
import { Link } from "wouter";
import type { Approval } from "../../../../src/api/schemas/safeguards.ts";
import { shortId } from "../../../../src/common/format.ts";
import { ApiError, send } from "../../api/client.ts";
import { useIsAdmin } from "../../api/session.tsx";
import { Badge } from "../../ui/badge.tsx";
import { FormButton, focusOnOpen } from "../../ui/dialog.tsx";
import { type Fields, Input } from "../../ui/form.tsx";
import { RelativeTime } from "../../ui/time.tsx";
import { toast } from "../../ui/toast.tsx";
import type { Tone } from "../../ui/tone.ts";
import styles from "./approval-card.module.css";
import { Preview } from "./preview.tsx";

const LONGEST_NOTE_CHARACTERS = 1_000;

const STATUSES: Record<Approval["status"], [string, Tone]> = {
  waiting: ["Waiting", "warning"],
  approved: ["Approved", "good"],
  rejected: ["Rejected", "bad"],
  expired: ["Expired", "bad"],
  withdrawn: ["Withdrawn", "quiet"],
};

const ANSWERS = {
  reject: {
    look: { label: "Reject", done: "Rejected.", icon: X, variant: "danger" },
    effect: "will not go ahead, and the run will not count as a success.",
  },
  approve: {
    look: { label: "Approve", done: "Approved.", icon: Check, variant: "primary" },
    effect: "will go ahead at once, as shown.",
  },
} as const;

/** A card of its own, with the buttons while it waits and the decision afterwards. */
export function ApprovalCard({ approval }: { approval: Approval }): ReactNode {
  const { run_id, job_name, subject, status } = approval;
  const [label, tone] = STATUSES[status];
  return (
    <article className={styles.card} data-status={status} aria-label={`${job_name}: ${subject}`}>
      <header>
        <div className="row">
          <h2>{job_name}</h2>
          <Badge tone={tone}>{label}</Badge>
        </div>
        <p className="quiet">
          Run <Link href={`/runs/${run_id}`}>{shortId(run_id)}</Link> asked{" "}
          <RelativeTime time={approval.requested_at} /> for {subject}.
        </p>
      </header>
      <Preview detail={approval.detail} />
      <footer>
        {status === "waiting" ? <Question approval={approval} /> : <Decision {...approval} />}
      </footer>
    </article>
  );
}

function Question({ approval }: { approval: Approval }): ReactNode {
  const isAdmin = useIsAdmin();
  return (
    <>
      <p className="quiet">
        Expires <RelativeTime time={approval.expires_at} />, which counts as a no.
        {!isAdmin && " Only an admin can answer."}
      </p>
      {isAdmin && (
        <div className={styles.answers}>
          <Answer approval={approval} verb="reject" />
          <Answer approval={approval} verb="approve" />
        </div>
      )}
    </>
  );
}

function Answer({ approval, verb }: { approval: Approval; verb: keyof typeof ANSWERS }): ReactNode {
  const { run_id, job_name, key, subject } = approval;
  const { look, effect } = ANSWERS[verb];
  const act = ({ note }: Fields): Promise<unknown> =>
    send("POST", `/api/runs/${run_id}/${verb}`, { key, note }).catch((error: unknown) => {
      // It was settled meanwhile, so this dialog is about to go, and its error with it.
      if (error instanceof ApiError && error.status === 409) {
        toast(error.message, "bad");
      }
      throw error;
    });
  return (
    <FormButton {...look} title={`${look.label} for ${job_name}?`} submit={look.label} act={act}>
      {/* It takes the focus, so that a phone's keyboard opens only for a note. */}
      <p className={styles.effect} tabIndex={-1} ref={focusOnOpen}>
        {subject} {effect}
      </p>
      <Input
        label="Note"
        name="note"
        hint="Optional. It is kept with the run and in the audit log."
        maxLength={LONGEST_NOTE_CHARACTERS}
      />
    </FormButton>
  );
}

function Decision({ status, decided_by, decided_at, note }: Approval): ReactNode {
  const isByPerson = status === "approved" || status === "rejected";
  return (
    <p>
      <span className="quiet">
        {STATUSES[status][0]} {isByPerson && `by ${decided_by} `}
        {decided_at && <RelativeTime time={decided_at} />}
        {note ? ": " : "."}
      </span>
      {note}
    </p>
  );
}
