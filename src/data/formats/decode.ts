// Turns bytes into text.
import { InputError } from "../../base/errors.js";

const UTF8 = new TextDecoder("utf-8", { fatal: true, ignoreBOM: true });

/** Whether the bytes from `start` on spell `text`, one byte for each character. */
export function hasAsciiAt(bytes: Uint8Array, start: number, text: string): boolean {
  for (let k = 0; k < text.length; k++) if (bytes[start + k] !== text.charCodeAt(k)) return false;
  return true;
}

/** Without a byte-order mark, UTF-16 shows in the zero byte that goes with each ASCII character. */
function wideEncoding(bytes: Uint8Array): string | undefined {
  if (bytes[0] === 0xff && bytes[1] === 0xfe) return "utf-16le";
  if (bytes[0] === 0xfe && bytes[1] === 0xff) return "utf-16be";
  const start = bytes.subarray(0, 200);
  const zeros = (parity: number) => start.filter((byte, k) => byte === 0 && k % 2 === parity).length;
  if (zeros(1) > start.length / 4) return "utf-16le";
  return zeros(0) > start.length / 4 ? "utf-16be" : undefined;
}

/** Returns `undefined` where a decoder finds that the bytes are not in its encoding. */
function unlessInvalid(decodeBytes: () => string): string | undefined {
  try {
    return decodeBytes();
  } catch {
    return undefined;
  }
}

function decodeAs(bytes: Uint8Array, encoding: string): string {
  const decoder = new TextDecoder(encoding, { fatal: true });
  // Node 20 takes bytes 0x80 to 0x9f of Windows-1252 for control codes unless it is streaming.
  return decoder.decode(bytes, { stream: true }) + decoder.decode();
}

/** Decodes as UTF-8 if the bytes are valid in it, and otherwise as Windows-1252, in which any bytes are. */
export const decodeNarrow = (bytes: Uint8Array): string =>
  unlessInvalid(() => UTF8.decode(bytes)) ?? decodeAs(bytes, "windows-1252");

function toText(bytes: Uint8Array, stated: string | undefined): { text: string | undefined; encoding: string } {
  const wide = wideEncoding(bytes);
  const hasBom = hasAsciiAt(bytes, 0, "\xef\xbb\xbf");
  if (stated !== undefined && !hasBom) return { text: unlessInvalid(() => decodeAs(bytes, stated)), encoding: stated };
  if (wide) return { text: unlessInvalid(() => decodeAs(bytes, wide)), encoding: "UTF-16" };
  const body = bytes.subarray(hasBom ? 3 : 0);
  const utf8 = unlessInvalid(() => UTF8.decode(body));
  if (utf8 !== undefined) return { text: utf8, encoding: "UTF-8" };
  // Windows-1252 has one character for each byte. The pattern is a UTF-8 lead byte and then one of 0x80 to 0xbf.
  const raw = decodeAs(body, "windows-1252");
  if (!/[\xc2-\xf4][\x80-\xbf\u0100-\uffff]/.test(raw)) return { text: raw, encoding: "Windows-1252" };
  // Rows that were added in another program would otherwise spell one level in two ways.
  const text = raw.replace(/[\x80-\uffff][^\r\n]*/g, (rest, at: number) =>
    decodeNarrow(body.subarray(at, at + rest.length)),
  );
  return { text, encoding: "UTF-8 and Windows-1252" };
}

export function decode(bytes: Uint8Array, source: string, stated?: string): { text: string; encoding: string } {
  const { text: decoded, encoding } = toText(bytes, stated);
  if (decoded === undefined && stated !== undefined)
    throw new InputError(
      source,
      `this is not text in the encoding ${stated}.`,
      "Name another, or leave the option out.",
    );
  // Fixed-width exports pad their text with zero bytes.
  const text = decoded?.includes("\0") ? decoded.replace(/(?<!\0)\0{1,255}(?=[",;|\t\r\n])/g, "") : decoded;
  if (text === undefined || text.includes("\0"))
    throw new InputError(
      source,
      "this is a binary file, or a damaged one, and not a table.",
      "Export the table as CSV.",
    );
  // Old DOS programs end a file with Ctrl-Z.
  const whole = text.endsWith("\x1a") ? text.slice(0, -1) : text;
  return { text: composeAccents(whole), encoding };
}

/** Normalises to NFC. An accent that is stored apart from its letter would not match the same word typed in a script. */
export const composeAccents = (text: string): string =>
  /[\u0300-\u036f]|[\u1160-\u11ff]|\u3099|\u309a/.test(text) ? text.normalize("NFC") : text;
