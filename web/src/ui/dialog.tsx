// The browser's own dialog traps focus, closes on Escape and gives focus back.
import { X } from "lucide-react";
import { type ReactNode, useEffect, useRef, useState } from "react";
import { useAction } from "../api/hooks.ts";
import { Button, type ButtonProps } from "./button.tsx";
import styles from "./dialog.module.css";
import { type Fields, Form } from "./form.tsx";

interface DialogProps {
  title: string;
  onClose: () => void;
  children: ReactNode;
}

/** The `ref` of what takes the focus when its dialog opens. React's `autoFocus` acts too early. */
export function focusOnOpen(element: HTMLElement | null): void {
  element?.setAttribute("autofocus", "");
}

/** Open for as long as it is rendered. */
export function Dialog({ title, onClose, children }: DialogProps): ReactNode {
  const ref = useRef<HTMLDialogElement>(null);
  useEffect(() => {
    const opener = document.activeElement;
    ref.current?.showModal();
    return (): void => {
      if (opener instanceof HTMLElement) {
        opener.focus();
      }
    };
  }, []);
  return (
    <dialog ref={ref} className={styles.dialog} aria-label={title} onClose={onClose}>
      <h2>{title}</h2>
      <div className="stack">{children}</div>
      <span className={styles.close}>
        <Button variant="ghost" icon={X} aria-label="Close" onClick={onClose} />
      </span>
    </dialog>
  );
}

interface DialogButtonProps extends Omit<ButtonProps, "children" | "title"> {
  label?: string;
  title: string;
  children: (close: () => void) => ReactNode;
}

/** A button and the dialog that it opens. */
export function DialogButton({ label, title, children, ...button }: DialogButtonProps): ReactNode {
  const [isOpen, setOpen] = useState(false);
  const close = (): void => setOpen(false);
  return (
    <>
      <Button {...button} onClick={() => setOpen(true)}>
        {label}
      </Button>
      {isOpen && (
        <Dialog title={title} onClose={close}>
          {children(close)}
        </Dialog>
      )}
    </>
  );
}

interface ActionProps<Result> {
  submit: string;
  act: (fields: Fields) => Promise<Result>;
  done?: string;
  onDone?: (result: Result) => void;
  /** Fields, or for a confirmation only what will happen. */
  children: ReactNode;
}

/** A button that opens a form or a confirmation, which closes once it has worked. */
export function FormButton<Result>(
  props: ActionProps<Result> & Omit<DialogButtonProps, "children">,
): ReactNode {
  const { submit, act, done, onDone, children, ...button } = props;
  return (
    <DialogButton {...button}>{(close) => <ActionForm {...props} close={close} />}</DialogButton>
  );
}

function ActionForm<Result>(props: ActionProps<Result> & { close: () => void }): ReactNode {
  const { submit, act, done, onDone, close, children } = props;
  const action = useAction(act, {
    done,
    showsOwnError: true,
    onDone: (result) => {
      close();
      onDone?.(result);
    },
  });
  return (
    <Form action={action} submit={submit} beside={<Button onClick={close}>Cancel</Button>}>
      {children}
    </Form>
  );
}
