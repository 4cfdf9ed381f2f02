import type { UseMutationResult } from "@tanstack/react-query";
import { type ComponentProps, type ReactNode, useEffect, useId, useRef } from "react";
import { Button } from "./button.tsx";
import styles from "./form.module.css";
import { Message } from "./message.tsx";
import { Notice } from "./states.tsx";

interface Labelled {
  label: string;
  /** For a filter, whose placeholder or value says what it is. */
  hideLabel?: boolean;
  hint?: ReactNode;
  error?: string;
}

interface ControlProps {
  id: string;
  className: string | undefined;
  "aria-describedby": string | undefined;
  "aria-invalid": boolean;
}

function Field(props: Labelled & { control: (props: ControlProps) => ReactNode }): ReactNode {
  const { label, hideLabel, hint, error, control } = props;
  const id = useId();
  const note = error ?? hint;
  return (
    <div className={styles.field}>
      <label htmlFor={id} className={hideLabel ? "for-screen-readers" : "strong"}>
        {label}
      </label>
      {control({
        id,
        className: styles.control,
        "aria-describedby": note ? `${id}-note` : undefined,
        "aria-invalid": error !== undefined,
      })}
      {note && (
        <p id={`${id}-note`} className={styles.note} data-tone={error ? "bad" : "quiet"}>
          {typeof note === "string" ? <Message>{note}</Message> : note}
        </p>
      )}
    </div>
  );
}

export function Input(props: Labelled & ComponentProps<"input">): ReactNode {
  const { label, hideLabel, hint, error, ...rest } = props;
  return <Field {...props} control={(own) => <input autoComplete="off" {...rest} {...own} />} />;
}

export function Select(props: Labelled & ComponentProps<"select">): ReactNode {
  const { label, hideLabel, hint, error, ...rest } = props;
  return <Field {...props} control={(own) => <select {...rest} {...own} />} />;
}

export function TextArea(props: Labelled & ComponentProps<"textarea">): ReactNode {
  const { label, hideLabel, hint, error, ...rest } = props;
  return (
    <Field
      {...props}
      control={(own) => <textarea rows={5} spellCheck={false} {...rest} {...own} />}
    />
  );
}

export function Checkbox({
  label,
  ...rest
}: { label: string } & ComponentProps<"input">): ReactNode {
  return (
    <label className={styles.checkbox}>
      <input type="checkbox" {...rest} />
      {label}
    </label>
  );
}

export function DryRunCheckbox(props: ComponentProps<"input">): ReactNode {
  return <Checkbox name="dry" label="Dry run: send and change nothing" {...props} />;
}

/** For an input whose `list` is `id`. */
export function Suggestions({ id, values = [] }: { id: string; values?: string[] }): ReactNode {
  return (
    <datalist id={id}>
      {values.map((value) => (
        <option key={value} value={value} />
      ))}
    </datalist>
  );
}

/** A form's fields by name. A checkbox that is not ticked is absent. */
export type Fields = Partial<Record<string, string>>;

interface FormProps<Result> {
  /** From `useAction`, with `showsOwnError`. */
  action: UseMutationResult<Result, Error, Fields>;
  submit: string;
  disabled?: boolean;
  /** Further buttons. */
  beside?: ReactNode;
  children?: ReactNode;
}

export function Form<Result>(props: FormProps<Result>): ReactNode {
  const { action, submit, disabled, beside, children } = props;
  const buttons = useRef<HTMLDivElement>(null);
  // The error stands above the buttons, which a long form may have out of view.
  useEffect(() => {
    if (action.error) {
      buttons.current?.scrollIntoView({ block: "nearest" });
    }
  }, [action.error]);
  return (
    <form
      className="stack"
      onSubmit={(event) => {
        event.preventDefault();
        const entries = [...new FormData(event.currentTarget)];
        action.mutate(Object.fromEntries(entries.map(([name, value]) => [name, String(value)])));
      }}
    >
      {children}
      {action.error && <Notice tone="bad" title={action.error.message} />}
      <div ref={buttons} className="row">
        <Button type="submit" variant="primary" busy={action.isPending} disabled={disabled}>
          {submit}
        </Button>
        {beside}
      </div>
    </form>
  );
}
