// Today's product on state that earlier commits wrote. test/fixtures/stored-state/make.ts adds one.
import { globSync } from "node:fs";
import { expect, test } from "vitest";
import { MODEL_KEY } from "../fixtures/stored-state/format.ts";
import { createOutside, STORED_STATES, startOnStoredState } from "../support/stored-state.ts";
import { createWorkspace } from "../support/workspace.ts";

test.each(globSync("*.json.br", { cwd: STORED_STATES }))(
  "%s opens, and its work ends",
  async (name) => {
    const { model, env, posts } = await createOutside();
    using home = createWorkspace();
    await using product = await startOnStoredState(home, name, env);
    const { api, finishedRun, ids, answers } = product;
    const onlyRunOf = async (hookId: string) => {
      await expect.poll(() => api("GET", `/api/hooks/${hookId}/runs`)).toHaveLength(1);
      return finishedRun((await api("GET", `/api/hooks/${hookId}/runs`))[0].id);
    };

    for (const [path, answer] of Object.entries(answers)) {
      expect(await api("GET", path), path).toMatchObject(answer);
    }

    // The two that were cut off go on by themselves, and repeat only the step that was under way.
    for (const id of [ids.slow, ids.chain]) {
      expect(await finishedRun(id)).toMatchObject({
        status: "succeeded",
        output: "An answer of today.",
      });
    }
    const requests = await model.received();
    expect(requests.map((it) => it.headers.authorization)).toEqual(
      Array(2).fill(`Bearer ${MODEL_KEY}`),
    );
    expect(requests.filter(({ body }) => body.includes("An answer from back then."))).toHaveLength(
      1,
    );
    expect(await posts()).toEqual([expect.stringContaining("An answer of today.")]);

    expect(await api("GET", "/api/approvals")).toMatchObject([{ run_id: ids.gated }]);
    await api("POST", `/api/runs/${ids.gated}/approve`, {});
    expect(await finishedRun(ids.gated)).toMatchObject({ status: "succeeded" });
    expect((await posts())[1]).toContain("Write the report.");

    await api("POST", `/api/hooks/${ids.inboxHook}/resume`);
    expect((await onlyRunOf(ids.inboxHook)).output).toContain("A note that waits.");

    await api("POST", `/api/sources/${ids.source}/poll`);
    const { output } = await onlyRunOf(ids.ordersHook);
    expect(output).toContain("new.json");
    expect(output).not.toContain("old.json");

    const replay = await api("POST", `/api/runs/${ids.done}/replay`, { from_step: "deliver" });
    expect(await finishedRun(replay.run_id)).toMatchObject({
      status: "succeeded",
      output: "An answer from back then.",
    });
    expect(await model.received()).toHaveLength(2);

    expect(await api("POST", `/api/schedules/${ids.pausedSchedule}/resume`)).toMatchObject({
      timeout_sec: 77,
      next_fire_at: expect.stringContaining("-02-29T03:17"),
    });
    expect(await api("GET", "/api/budget")).toMatchObject({
      budget: { month: { tokens: 1_000_000 } },
    });
    expect(await api("GET", "/api/audit?action=secret.")).toHaveLength(1);
  },
);
