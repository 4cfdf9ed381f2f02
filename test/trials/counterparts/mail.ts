import { once } from "node:events";
import type { Socket } from "node:net";
import { buffer } from "node:stream/consumers";
import { simpleParser } from "mailparser";
import { SMTPServer } from "smtp-server";
import type { Chaos } from "../chaos.ts";
import { echoOf } from "../secrets.ts";

/** An SMTP server whose faults come at a mail's final dot. */
export async function startMail(chaos: Chaos) {
  const peers = new Map<number, { socket: Socket; life: number }>();

  async function onData(stream, { remotePort, user }, done) {
    const { socket, life } = peers.get(remotePort);
    const raw = await buffer(stream).catch(() => undefined);
    if (raw === undefined) {
      // Its sender was killed in the middle of it.
      return;
    }
    const { headers, messageId, text } = await simpleParser(raw);
    const call = {
      id: chaos.calls.length,
      party: "email",
      step: "email",
      key: messageId,
      run: headers.get("x-cronfoundry-run-id"),
      life,
      at: Date.now(),
      body: text,
    };
    const drop = () => socket.destroy();
    await chaos.meet(call, {
      act: () => {},
      answer: () => done(),
      cut: drop,
      drop,
      refuse() {
        // A server that has taken a mail does not refuse it, though it may fall over.
        const refusal = new Error(`Not now, ${echoOf(user.password)}`);
        return call.tookEffect ? drop() : done(Object.assign(refusal, { responseCode: 451 }));
      },
    });
  }

  const smtp = new SMTPServer({
    disabledCommands: ["STARTTLS"],
    allowInsecureAuth: true,
    disableReverseLookup: true,
    onAuth: (user, _, done) => done(null, { user }),
    onData,
  });
  // Connections are cut on purpose.
  smtp.on("error", () => {});
  smtp.server.on("connection", (socket: Socket) => {
    peers.set(socket.remotePort, { socket, life: chaos.life });
  });
  await once(smtp.server.listen(0, "127.0.0.1"), "listening");

  return {
    port: smtp.server.address().port,
    async [Symbol.asyncDispose]() {
      for (const { socket } of peers.values()) {
        socket.destroy();
      }
      await once(smtp.server.close(), "close");
    },
  };
}
