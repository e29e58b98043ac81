// An assessment as text for a terminal.
import { tablesOf, TITLES } from "../analyses/assess/tables.js";
import type { AssessResult } from "../analyses/assess/types.js";
import type { TextTable } from "../report/sheet.js";
import { paragraphs, printable, table, wrap } from "./layout.js";

const MOST_ROWS = 40;

export function tableText({ title, headings, rows }: TextTable): string {
  const cells = rows.slice(0, MOST_ROWS).map((row) => row.map((cell) => (typeof cell === "string" ? cell : cell.text)));
  const rest = rows.length > MOST_ROWS ? `\nand ${rows.length - MOST_ROWS} more, which --json lists` : "";
  return `${title}\n${table([headings, ...cells])}${rest}`;
}

export function assessText(result: AssessResult): string {
  const { findings, skipped, report } = result;
  const items = (title: string, texts: readonly string[]) =>
    texts.length > 0 && [title, ...texts.map((text) => wrap(`- ${text}`, "  "))].join("\n");
  return paragraphs(
    ...tablesOf(result, true).flatMap((one) => (one.isDetail ? [] : tableText(one))),
    items(
      "Not checked",
      skipped.map(({ check, text }) => `${TITLES[check]}: ${text}`),
    ),
    items("Findings", findings) || "The checks found nothing wrong.",
    report !== undefined && printable(`Plots and more tests: ${report}`),
  );
}
