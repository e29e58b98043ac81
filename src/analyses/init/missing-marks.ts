// Finds the marks for missing, such as `--`, that stop columns from being read as numbers or dates.
import { list } from "../../base/errors.js";
import type { Table } from "../../data/columns.js";
import { describeWord } from "../../data/describe.js";
import { areMostlyDates } from "../../data/formats/text/dates.js";
import { isLikelyMissingMark } from "../../data/formats/text/missing.js";
import { printName } from "../../language/print.js";

const NUMBER = /^[-+−]?[.,]?\d[\d.,]*(?:e[-+]?\d+)?$/i;

/** The marks to list in the option `missing`, and a warning that names them. */
export function findMissingMarks({ columns }: Table): { marks: string[]; warnings: string[] } {
  const marked = [...columns].flatMap(([name, column]) => {
    const marks = column.kind === "text" ? column.levels.filter(isLikelyMissingMark) : [];
    if (column.kind !== "text" || marks.length === 0) return [];
    const others = column.levels.filter((level) => !marks.includes(level));
    return {
      name,
      marks,
      isNumeric: others.length > 0 && (others.every((level) => NUMBER.test(level)) || areMostlyDates(others)),
    };
  });
  const numeric = marked.filter(({ isNumeric }) => isNumeric);
  const marks = [...new Set(numeric.flatMap((one) => one.marks))];
  if (marks.length === 0) return { marks, warnings: [] };
  const names = (some: typeof marked) =>
    list(
      some.map(({ name }) => printName(name)),
      { most: 5 },
    );
  const text = marked.filter((one) => !one.isNumeric && one.marks.some((mark) => marks.includes(mark)));
  const also = text.length > 0 ? ` That applies to every column, and so also to ${names(text)}.` : "";
  return {
    marks,
    warnings: [
      `Among the numbers or dates of ${names(numeric)}, ${list(marks.map(describeWord))} is read as missing.${also}`,
    ],
  };
}
