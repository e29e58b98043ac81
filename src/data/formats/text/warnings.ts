// Finds what is suspect in a file that is well formed, but may not mean what it seems to.
import type { StrayRow } from "../../columns.js";
import type { Cells, TextLayout } from "./cells.js";
import { TOTAL } from "./margins.js";
import { isMissingWord } from "./missing.js";

/** Two stray quotes make one valid cell of all the rows between them. */
function multilineCellWarnings({ columns, lines }: Cells, { source, delimiter, names }: TextLayout): string[] {
  for (const { words, codes } of columns) {
    for (const word of words.keys()) {
      if (word.length < names.length || !/[\r\n]/.test(word) || word.split(delimiter).length < names.length) continue;
      const line = lines[codes?.indexOf(words.get(word) ?? 0) ?? 0];
      return [`${source}, line ${line}: a quoted cell runs over several lines that look like rows. Check its quotes.`];
    }
  }
  return [];
}

/** Whether two or more columns of positive numbers end in the sum of all above. */
function endsInSums({ columns, rowCount }: Cells): boolean {
  const isSum = ({ values }: Cells["columns"][number]) => {
    let total = 0;
    let terms = 0;
    for (let row = 0; row < rowCount - 1; row++) {
      if (!values[row]) continue;
      total += values[row];
      terms++;
      if (!(values[row] > 0 && total <= 1.001 * values[rowCount - 1])) return false;
    }
    return terms > 3 && total > 1 && Math.abs(total - values[rowCount - 1]) < 1e-6 * total;
  };
  return columns.filter(isSum).length > 1;
}

/** The label of a row of totals may stand in a column that the model never reads, or be absent. */
function summaryRows(cells: Cells): StrayRow[] {
  const { columns, lines, rowCount } = cells;
  const fix = "Delete it, or leave it out with where. If it is a subject, move it up among the others.";
  const stray = (row: number, sign: string) => [
    { line: lines[row], cause: `${sign} suggests a row of totals, which would be fitted as a subject.`, fix },
  ];
  for (const { words, codes } of columns) {
    for (const word of words.keys()) {
      const row = TOTAL.test(word) ? (codes?.indexOf(words.get(word) ?? 0) ?? -1) : -1;
      if (row >= Math.max(0, rowCount - 3) && codes?.lastIndexOf(codes[row]) === row) return stray(row, `"${word}"`);
    }
  }
  return endsInSums(cells) ? stray(rowCount - 1, "its being the sum of the others") : [];
}

/** Some programs skip a row that starts with #. */
function commentedRows({ columns: [{ words, codes }], lines, rowCount }: Cells): StrayRow[] {
  const marked = new Set<number>();
  words.forEach((code, word) => word.startsWith("#") && !isMissingWord(word) && marked.add(code));
  if (!codes || marked.size === 0 || 2 * codes.filter((code) => marked.has(code)).length > rowCount) return [];
  const cause = "this row starts with #, so it may be commented out.";
  const fix = "If it is, delete it. If it is a subject, remove the #.";
  return Array.from(lines)
    .filter((_, row) => marked.has(codes[row]))
    .map((line) => ({ line, cause, fix }));
}

/** Only the first column may lack a name for a good reason: it holds R's row names. */
function unnamedColumns({ columns }: Cells, { source, names }: TextLayout): string[] {
  const first = columns.findIndex((column, k) => names[k] !== "" || column.spellings || column.codes);
  const position = columns.findIndex((column, k) => k > first && names[k] === "" && (column.spellings || column.codes));
  const fix = "Check that each name stands above its own column.";
  return position < 0 ? [] : [`${source}: column ${position + 1} has values but no name. ${fix}`];
}

export const layoutWarnings = (cells: Cells, layout: TextLayout): string[] => [
  ...multilineCellWarnings(cells, layout),
  ...unnamedColumns(cells, layout),
];

export const strayRowsIn = (cells: Cells): StrayRow[] => [...summaryRows(cells), ...commentedRows(cells)];
