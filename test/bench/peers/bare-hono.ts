// The least that a route can do with a delivery: read it, and say yes.
import { Hono } from "hono";

export default new Hono().post("/webhook/*", async (c) => {
  await c.req.arrayBuffer();
  return c.json({ ok: true }, 202);
});
