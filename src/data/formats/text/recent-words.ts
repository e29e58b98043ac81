// Caches the short words that were read last, by their bytes, so that a level that comes again needs no string.
import { NON_ASCII } from "./characters.js";

const SLOTS = 2 ** 13;
const LONGEST = 32;

export class RecentWords {
  private readonly bytes = new Uint8Array(SLOTS * LONGEST);
  /** For each slot: the column, the length and the code. */
  private readonly entries = new Int32Array(3 * SLOTS);
  /** Where the word that was last looked for belongs, or -1 if it cannot be kept. */
  private slot = -1;

  /** A word's code in that column, or 0 if it is not cached. */
  find(column: number, from: Uint8Array, start: number, end: number): number {
    const length = end - start;
    this.slot = -1;
    if (length > LONGEST) return 0;
    let hash = column;
    for (let k = start; k < end; k++) {
      if (from[k] === NON_ASCII) return 0;
      hash = Math.imul(hash ^ from[k], 0x01000193);
    }
    const slot = (this.slot = (hash ^ (hash >>> 15)) & (SLOTS - 1));
    if (this.entries[3 * slot] !== column || this.entries[3 * slot + 1] !== length) return 0;
    for (let k = 0; k < length; k++) if (this.bytes[LONGEST * slot + k] !== from[start + k]) return 0;
    return this.entries[3 * slot + 2];
  }

  /** Keeps the word that `find` has just missed. */
  keep(column: number, from: Uint8Array, start: number, end: number, code: number): void {
    const { slot, entries, bytes } = this;
    if (slot < 0 || code === 0) return;
    entries[3 * slot] = column;
    entries[3 * slot + 1] = end - start;
    entries[3 * slot + 2] = code;
    for (let k = start; k < end; k++) bytes[LONGEST * slot + k - start] = from[k];
  }
}
