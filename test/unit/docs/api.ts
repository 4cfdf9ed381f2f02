import { createRequire } from "node:module";
import { join } from "node:path";
import { build } from "esbuild";
import { ROOT } from "./pages.ts";

const ENTRY = `
  import { app } from "./src/api/app.ts";
  export const document = app.getOpenAPI31Document({ openapi: "3.1.0", info: {} });`;

/** What describes no route: workerd's own modules, and the model clients, which are slow to load. */
const LEFT_OUT = /^(cloudflare:|#quickjs|ai$|@ai-sdk\/|@pydantic\/|workers-ai-provider)/;

const standIns = {
  name: "stand-ins",
  setup(bundler) {
    bundler.onResolve({ filter: LEFT_OUT }, ({ path }) => ({ path, namespace: "stand-in" }));
    bundler.onLoad({ filter: /^/, namespace: "stand-in" }, () => ({
      contents: "exports.DurableObject = class {};",
    }));
  },
};

/** The OpenAPI document of the real routes. A bundle loads in Node much sooner than workerd starts. */
export async function loadApi() {
  const { outputFiles } = await build({
    stdin: { contents: ENTRY, resolveDir: ROOT },
    bundle: true,
    write: false,
    platform: "node",
    format: "cjs",
    loader: { ".sql": "text" },
    // Node 24 lacks this, and some modules make constants with it.
    define: { "Uint8Array.fromHex": "Buffer.from" },
    plugins: [standIns],
    logLevel: "error",
  });
  const module = { exports: {} };
  const require = createRequire(join(ROOT, "package.json"));
  new Function("module", "require", outputFiles[0].text)(module, require);
  return module.exports.document;
}
