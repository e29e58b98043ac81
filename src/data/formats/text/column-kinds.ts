// Decides whether each column of a file holds numbers, dates or text, and which of its cells are missing.
import { list } from "../../../base/errors.js";
import { printName } from "../../../language/print.js";
import { areCompactDates, compactDate, isoText } from "../../calendar.js";
import type { Column, FileOrigin, DeferredError } from "../../columns.js";
import { describeWord } from "../../describe.js";
import { adviseOption } from "./advice.js";
import type { CollectedColumn } from "./cells.js";
import { isSheetError, MissingCodes } from "./missing.js";
import { decimalMark, groupedUnder, type DecimalMark, numberOf, Spelling, spellingOf } from "./numbers.js";
import { codesOf, columnOfWords, datesColumn, type ColumnReadContext } from "./words.js";

export interface CollectedTable {
  readonly source: string;
  readonly origin: FileOrigin;
  readonly names: readonly string[];
  readonly columns: readonly CollectedColumn[];
  readonly lines: Int32Array;
  readonly lineNoun: "line" | "row";
  /** Absent for a workbook, where one column's decimal mark says nothing about another's. */
  readonly delimiter?: string | undefined;
  /** Reads the columns again, with those of these names kept as words. */
  readonly asWords: (names: ReadonlySet<string>) => Promise<readonly CollectedColumn[]>;
}

/** The union of a column's spellings, or `undefined` if it holds any word that is neither a number nor missing. */
function spellingsIn({ spellings, words }: CollectedColumn, missing: MissingCodes): number | undefined {
  let all = spellings;
  for (const word of words.keys()) {
    if (missing.isMissingAmongNumbers(word)) continue;
    const spelling = spellingOf(word);
    if (spelling === 0) return undefined;
    all |= spelling;
  }
  return all;
}

function numbersOf(
  column: CollectedColumn,
  mark: DecimalMark,
  { name, rowCount, missing }: ColumnReadContext,
): Float64Array {
  const values = column.asText ? new Float64Array(rowCount).fill(NaN) : column.values.subarray(0, rowCount);
  const { codes } = column;
  const words = [...column.words.keys()];
  const byCode = words.map((word) => (missing.isMissingAmongNumbers(word) ? NaN : numberOf(word, mark)));
  if (codes) for (let row = 0; row < rowCount; row++) if (codes[row] > 0) values[row] = byCode[codes[row] - 1];
  missing.maskNumbers(name, values);
  return values;
}

function decimalMarkError(
  column: CollectedColumn,
  own: number,
  { origin, where, rowCount }: ColumnReadContext,
): DeferredError {
  const { point, comma, ambiguousPoint, ambiguousComma } = Spelling;
  const words = [...column.words.keys()];
  function example(spellings: number): string | undefined {
    const code = words.findIndex((word) => spellingOf(word) & spellings);
    return code < 0 ? undefined : `${describeWord(words[code])} on ${where(codesOf(column, rowCount).indexOf(code))}`;
  }
  const ambiguous = example(ambiguousComma) ?? example(ambiguousPoint) ?? example(comma) ?? "";
  const clear = own & point ? "." : own & comma ? "," : undefined;
  if (own & point && own & comma) {
    const cause = `holds numbers with decimal points and with decimal commas, such as ${example(point) ?? ""} and ${example(comma) ?? ""}.`;
    return { cause, fix: "Write them all in one way." };
  }
  const [mark, noun] = clear === "," ? ([",", "comma"] as const) : ([".", "point"] as const);
  return {
    cause: `holds numbers that cannot be read without a guess, such as ${(clear && example(groupedUnder(clear))) ?? ambiguous}: its mark may or may not be a decimal one.`,
    fix: `If decimals take a ${noun}, ${adviseOption(origin, { decimal: mark })}${clear ? "" : '\nIf they take a comma, use "," there.'}`,
  };
}

/** A column with no name, such as R's row names, cannot be asked for, and nor can two with one name. */
function usableNames(names: readonly string[]): { isUsable: boolean[]; unread: Map<string, DeferredError> } {
  const unread = new Map<string, DeferredError>();
  const seen = new Map<string, number>();
  names.forEach((name, k) => {
    const earlier = seen.get(name);
    if (earlier === undefined) seen.set(name, k);
    else if (name !== "") {
      const cause = `columns ${earlier + 1} and ${k + 1} are both named ${describeWord(name)}.`;
      unread.set(name, { cause, fix: "Give each a name of its own." });
    }
  });
  return { isUsable: names.map((name) => name !== "" && !unread.has(name)), unread };
}

export async function inferColumns({
  source,
  origin,
  names,
  lines,
  lineNoun,
  delimiter,
  ...collected
}: CollectedTable) {
  const { isUsable, unread } = usableNames(names);
  const missing = new MissingCodes(origin.options.missing);
  const columnSpellings = collected.columns.map((column, k) =>
    isUsable[k] ? spellingsIn(column, missing) : undefined,
  );
  const file = delimiter === undefined ? 0 : columnSpellings.reduce<number>((all, own) => all | (own ?? 0), 0);
  const marks = columnSpellings.map((own) =>
    own === undefined ? own : decimalMark(own, file, delimiter ?? ";", origin.options.decimal),
  );
  // Numbers among words are read again, to keep them as they are written: 007 is not 7 there.
  const needsRereading = collected.columns.map(
    ({ spellings }, k) => isUsable[k] && (marks[k] ? spellings & groupedUnder(marks[k]) : spellings) !== 0,
  );
  const reread = needsRereading.includes(true)
    ? await collected.asWords(new Set(names.filter((_, k) => needsRereading[k])))
    : [];

  const remarks = new Map<string, string[]>();
  const warnings: string[] = [];
  const columns = new Map<string, Column>();
  const where = (row: number) => `${lineNoun} ${lines[row]} of ${source}`;
  names.forEach((name, k) => {
    if (!isUsable[k]) return;
    const remark = (how: string) => (remarks.get(how) ?? remarks.set(how, []).get(how))?.push(printName(name));
    const reading = { name, origin, rowCount: lines.length, missing, where, remark };
    const column = needsRereading[k] ? reread[k] : collected.columns[k];
    const own = columnSpellings[k];
    const mark = marks[k];
    if (own === undefined || mark === undefined) {
      columns.set(
        name,
        columnOfWords(column, reading, own === undefined ? own : decimalMarkError(column, own, reading)),
      );
      return;
    }
    const values = numbersOf(column, mark, reading);
    if (own & (Spelling.grouped | groupedUnder(mark)))
      remark(`with ${mark === "." ? "commas" : "points"} between thousands`);
    if (mark === "," && own & (Spelling.comma | Spelling.ambiguousComma)) {
      remark("with decimal commas");
      if (delimiter === "," && !origin.options.decimal)
        warnings.push(`${source}: commas in numbers were read as decimal marks, though "1,2" might also be a list.`);
    }
    const failed = [...column.words.keys()].find(isSheetError);
    if (failed) remark(`with ${failed} as missing`);
    const isCompact = origin.options.dates === "ymd" && areCompactDates(values);
    if (isCompact) remark("as dates");
    columns.set(
      name,
      isCompact ? datesColumn(values, (value) => isoText(compactDate(value))) : { kind: "number", values },
    );
  });
  const notes = [...[...remarks].map(([how, read]) => `read ${list(read)} ${how}.`), ...missing.notes()];
  return { columns, unread, notes: notes.map((note) => `${source}: ${note}`), warnings: [...new Set(warnings)] };
}
