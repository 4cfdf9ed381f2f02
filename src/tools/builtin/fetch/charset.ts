// Which encoding a response is in. The order of the evidence is that of browsers.
import { looksBinary } from "../binary.ts";

const DECLARATION_BYTES = 4096;
const CHARSET = /charset\s*=\s*["']?([\w.:-]+)/i;
const XML_DECLARATION = /^\s*<\?xml[^>]*?encoding\s*=\s*["']([\w.:-]+)/i;
const MARKS = {
  "utf-8": [0xef, 0xbb, 0xbf],
  "utf-16le": [0xff, 0xfe],
  "utf-16be": [0xfe, 0xff],
};

/** The text of a body, which may have been cut anywhere. Undefined if it is not text. */
export function decodeBody(bytes: Uint8Array, contentType: string): string | undefined {
  const declared =
    markedIn(bytes) ?? known(CHARSET.exec(contentType)?.[1]) ?? declaredIn(bytes, contentType);
  const isCalledText = /^text\/|json|xml(;|$)/i.test(contentType) && !bytes.includes(0);
  if (!isCalledText && !declared?.startsWith("utf-16") && looksBinary(bytes)) {
    return undefined;
  }
  if (declared) {
    return decode(bytes, declared, false);
  }
  try {
    return decode(bytes, "utf-8", true);
  } catch {
    return decodeMixed(bytes);
  }
}

/** Windows-1252, except for the stretches that are UTF-8: one stray byte must not garble them. */
function decodeMixed(bytes: Uint8Array): string {
  const utf8 = new TextDecoder();
  // Each byte is one character here, so a place in the text is a place in the bytes.
  return decode(bytes, "windows-1252", false).replace(/\P{ASCII}{2,}/gu, (legacy, at: number) => {
    const text = utf8.decode(bytes.subarray(at, at + legacy.length));
    const soundLength = text.replaceAll("\uFFFD", "").length;
    return soundLength * 2 > text.length ? text : legacy;
  });
}

/** As a stream, so that a character which was cut in two is dropped, and is no fault. */
function decode(bytes: Uint8Array, encoding: string, fatal: boolean): string {
  return new TextDecoder(encoding, { fatal, ignoreBOM: false }).decode(bytes, { stream: true });
}

function markedIn(bytes: Uint8Array): string | undefined {
  const isAtStart = (mark: number[]): boolean => mark.every((byte, at) => bytes[at] === byte);
  return Object.entries(MARKS).find(([, mark]) => isAtStart(mark))?.[0];
}

function declaredIn(bytes: Uint8Array, contentType: string): string | undefined {
  if (contentType.startsWith("application/json")) {
    return undefined;
  }
  const start = String.fromCharCode(...bytes.subarray(0, DECLARATION_BYTES));
  const mayBeHtml = contentType === "" || /html/i.test(contentType);
  const metaTags = mayBeHtml ? start.replace(/<!--.*?-->/gs, "").match(/<meta\s[^<>]*/gi) : null;
  const encoding = known(XML_DECLARATION.exec(start)?.[1] ?? CHARSET.exec(`${metaTags}`)?.[1]);
  // A declaration that could be read as ASCII is not in UTF-16, whatever it says.
  return encoding?.startsWith("utf-16") ? "utf-8" : encoding;
}

function known(label: string | undefined): string | undefined {
  try {
    return label === undefined ? undefined : new TextDecoder(label).encoding;
  } catch {
    return undefined;
  }
}
