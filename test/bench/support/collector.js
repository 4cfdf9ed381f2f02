// An entry module around the Worker. GET /api/collect has V8 collect its garbage.
import worker from "./worker.js";

export * from "./worker.js";

/** Enough lines of V8's trace to push the first one through the buffer of standard output. */
const COLLECTIONS = 5;

function collect() {
  for (let count = 0; count < COLLECTIONS; count += 1) {
    globalThis.gc();
  }
  return new Response();
}

export default {
  fetch: (request, env, ctx) =>
    request.url.endsWith("/api/collect") ? collect() : worker.fetch(request, env, ctx),
};
