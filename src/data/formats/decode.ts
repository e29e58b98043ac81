// Turns bytes into text.
import { isAscii, isUtf8 } from "node:buffer";
import { InputError } from "../../base/errors.js";

/** Without a byte-order mark, UTF-16 shows in the zero byte that goes with each ASCII character. */
function wideEncoding(bytes: Buffer): string | undefined {
  if (bytes[0] === 0xff && bytes[1] === 0xfe) return "utf-16le";
  if (bytes[0] === 0xfe && bytes[1] === 0xff) return "utf-16be";
  const start = bytes.subarray(0, 200);
  const zeros = (parity: number) => start.filter((byte, k) => byte === 0 && k % 2 === parity).length;
  if (zeros(1) > start.length / 4) return "utf-16le";
  return zeros(0) > start.length / 4 ? "utf-16be" : undefined;
}

/** `undefined` if the bytes are not in that encoding. */
function decodeAs(bytes: Buffer, encoding: string): string | undefined {
  try {
    const decoder = new TextDecoder(encoding, { fatal: true });
    // Node 20 takes bytes 0x80 to 0x9f of Windows-1252 for control codes unless it is streaming.
    return decoder.decode(bytes, { stream: true }) + decoder.decode();
  } catch {
    return undefined;
  }
}

/** UTF-8 if it can be, and otherwise Windows-1252. */
export const decodeNarrow = (bytes: Buffer): string =>
  isUtf8(bytes) ? bytes.toString() : (decodeAs(bytes, "windows-1252") ?? bytes.toString("latin1"));

function toText(bytes: Buffer, stated: string | undefined): { text: string | undefined; encoding: string } {
  const wide = wideEncoding(bytes);
  const isMarked = bytes.toString("hex", 0, 3) === "efbbbf";
  if (stated !== undefined && !isMarked) return { text: decodeAs(bytes, stated), encoding: stated };
  if (wide) return { text: decodeAs(bytes, wide), encoding: "UTF-16" };
  const body = bytes.subarray(isMarked ? 3 : 0);
  if (isAscii(body)) return { text: body.toString("latin1"), encoding: "UTF-8" };
  if (isUtf8(body)) return { text: body.toString(), encoding: "UTF-8" };
  const raw = body.toString("latin1");
  if (!/[\xc2-\xf4][\x80-\xbf]/.test(raw)) return { text: decodeNarrow(body), encoding: "Windows-1252" };
  // Rows that were added in another program would otherwise spell one level in two ways.
  const text = raw.replace(/[\x80-\xff][^\r\n]*/g, (rest) => decodeNarrow(Buffer.from(rest, "latin1")));
  return { text, encoding: "UTF-8 and Windows-1252" };
}

export function decode(bytes: Buffer, source: string, stated?: string): { text: string; encoding: string } {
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
  return { text: composed(whole), encoding };
}

/** An accent may be stored apart from its letter, and would then not match the same word typed in a script. */
export const composed = (text: string): string =>
  /[\u0300-\u036f]|[\u1160-\u11ff]|\u3099|\u309a/.test(text) ? text.normalize("NFC") : text;
