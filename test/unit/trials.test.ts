// The checks of the crash trials must be able to fail: each is given evidence with one fault in it.
import { expect, test } from "vitest";
import { DESTINATIONS } from "../trials/chaos.ts";
import { checkBehaviour, checkSecrets } from "../trials/checks/index.ts";
import { createFinder, newSecret } from "../trials/secrets.ts";

const time = (seconds: number) => new Date(seconds * 1000).toISOString();
const event = (event_type: string, payload_json = {}) => ({
  event_type,
  payload_json,
  ts: time(9),
});

function runOf(name: string, calls: object[], more = {}) {
  const ids = { report: 10, agent: 20, files: 30 };
  const whole = calls.map((call, index) => ({
    party: call.step.split(":")[0],
    id: ids[name] + index,
    run: name,
    life: 1,
    at: 8_000,
    body: "",
    tookEffect: true,
    ...call,
  }));
  const turns = whole.filter(({ party }) => party === "model");
  const deliveries = whole.filter(({ party }) => DESTINATIONS.includes(party));
  const mark = `answer${turns.at(-1).id}x`;
  for (const call of deliveries) {
    Object.assign(call, { body: mark, key: "key" });
  }
  return {
    id: name,
    schedule_name: name,
    status: "succeeded",
    created_at: time(3),
    started_at: time(3),
    finished_at: time(9),
    output: mark,
    platformFaults: 0,
    calls: whole,
    notifications: [...deliveries.map(({ party }) => party), "http"].map((kind, id) => ({
      id,
      kind,
      status: id < deliveries.length ? "sent" : "skipped",
    })),
    events: [
      ...turns.flatMap(({ step }) => [event("llm.start", { step }), event("llm.finish", { step })]),
      ...deliveries.map(({ party }, index) => event(`publish.${party}.ok`, { index })),
      event("runner.finish", { status: "succeeded" }),
    ],
    ...more,
  };
}

function soundEvidence() {
  const steps = (...names: string[]) => names.map((step) => ({ step }));
  const reply = (step: string, body: string) => ({ step, body, manner: "whole" });
  const report = runOf(
    "report",
    [reply("model:1", "Edition 1."), ...steps(...DESTINATIONS, "writeback")],
    { fire_reason: "schedule", fire_time: time(3) },
  );
  const agent = runOf("agent", [
    ...steps("model:1", "tool:charge"),
    { step: "model:2", body: "answer21x" },
    reply("model:3", ""),
    ...steps("http", "slack"),
  ]);
  const files = runOf("files", [reply("model:1", "item0x"), ...steps("http")]);
  const slots = [
    { fire_time: time(6), count: 2, outcome: "missed", reason: "down" },
    { fire_time: time(3), count: 1, outcome: "ran", run_id: "report" },
    { fire_time: time(15), count: 1, outcome: "skipped", reason: "overlap" },
  ];
  const switches = [1, 10, 13, 16].map((it) => ({ from: it * 1000, to: it * 1000 + 500 }));
  const flaw = { file: "a.md", line: 4, says: "cure" };
  const evidence = {
    runs: [report, agent, files],
    calls: [report, agent, files].flatMap((run) => run.calls),
    timelines: [{ name: "report", switches, slots }],
    items: [{ hook: "files", mark: "item0x", isAcknowledged: true, stored: "item0x" }],
    promisedRuns: ["agent"],
    editions: [
      { repo: "github", number: 0, inForceAt: 1 },
      { repo: "github", number: 1, inForceAt: 2 },
      { repo: "github", number: 2, flaw, error: "a.md:4:1: cause, and cure" },
    ],
    issues: ["report answer10x"],
    memory: { github: "answer10x\n", pushed: "answer23x\n" },
  };
  return { ...evidence, report, agent, files, slots };
}

const callOf = (run, step: string) => run.calls.find((call) => call.step === step);

/** Puts another try before a call. The run's events are left as they are. */
function tryBefore(run, step: string, earlier: object) {
  const call = callOf(run, step);
  run.calls.splice(run.calls.indexOf(call), 0, { ...call, ...earlier });
}

function fail(run, error_kind: string) {
  Object.assign(run, { status: "failed", error_kind });
  run.events.at(-1).payload_json.status = "failed";
}

const DOCTORINGS = {
  "No slot vanishes": {
    "is recorded 0 times, not 1": (it) => it.slots.pop(),
    "is recorded 2 times, not 1": (it) => it.slots.push(it.slots[2]),
    "is recorded 1 times, not 0": (it) => Object.assign(it.slots[0], { count: 3 }),
    "missed without a reason": (it) => Object.assign(it.slots[0], { reason: null }),
    "its run is not listed": (it) => Object.assign(it.slots[2], { outcome: "ran" }),
    "is not that of the slot": (it) => Object.assign(it.report, { fire_time: time(6) }),
  },
  "A run outlives its process": {
    "made calls, and is not listed": (it) => it.calls.push({ run: "lost" }),
    "still running": (it) => Object.assign(it.agent, { status: "running", finished_at: null }),
    "llm_error, with too little cause": (it) => fail(it.agent, "llm_error"),
    "shutdown, with too little cause": (it) => fail(it.agent, "shutdown"),
    "runner, with too little cause": (it) =>
      fail(Object.assign(it.agent, { platformFaults: 9 }), "runner"),
    "went back to slack after writeback": (it) =>
      it.report.calls.push({ ...callOf(it.report, "slack"), life: 2, tookEffect: false }),
    "http was answered, and called again": (it) => tryBefore(it.files, "http", {}),
    "came after that step's end": (it) => it.files.events.push(it.files.events[0]),
    "more calls than the events show": (it) => tryBefore(it.files, "model:1", { life: 0 }),
    "its events end it as [succeeded,succeeded]": (it) => it.files.events.push(it.files.events[3]),
    "took effect 2 times": (it) => tryBefore(it.agent, "tool:charge", { fault: "killed" }),
    "heard neither": (it) => Object.assign(callOf(it.agent, "model:2"), { body: "It failed." }),
    "http has 2 endings": (it) => it.files.events.push(it.files.events[2]),
    "after it had been sent": (it) => Object.assign(callOf(it.files, "http"), { at: 10_000 }),
    "http do not have one key": (it) => tryBefore(it.files, "http", { life: 0, key: "other" }),
    "http do not have one message": (it) => tryBefore(it.files, "http", { life: 0, body: "" }),
    "teams got 2 copies": (it) => tryBefore(it.report, "teams", { fault: "killed" }),
    "failed without a doubt": (it) =>
      Object.assign(it.files.events[2], { event_type: "publish.http.fail" }),
    "opened 2 issues": (it) => it.issues.push(it.issues[0]),
    "written more than once": (it) => Object.assign(it.memory, { pushed: "answer23x answer23x" }),
  },
  "Acknowledged means stored": {
    "was promised": (it) => it.promisedRuns.push("lost"),
    "went to 0 runs": (it) => it.items.push({ mark: "item1x", isAcknowledged: true }),
    "went to 2 runs": (it) => Object.assign(callOf(it.agent, "model:1"), { body: "item0x" }),
    "holds nothing": (it) => Object.assign(it.items[0], { stored: undefined }),
  },
  "Green means done": {
    "without the model's whole reply": (it) =>
      Object.assign(it.files.calls[0], { manner: "cut short" }),
    "email is recorded as sent": (it) =>
      Object.assign(callOf(it.report, "email"), { tookEffect: false }),
    "discord does not have its reply": (it) =>
      Object.assign(callOf(it.report, "discord"), { body: "" }),
    "github-issue does not have its reply": (it) => it.issues.pop(),
    "its memory is not in the file": (it) => Object.assign(it.memory, { github: "" }),
  },
  "A bad commit breaks nothing": {
    "was put in force": (it) => Object.assign(it.editions[2], { inForceAt: 5_000 }),
    "is good, and was refused": (it) => Object.assign(it.editions[1], { error: "No." }),
    "without its file, line and cause": (it) => Object.assign(it.editions[2], { error: "cure" }),
    "ran the broken edition 2": (it) => Object.assign(it.report.calls[0], { body: "Edition 2." }),
    "though 1 was in force": (it) => Object.assign(it.report.calls[0], { body: "Edition 0." }),
    "mixed the editions": (it) => Object.assign(it.report, { output: "answer10x Edition 0." }),
  },
};

test("sound evidence has no breach", () => {
  expect(checkBehaviour(soundEvidence()).flatMap(({ breaches }) => breaches)).toEqual([]);
});

const cases = Object.entries(DOCTORINGS).flatMap(([promise, doctorings]) =>
  Object.entries(doctorings).map(([breach, doctor]) => [promise, breach, doctor]),
);

test.for(cases)("%s: finds `%s`", ([promise, breach, doctor]) => {
  const evidence = soundEvidence();
  doctor(evidence);
  const { breaches } = checkBehaviour(evidence).find((it) => it.promise === promise);
  expect(breaches).toContainEqual(expect.stringContaining(breach));
});

test.for([
  ["plain", (text) => text],
  ["JSON", (text) => JSON.stringify(JSON.stringify(text))],
  ["a URL", encodeURIComponent],
  ["UTF-16", (text) => Buffer.from(text, "utf16le")],
  ["hex", (text) => Buffer.from(text).toString("hex")],
  ["base64", (text) => Buffer.from(text).toString("base64")],
  ["base64url", (text) => Buffer.from(text).toString("base64url")],
])("Secrets stay in: finds a part of one in %s, wherever it begins", ([, encode]) => {
  const secret = newSecret();
  const find = createFinder({ secret, other: newSecret() });
  for (const before of ["", "a", "ab"]) {
    expect(find(Buffer.from(encode(before + secret.slice(0, 16))))).toEqual(["secret"]);
  }
});

test("Secrets stay in: a leak is a breach, and so is a place with nothing to search", () => {
  const { breaches } = checkSecrets([
    { name: "D1", bytes: 9, leaks: [] },
    { name: "R2", bytes: 9, leaks: ["key in a file"] },
    { name: "KV", bytes: 0, leaks: [] },
  ]);
  expect(breaches).toEqual(["R2: key in a file", "KV: nothing was searched"]);
});
