import { note } from "../terminal.ts";
import { EXIT_INTERRUPTED, STOP_SIGNALS } from "../user-error.ts";
import { Wrangler, WranglerError } from "./wrangler.ts";

/** For a command: shows what a failed Wrangler said, and leaves nothing behind after a signal. */
export async function withWrangler<Result>(
  use: (wrangler: Wrangler) => Promise<Result>,
): Promise<Result> {
  for (const signal of STOP_SIGNALS) {
    process.once(signal, () => process.exit(EXIT_INTERRUPTED));
  }
  using wrangler = new Wrangler(process.env);
  try {
    return await use(wrangler);
  } catch (error) {
    if (error instanceof WranglerError) {
      note(error.output);
    }
    throw error;
  }
}
