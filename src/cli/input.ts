// What commands read from the user, apart from their arguments.
import { createReadStream, statSync } from "node:fs";
import { createInterface } from "node:readline/promises";
import { type Readable, Writable } from "node:stream";
import { decodeText } from "../manifest/index.ts";
import { oneLine, write } from "./terminal.ts";
import { EXIT_INTERRUPTED, UserError } from "./user-error.ts";

/** Far more than the server takes: this only keeps a wrong pipe from filling the memory. */
const MAX_INPUT_BYTES = 1024 * 1024;

/** A secret's value: typed without an echo, or else piped in. */
export async function readSecretValue(name: string): Promise<string> {
  if (process.stdin.isTTY) {
    return promptHidden(`Value of ${name} (hidden): `);
  }
  return (await readText(process.stdin, "the value on stdin")).replace(/\n$/, "");
}

async function promptHidden(prompt: string): Promise<string> {
  const nowhere = new Writable({ write: (_chunk, _encoding, done) => done() });
  const reader = createInterface({ input: process.stdin, output: nowhere, terminal: true });
  const lines: string[] = [];
  // Only now that the terminal has stopped echoing is it safe to ask.
  write(process.stderr, prompt);
  await new Promise((resolve) => {
    reader.on("line", (line) => {
      lines.push(line);
      // The lines of one paste arrive together.
      setImmediate(() => reader.close());
    });
    reader.once("SIGINT", () => {
      write(process.stderr, "\n");
      process.exit(EXIT_INTERRUPTED);
    });
    reader.once("close", resolve);
  });
  write(process.stderr, "\n");
  if (lines.length > 1 || reader.line !== "") {
    throw new UserError("the prompt takes one line. Pipe in a longer value, as in `< key.pem`.");
  }
  return lines[0] ?? "";
}

/** A YAML file that the user named, or stdin for `-`. `contents` is what it should hold. */
export async function readYamlText(
  file: string,
  contents: string,
): Promise<{ file: string; text: string }> {
  if (file === "-") {
    return { file: "stdin", text: await readText(process.stdin, "the text on stdin") };
  }
  if (statSync(file, { throwIfNoEntry: false })?.isDirectory() ?? true) {
    throw new UserError(`${file} is not a file. Name one that holds ${contents} as YAML.`);
  }
  return { file, text: await readText(createReadStream(file), file) };
}

/** `what` names the text in an error. */
export async function readText(stream: Readable, what: string): Promise<string> {
  const chunks: Buffer[] = [];
  let size = 0;
  for await (const chunk of stream) {
    chunks.push(chunk);
    size += chunk.length;
    if (size > MAX_INPUT_BYTES) {
      throw new UserError(`${what} is over 1 MiB. Check that it is the right file.`);
    }
  }
  const decoded = decodeText(Buffer.concat(chunks));
  if (!decoded.ok) {
    throw new UserError(`${what} is not text. Save it as UTF-8.`);
  }
  return decoded.value;
}

/** Returns only if the user agrees. A script, which cannot be asked, must have said `--yes`. */
export async function confirm(consequence: string): Promise<void> {
  if (!process.stdin.isTTY) {
    throw new UserError(`${consequence}. Pass --yes to go ahead.`);
  }
  const reader = createInterface({ input: process.stdin, output: process.stderr });
  // Ctrl-C and Ctrl-D reject the question, and leave its line open.
  const answer = await reader
    .question(`Careful: ${oneLine(consequence)}. Go ahead? [y/N] `)
    .catch(() => write(process.stderr, "\n"));
  reader.close();
  if (!/^y(es)?$/i.test(answer?.trim() ?? "")) {
    throw new UserError("that was not a yes, so nothing was changed.");
  }
}
