const MASK = "[REDACTED]";

/** Masking a placeholder such as `test` would garble ordinary text, and so reveal it anyway. */
const TOO_PLAIN_TO_HIDE = /^(.{0,3}|[A-Za-z]{4,7})$/s;
const SHORTEST_URL_PATH = 12;
/** A shorter one would turn up in unrelated base64. */
const SHORTEST_BASE64_PART = 8;

/** Removes secret values from text, also in the encodings that servers echo them in. */
export class Redactor {
  #needles: string[] = [];

  constructor(secrets: Iterable<string>) {
    for (const secret of secrets) {
      this.add(secret);
    }
  }

  /** Also reaches the streams that are already open. */
  add(secret: string): void {
    const needles = new Set([...this.#needles, ...formsOf(secret)]);
    // Longest first, so that a secret which contains another is masked whole.
    this.#needles = [...needles].sort((a, b) => b.length - a.length);
  }

  redact(text: string): string {
    return this.#needles.reduce((result, needle) => result.replaceAll(needle, MASK), text);
  }

  /** Redacts every string in a value of plain JSON, and leaves its keys and shape alone. */
  redactJson<Value>(value: Value): Value {
    if (this.#needles.length === 0) {
      return value;
    }
    const redactStrings = (_key: string, item: unknown): unknown =>
      typeof item === "string" ? this.redact(item) : item;
    return JSON.parse(JSON.stringify(value, redactStrings));
  }

  /** Redacts text that arrives in pieces, holding back an ending that may yet become a secret. */
  stream(emit: (text: string) => void): { write(piece: string): void; end(): void } {
    let held = "";
    const release = (length: number): void => {
      if (length > 0) {
        emit(this.redact(held.slice(0, length)));
        held = held.slice(length);
      }
    };
    return {
      write: (piece: string): void => {
        // No new piece can free what lies more than a whole secret back in what is held.
        const boundLength = held.length - (this.#needles[0]?.length ?? 0);
        held += piece;
        release(this.#safeLength(held, boundLength));
      },
      end: (): void => release(held.length),
    };
  }

  /** The longest start of `text` whose end no secret can straddle, whatever follows. */
  #safeLength(text: string, boundLength: number): number {
    for (let cut = text.length; cut > boundLength; ) {
      const earlier = Math.min(cut, ...this.#needles.map((it) => straddleStart(text, it, cut)));
      if (earlier === cut) {
        return cut;
      }
      cut = earlier;
    }
    return 0;
  }
}

/** Where `needle`, whole or still unfinished, starts before `cut` and ends after it; else `cut`. */
function straddleStart(text: string, needle: string, cut: number): number {
  for (let start = Math.max(0, cut - needle.length + 1); start < cut; start += 1) {
    if (text[start] === needle[0] && needle.startsWith(text.slice(start, start + needle.length))) {
      return start;
    }
  }
  return cut;
}

function formsOf(secret: string): string[] {
  const value = secret.trim().toWellFormed();
  if (TOO_PLAIN_TO_HIDE.test(value)) {
    return [];
  }
  // A webhook's secret is its path, and error pages repeat that without the host.
  const url = URL.parse(value);
  const path = url?.protocol.startsWith("http") ? url.pathname + url.search : undefined;
  const wholes = path && path.length >= SHORTEST_URL_PATH ? [value, path] : [value];
  return [...wholes.flatMap(encodingsOf), ...tokensIn(path ?? value)];
}

function encodingsOf(value: string): string[] {
  const inJson = (text: string): string => JSON.stringify(text).slice(1, -1);
  return [
    value,
    inJson(value),
    // An error's body may quote another's, and PHP escapes slashes.
    inJson(inJson(value)),
    inJson(value).replaceAll("/", "\\/"),
    encodeURIComponent(value),
    ...base64FormsOf(value),
  ];
}

/** The long random stretches, which stay as they are however the signs between them are escaped. */
function tokensIn(value: string): string[] {
  const stretches = value.match(/[a-z\d]{16,}/gi) ?? [];
  return stretches.filter((it) => /\d/.test(it) && /\D/.test(it));
}

/** Alone, and inside a longer text such as a Basic login, in both alphabets. */
function base64FormsOf(value: string): string[] {
  const bytes = String.fromCharCode(...new TextEncoder().encode(value));
  // Three bytes make a group, and the value may begin at any place in one. The groups that it
  // shares with its neighbours cannot be known.
  const parts = [0, 1, 2]
    .map((start) => btoa(bytes.slice(start, bytes.length - ((bytes.length - start) % 3))))
    .filter((part) => part.length >= SHORTEST_BASE64_PART);
  const forms = [btoa(bytes).replace(/=+$/, ""), ...parts];
  return [...forms, ...forms.map((form) => form.replaceAll("+", "-").replaceAll("/", "_"))];
}
