// Preloaded into the CLI and Wrangler: records each connection, and lets only loopback through.
import { appendFileSync } from "node:fs";
import { Socket } from "node:net";

const { connect } = Socket.prototype;

Socket.prototype.connect = function (...args) {
  const [first, second] = args.flat();
  const { host, port } = typeof first === "object" ? first : { port: first, host: second };
  if (port) {
    appendFileSync(process.env.CONNECTIONS_FILE, `${host}:${port}\n`);
    if (host !== "127.0.0.1") {
      throw new Error(`Tests stay on loopback, and this is ${host}.`);
    }
  }
  return connect.apply(this, args);
};
