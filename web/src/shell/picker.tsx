import { type KeyboardEvent, type ReactNode, useId, useState } from "react";
import { focusOnOpen } from "../ui/dialog.tsx";
import type { Place } from "../ui/layout.tsx";
import styles from "./search.module.css";

export type Hit = Place & { hint?: string };

interface PickerProps {
  text: string;
  groups: [string, Hit[]][];
  whenNone: string;
  onType: (text: string) => void;
  onPick: (hit: Hit) => void;
}

const STEPS: Record<string, number> = { ArrowDown: 1, ArrowUp: -1 };

function keepInView(element: HTMLElement | null): void {
  element?.scrollIntoView({ block: "nearest" });
}

/** A combobox whose hits may arrive at any time: the chosen one is always among those shown. */
export function Picker({ text, groups, whenNone, onType, onPick }: PickerProps): ReactNode {
  const listId = useId();
  const [chosenHref, choose] = useState<string>();
  const hits = groups.flatMap(([, ofGroup]) => ofGroup);
  const chosen = hits.find(({ href }) => href === chosenHref) ?? hits[0];
  const idOf = (hit: Hit): string => `${listId}-${hits.indexOf(hit)}`;

  const onKeyDown = (event: KeyboardEvent): void => {
    const step = STEPS[event.key];
    if (!chosen || event.nativeEvent.isComposing) {
      return;
    }
    if (event.key === "Enter") {
      event.preventDefault();
      onPick(chosen);
    } else if (step) {
      event.preventDefault();
      choose(hits.at((hits.indexOf(chosen) + step) % hits.length)?.href);
    }
  };

  return (
    <div className={styles.search}>
      <input
        ref={focusOnOpen}
        role="combobox"
        aria-label="Search"
        aria-autocomplete="list"
        aria-expanded={chosen !== undefined}
        aria-controls={listId}
        aria-activedescendant={chosen && idOf(chosen)}
        autoComplete="off"
        spellCheck={false}
        placeholder="A job, hook, chain, run or page"
        value={text}
        onChange={(event) => {
          choose(undefined);
          onType(event.target.value);
        }}
        onKeyDown={onKeyDown}
      />
      <div id={listId} role="listbox" aria-label="Suggestions" hidden={!chosen}>
        {groups.map(([name, ofGroup]) => (
          <fieldset key={name} aria-label={name}>
            <div className={styles.heading} aria-hidden>
              {name}
            </div>
            {ofGroup.map((hit) => (
              <button
                key={hit.href}
                ref={hit === chosen ? keepInView : undefined}
                id={idOf(hit)}
                type="button"
                role="option"
                tabIndex={-1}
                aria-selected={hit === chosen}
                onPointerMove={() => choose(hit.href)}
                onClick={() => onPick(hit)}
              >
                {hit.label} <span className="quiet">{hit.hint}</span>
              </button>
            ))}
          </fieldset>
        ))}
      </div>
      {!chosen && <p className="quiet">{whenNone}</p>}
    </div>
  );
}
