// The lines of replicates.csv. Only the header and the last field of a line can hold a comma.
import { closeSync, openSync, readSync } from "node:fs";
import { StringDecoder } from "node:string_decoder";
import type { Refitted, Unfitted } from "../../analyses/study/refit.js";
import { csvField, numberField } from "../../data/formats/write-csv.js";

export type Status = (Refitted | Unfitted)["status"];
export const STATUSES: readonly string[] = ["converged", "not converged", "failed", "improper"] satisfies Status[];

const CHUNK_BYTES = 2 ** 16;
const oneLine = (text: string) => text.replace(/\s*[\r\n]\s*/g, " ");

export const headerOf = (names: readonly string[]): string =>
  `${names.map((name) => csvField(oneLine(name))).join()}\n`;

export const lineOf = (cells: readonly (number | Status | null | undefined)[], note: string): string =>
  `${cells.map((cell) => (typeof cell === "string" ? cell : numberField(cell ?? NaN))).join()},${csvField(oneLine(note))}\n`;

export const numberIn = (cell: string): number => Number(cell.replace("Inf", "Infinity"));

/** `width` counts the note. */
export function cellsOf(line: string, width: number): { cells: string[]; note: string } {
  const cells = line.split(",");
  const note = cells.splice(width - 1).join();
  return { cells, note: (note.startsWith('"') ? note.slice(1, -1).replaceAll('""', '"') : note).replace(/^'/, "") };
}

/** Those after the header, one at a time, so that memory does not grow with the file. */
export function* linesIn(path: string): Generator<string, void> {
  const [file, bytes, decoder] = [openSync(path, "r"), Buffer.alloc(CHUNK_BYTES), new StringDecoder()];
  try {
    let [rest, isHeader] = ["", true];
    for (let size = readSync(file, bytes); size > 0; size = readSync(file, bytes)) {
      const lines = (rest + decoder.write(bytes.subarray(0, size))).split(/\r?\n/);
      rest = lines.pop() ?? "";
      for (const line of lines) {
        if (!isHeader) yield line;
        isHeader = false;
      }
    }
  } finally {
    closeSync(file);
  }
}
