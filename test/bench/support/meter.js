// An entry module around the Worker that counts what Cloudflare bills. GET /api/meter reads it.
import { DurableObject } from "cloudflare:workers";
import worker, * as product from "./worker.js";

let counts = {};
const sizes = new Map();
const patched = new WeakSet();

function add(name, amount = 1) {
  counts[name] = (counts[name] ?? 0) + amount;
}

/** Counts how much a database has grown. */
function noteSize(name, database, bytes = sizes.get(database) ?? 0) {
  add(name, bytes - (sizes.get(database) ?? 0));
  sizes.set(database, bytes);
}

/** Has `note` hear of each call of these methods, on every object of this one's class. */
function watch(example, methods, note) {
  const prototype = Object.getPrototypeOf(example);
  for (const method of patched.has(prototype) ? [] : methods) {
    const original = prototype[method];
    prototype[method] = function (...args) {
      const result = original.apply(this, args);
      note(method, result);
      return result;
    };
  }
  patched.add(prototype);
}

function noteD1(answer) {
  add("d1Calls");
  for (const { meta } of [answer].flat()) {
    add("d1RowsRead", meta?.rows_read ?? 0);
    add("d1RowsWritten", meta?.rows_written ?? 0);
    noteSize("d1Bytes", "D1", meta?.size_after);
  }
}

function watchBindings({ DB, FILES, CACHE }) {
  // Only here does every kind of query still have D1's own count of rows.
  watch(DB.withSession(), ["_send"], (_, answer) => answer.then(noteD1, () => {}));
  watch(FILES, ["put", "list", "get", "head"], (method) =>
    add(["put", "list"].includes(method) ? "r2ClassA" : "r2ClassB"),
  );
  watch(CACHE, ["get", "put", "delete"], (method) =>
    add(method === "get" ? "kvReads" : "kvWrites"),
  );
}

function watchStorage(storage) {
  // A cursor has counted its rows only once its caller has read it.
  watch(storage.sql, ["exec"], (_, cursor) =>
    queueMicrotask(() => {
      add("objectRowsRead", cursor.rowsRead);
      add("objectRowsWritten", cursor.rowsWritten);
    }),
  );
  watch(storage.kv, ["get", "list", "put", "delete"], (method) =>
    add(["get", "list"].includes(method) ? "objectRowsRead" : "objectRowsWritten"),
  );
  watch(storage, ["setAlarm", "deleteAlarm"], () => add("objectRowsWritten"));
}

function methodsOf(prototype) {
  if (prototype === DurableObject.prototype) {
    return [];
  }
  const own = Object.entries(Object.getOwnPropertyDescriptors(prototype))
    .filter(([name, { value }]) => name !== "constructor" && typeof value === "function")
    .map(([name]) => name);
  return [...own, ...methodsOf(Object.getPrototypeOf(prototype))];
}

/** Hands each call on, so that an object's calls of its own methods are not taken for requests. */
function metered(Product) {
  const states = new WeakMap();
  class Metered extends DurableObject {
    constructor(ctx, env) {
      super(ctx, env);
      watchBindings(env);
      watchStorage(ctx.storage);
      states.set(this, { object: new Product(ctx, env), open: 0, since: 0 });
    }
  }
  for (const name of methodsOf(Product.prototype)) {
    Metered.prototype[name] = async function (...args) {
      // An object's time is billed once, however many requests it has open.
      const state = states.get(this);
      add("objectRequests");
      state.since = state.open === 0 ? Date.now() : state.since;
      state.open += 1;
      try {
        return await state.object[name](...args);
      } finally {
        state.open -= 1;
        add("objectMs", state.open === 0 ? Date.now() - state.since : 0);
        noteSize("objectBytes", String(this.ctx.id), this.ctx.storage.sql.databaseSize);
      }
    };
  }
  return Metered;
}

function read() {
  const reading = counts;
  counts = {};
  return Response.json(reading);
}

export const BudgetObject = metered(product.BudgetObject);
export const CopilotObject = metered(product.CopilotObject);
export const HookObject = metered(product.HookObject);
export const RepoObject = metered(product.RepoObject);
export const RunObject = metered(product.RunObject);
export const ScheduleObject = metered(product.ScheduleObject);
export const SourceObject = metered(product.SourceObject);
export const WorkspaceObject = metered(product.WorkspaceObject);

export default {
  fetch(request, env, ctx) {
    watchBindings(env);
    return request.url.endsWith("/api/meter") ? read() : worker.fetch(request, env, ctx);
  },
  scheduled: worker.scheduled,
};
