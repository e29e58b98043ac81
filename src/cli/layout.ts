// Wraps text and lines up tables for a terminal.
import { maxBy } from "../math/reductions.js";

const LINE_WIDTH = 100;

/** Text from the data must not be able to steer the terminal. */
export const printable = (text: string) => text.replace(/[^\P{Cc}\n]/gu, (mark) => (mark === "\t" ? " " : "?"));

export function wrap(text: string, indent = ""): string {
  const pattern = new RegExp(`(.{1,${LINE_WIDTH - indent.length}}|\\S+)(?: +|$)`, "g");
  const lines = printable(text)
    .split("\n")
    .flatMap((line) => line.match(pattern) ?? []);
  return lines.map((line) => line.trimEnd()).join(`\n${indent}`);
}

/** The first `left` columns are set to the left, and the rest to the right. */
export function table(rows: readonly (readonly string[])[], left = 1): string {
  const widths = rows[0].map((_, k) => maxBy(rows, (row) => row[k].length, 0));
  const line = (row: readonly string[]) =>
    row
      .map((cell, k) => (k < left ? cell.padEnd(widths[k]) : cell.padStart(widths[k])))
      .join("  ")
      .trimEnd();
  return printable(rows.map(line).join("\n"));
}

export const paragraphs = (...parts: (string | false | undefined)[]) => `${parts.filter(Boolean).join("\n\n")}\n`;
