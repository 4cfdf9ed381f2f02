import { useQuery } from "@tanstack/react-query";
import type { ComponentProps, ReactNode } from "react";
import { TextArea } from "../../ui/form.tsx";
import { Loaded } from "../../ui/states.tsx";
import { toYaml } from "./more-settings.ts";

/** A text area that starts with `initial` as YAML, whose writer is loaded on demand. */
export function YamlField(props: ComponentProps<typeof TextArea> & { initial: object }): ReactNode {
  const { initial, ...field } = props;
  const text = useQuery({
    queryKey: ["yaml", initial],
    queryFn: () => toYaml(initial),
    staleTime: "static",
  });
  // A form that was sent without the text would clear what it holds, so an empty field blocks it.
  return (
    <>
      <Loaded query={text}>{(yaml) => <TextArea {...field} defaultValue={yaml} />}</Loaded>
      {text.data === undefined && <input required hidden />}
    </>
  );
}
