// The GitHub App's private key, in any of the shapes that it takes on its way into a variable.
import { SettingError } from "../common/settings.ts";

const SETTING = "CRONFOUNDRY_GITHUB_APP_PEM";
const CURE = `Store the downloaded file: \`cronfoundry deploy --secret ${SETTING} < app.pem\`.`;

const PEM = /-----BEGIN (RSA )?PRIVATE KEY-----([^-]*)-----END (?:RSA )?PRIVATE KEY-----/;
const ALGORITHM = { name: "RSASSA-PKCS1-v1_5", hash: "SHA-256" };

const DER_SEQUENCE = 0x30;
const DER_OCTET_STRING = 0x04;
/** Version 0, then the identifier of RSA (RFC 5208). */
const PKCS8_RSA_HEADER = Uint8Array.fromHex("020100300d06092a864886f70d0101010500");

export async function importAppKey(text: string): Promise<CryptoKey> {
  const [, isPkcs1, body] = PEM.exec(text) ?? PEM.exec(decodeBase64Text(text)) ?? [];
  if (body === undefined) {
    const fault = looksLikePath(text)
      ? "is a path, and a Worker cannot read files"
      : "is not an unencrypted RSA private key in PEM format";
    throw new SettingError(`${SETTING} ${fault}. ${CURE}`);
  }
  try {
    const der = Uint8Array.fromBase64(body.replace(/\\[rn]|\s/g, ""));
    // GitHub hands out PKCS#1, and WebCrypto reads only PKCS#8.
    const pkcs8 = isPkcs1 ? wrapInPkcs8(der) : der;
    return await crypto.subtle.importKey("pkcs8", pkcs8, ALGORITHM, false, ["sign"]);
  } catch {
    throw new SettingError(`${SETTING} is damaged, or is not an RSA key. ${CURE}`);
  }
}

function decodeBase64Text(text: string): string {
  try {
    return atob(text);
  } catch {
    return "";
  }
}

function looksLikePath(text: string): boolean {
  return /^(~|\.{0,2}\/|[a-z]:\\)|\.(pem|key)$/i.test(text);
}

function wrapInPkcs8(pkcs1: Uint8Array): Uint8Array {
  const key = derElement(DER_OCTET_STRING, [...pkcs1]);
  return Uint8Array.from(derElement(DER_SEQUENCE, [...PKCS8_RSA_HEADER, ...key]));
}

/** With a length of two bytes, which fits every RSA key. */
function derElement(tag: number, content: number[]): number[] {
  return [tag, 0x82, content.length >> 8, content.length & 0xff, ...content];
}
