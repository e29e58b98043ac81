// Turns bytes into text.
import { legacyHookDecode } from "@exodus/bytes/encoding.js";

/** What stands for bytes that do not fit the encoding. */
export const UNDECODED = "\ufffd";

export const decode = (bytes: Uint8Array, encoding?: string): string => legacyHookDecode(bytes, encoding ?? "utf-8");

/** Whether the bytes from `start` on spell `text`, one byte for each character. */
export function hasAsciiAt(bytes: Uint8Array, start: number, text: string): boolean {
  for (let k = 0; k < text.length; k++) if (bytes[start + k] !== text.charCodeAt(k)) return false;
  return true;
}
