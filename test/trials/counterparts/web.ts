// The destinations that take HTTP, each under its own name, and the list that a source view polls.
import { echoOf } from "../secrets.ts";
import type { Counterpart } from "./http.ts";

export function web(orders: string[]): Counterpart {
  return ({ url, headers }) => {
    const [, party] = url.split(/[/?]/);
    if (party === "source") {
      const note = echoOf(headers.authorization);
      const act = () => ({ body: JSON.stringify(orders.map((id) => ({ id, note }))) });
      return { party, act };
    }
    return { party, step: party, key: headers["idempotency-key"], act: () => ({ body: "ok" }) };
  };
}
