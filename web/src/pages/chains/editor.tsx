import { type ReactNode, useRef } from "react";
import type { Diagnostic } from "../../../../src/manifest/diagnostics.ts";
import { TextArea } from "../../ui/form.tsx";
import { Message } from "../../ui/message.tsx";
import styles from "./chains.module.css";

const MOST_SHOWN = 20;

interface Props {
  text: string;
  diagnostics: Diagnostic[];
  onChange: (text: string) => void;
}

/** A click on a problem goes to its place. */
export function Editor({ text, diagnostics, onChange }: Props): ReactNode {
  const field = useRef<HTMLTextAreaElement>(null);
  const goTo = ({ line, column }: Diagnostic): void => {
    const lines = text.split("\n");
    const start = lines.slice(0, line - 1).reduce((sum, it) => sum + it.length + 1, 0);
    const area = field.current;
    if (area) {
      area.focus();
      area.setSelectionRange(start + column - 1, start + (lines[line - 1]?.length ?? 0));
      area.scrollTop = (area.scrollHeight * line) / lines.length - area.clientHeight / 2;
    }
  };
  return (
    <>
      <TextArea
        ref={field}
        label="Chain as YAML or JSON"
        hideLabel
        rows={23}
        wrap="off"
        autoCapitalize="off"
        value={text}
        onChange={({ target }) => onChange(target.value)}
      />
      <div role="status" aria-label="Problems" className={styles.problems}>
        {diagnostics.length === 0 && <p className="quiet">No problems.</p>}
        {diagnostics.slice(0, MOST_SHOWN).map((problem) => (
          <button
            key={`${problem.line}:${problem.column}:${problem.message}`}
            type="button"
            data-tone={problem.severity === "error" ? "bad" : "warning"}
            onClick={() => goTo(problem)}
          >
            <span className="strong">
              Line {problem.line}, {problem.severity}:
            </span>{" "}
            <Message>{problem.message}</Message>
          </button>
        ))}
        {diagnostics.length > MOST_SHOWN && (
          <p className="quiet">And {diagnostics.length - MOST_SHOWN} more.</p>
        )}
      </div>
    </>
  );
}
