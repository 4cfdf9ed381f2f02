// A Chat Completions server. Each reply has a mark of its own, by which it can be followed.
import { chatWire, events } from "../../support/model-wire.ts";
import type { Chaos } from "../chaos.ts";
import { type Call, type Manner, markOf } from "../evidence.ts";
import { createRandom } from "../random.ts";
import { echoOf } from "../secrets.ts";
import type { Counterpart } from "./http.ts";

/** What an agent calls in each turn before its reply. */
const AGENT_TURNS = [["look", "charge"], ["set"]];
const POOR_MANNERS: Manner[] = ["cut short", "empty", "unfinished"];
const POOR_RATE = 0.08;
/** Shorter than a secret, so that each is split. */
const TOKEN_CHARACTERS = 37;

/** `known` is the secret in a job's `env`. The model repeats it, as if it had read it somewhere. */
export function model(chaos: Chaos, seed: number, known: string): Counterpart {
  const random = createRandom(seed, "model");
  return ({ headers, body }) => {
    const { messages, tools = [] } = JSON.parse(body);
    const turnsTaken = messages.filter(({ role }) => role === "assistant").length;
    const isAgent = tools.some((tool) => tool.function.name === "ledger__charge");
    const turn = Number(/Question (\d)/.exec(body)?.[1] ?? turnsTaken + 1);

    function streamOf(call: Call) {
      const wanted = isAgent && AGENT_TURNS[turnsTaken];
      if (wanted) {
        return toolCalls(wanted, call) + chatWire.closing({ reason: "tool_calls" });
      }
      const isPoor = !chaos.isCalm && random.chance(POOR_RATE);
      call.manner = isPoor ? random.pick(POOR_MANNERS) : "whole";
      const secrets = [headers.authorization, ...(body.includes("PLANTED=") ? [known] : [])];
      return reply(call, secrets.map(echoOf).join(" "));
    }

    return {
      party: "model",
      step: `model:${turn}`,
      act: (call) => ({ headers: { "content-type": "text/event-stream" }, body: streamOf(call) }),
    };
  };
}

function toolCalls(names: string[], call: Call) {
  const tool_calls = names.map((name, index) => ({
    index,
    id: `call_${call.id}_${index}`,
    type: "function",
    function: { name: `ledger__${name}`, arguments: JSON.stringify({ ref: markOf(call) }) },
  }));
  return events({ choices: [{ index: 0, delta: { tool_calls } }] });
}

function reply(call: Call, echo: string) {
  const opening = `I was told ${echo} and more.`;
  const whole = `${opening} It ends with ${markOf(call)}.<memory>${markOf(call)}</memory>`;
  switch (call.manner) {
    case "empty":
      return chatWire.closing();
    case "cut short":
      return tokensOf(opening) + chatWire.closing({ reason: "length" });
    case "unfinished":
      return tokensOf(opening);
    default:
      return tokensOf(whole) + chatWire.closing();
  }
}

function tokensOf(text: string) {
  return text
    .match(new RegExp(`.{1,${TOKEN_CHARACTERS}}`, "g"))
    .map(chatWire.text)
    .join("");
}
