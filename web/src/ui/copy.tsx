import { Check, Copy } from "lucide-react";
import { type ReactNode, useState } from "react";
import { Button } from "./button.tsx";
import { toast } from "./toast.tsx";

export function CopyButton({ text }: { text: string }): ReactNode {
  const [copiedText, setCopiedText] = useState<string>();
  const isCopied = copiedText === text;
  const copy = async (): Promise<void> => {
    try {
      await navigator.clipboard.writeText(text);
      setCopiedText(text);
    } catch {
      toast("The browser did not let the page copy. Select the text and copy it.", "bad");
    }
  };
  return (
    <Button icon={isCopied ? Check : Copy} onClick={copy} onBlur={() => setCopiedText(undefined)}>
      {isCopied ? "Copied" : "Copy"}
    </Button>
  );
}
