// Decides whether each column of a file holds numbers, dates or text, and which of its cells are missing.
import { list } from "../../../base/errors.js";
import { printName } from "../../../language/print.js";
import { areCompactDates, compactDate, isoText } from "../../calendar.js";
import type { Column, DeferredError, Table } from "../../columns.js";
import { describeWord } from "../../describe.js";
import { numbersAsLevels } from "../../levels.js";
import { looseName } from "../../table.js";
import type { ReadContext, TableContents } from "../context.js";
import { UNDECODED } from "../decode.js";
import { adviseOption, undecodable } from "./advice.js";
import type { CollectedColumn } from "./cells.js";
import { isSheetError, MissingCodes } from "./missing.js";
import { decimalMark, groupedUnder, type DecimalMark, numberOf, paddingOf, Spelling, spellingOf } from "./numbers.js";
import { AS_DURATIONS, codesOf, columnOfWords, type ColumnReadContext, plainWord } from "./words.js";

const DECIMAL_COMMAS = "with decimal commas";

interface CollectedTable extends ReadContext, Pick<Table, "lines" | "lineNoun"> {
  readonly names: readonly string[];
  readonly columns: readonly CollectedColumn[];
  /** Absent for a workbook, where one column's decimal mark says nothing about another's. */
  readonly delimiter?: string | undefined;
  /** Reads the columns again, with those of these names kept as words. */
  readonly asWords?: (names: ReadonlySet<string>) => readonly CollectedColumn[];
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

function columnOfNumbers(column: CollectedColumn, own: number, mark: DecimalMark, reading: ColumnReadContext): Column {
  const { name, origin, rowCount, missing, remark } = reading;
  const { codes, unit } = column;
  const values = column.asText ? new Float64Array(rowCount).fill(NaN) : column.values.subarray(0, rowCount);
  const words = [...column.words.keys()];
  const numbers = words.map((word) => (missing.isMissingAmongNumbers(word) ? NaN : numberOf(word, mark)));
  const zeros = words.map(paddingOf);
  const padding = column.padding ?? (zeros.some(Boolean) ? new Uint8Array(rowCount) : undefined);
  for (let row = 0; codes && row < rowCount; row++) {
    if (codes[row] > 0) values[row] = numbers[codes[row] - 1];
    if (codes[row] > 0 && padding) padding[row] = zeros[codes[row] - 1];
  }
  missing.maskNumbers(name, values);
  const failed = words.find(isSheetError);
  if (failed) remark(`with ${failed} as missing`);
  if (unit === "days") remark(AS_DURATIONS);
  if (own & (Spelling.grouped | groupedUnder(mark)))
    remark(`with ${mark === "." ? "commas" : "points"} between thousands`);
  if (mark === "," && own & (Spelling.comma | Spelling.ambiguousComma)) remark(DECIMAL_COMMAS);
  if (origin.options.dates !== "ymd" || !areCompactDates(values)) return { kind: "number", values, padding, unit };
  remark("as dates");
  const { codes: days, levels } = numbersAsLevels(values);
  return { kind: "text", codes: days, levels: levels.map((level) => isoText(compactDate(Number(level)))) };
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

/** Why a model cannot use a column, if it cannot. */
function faultOf(
  name: string,
  { isNested, words, codes }: CollectedColumn,
  { origin, lines, lineNoun }: CollectedTable,
) {
  const column = `the column ${describeWord(name)}`;
  if (name.includes(UNDECODED)) return undecodable(`the name of ${column}`, origin);
  if (isNested) return { cause: `${column} holds lists or records.`, fix: "Give each part a column of its own." };
  for (const [word, code] of words) {
    const line = word.includes(UNDECODED) && `${lineNoun} ${lines[codes?.indexOf(code) ?? 0]}`;
    if (line) return undecodable(`${describeWord(word)} on ${line}, in ${column},`, origin);
  }
  return undefined;
}

export function inferColumns(collected: CollectedTable): Omit<TableContents, "format"> {
  const { source, origin, lines, lineNoun, delimiter } = collected;
  const { dates, decimal, text } = origin.options;
  const missing = new MissingCodes(origin.options.missing);
  const unread = new Map<string, DeferredError>();
  const positions = new Map<string, number>();
  const wanted = new Set(text?.map(looseName));
  // A column with no name, such as R's row names, cannot be asked for, and nor can two with one name.
  collected.names.map(plainWord).forEach((name, k) => {
    if (name === "") return;
    const cause = `columns ${(positions.get(name) ?? 0) + 1} and ${k + 1} are both named ${describeWord(name)}.`;
    const twice = positions.has(name) ? { cause, fix: "Give each a name of its own." } : undefined;
    const fault = faultOf(name, collected.columns[k], collected) ?? twice;
    if (fault) unread.set(name, fault);
    positions.set(name, k);
  });
  const usable = [...positions].flatMap(([name, k]) => {
    const column = collected.columns[k];
    const areDates = dates === "ymd" && areCompactDates(Float64Array.from(column.words.keys(), Number));
    // A file that stores numbers has no spelling of them to keep.
    const isText =
      ((column.isText === true && !areDates) || wanted.has(looseName(name))) &&
      (column.codes ?? column.spellings) !== 0;
    return unread.has(name) ? [] : { name, k, column, isText, own: isText ? undefined : spellingsIn(column, missing) };
  });
  const file = delimiter === undefined ? 0 : usable.reduce((all, { own = 0 }) => all | own, 0);
  const markOf = (own?: number) => (own === undefined ? own : decimalMark(own, file, delimiter ?? ";", decimal));
  // Numbers among words are read again, to keep them as they are written: 007 is not 7 there.
  const mixed = usable.filter(({ column, own }) => {
    const mark = markOf(own);
    return (mark ? column.spellings & groupedUnder(mark) : column.spellings) !== 0;
  });
  const reread = mixed.length > 0 ? collected.asWords?.(new Set(mixed.map(({ k }) => collected.names[k]))) : undefined;
  for (const one of mixed) one.column = reread?.[one.k] ?? one.column;

  const remarks = new Map<string, string[]>();
  const where = (row: number) => `${lineNoun} ${lines[row]} of ${source}`;
  const columns = usable.map(({ name, column, isText, own }): [string, Column] => {
    const remark = (how: string) => (remarks.get(how) ?? remarks.set(how, []).get(how))?.push(printName(name));
    const reading = { name, origin, rowCount: lines.length, missing, where, remark };
    const mark = markOf(own);
    if (own === undefined) return [name, columnOfWords({ ...column, isText }, reading)];
    if (mark === undefined) return [name, columnOfWords(column, reading, decimalMarkError(column, own, reading))];
    return [name, columnOfNumbers(column, own, mark, reading)];
  });
  const notes = [...[...remarks].map(([how, read]) => `read ${list(read)} ${how}.`), ...missing.notes()];
  const mayBeLists = remarks.has(DECIMAL_COMMAS) && delimiter === "," && !decimal;
  const warning = `${source}: commas in numbers were read as decimal marks, though "1,2" might also be a list.`;
  const remarked = { notes: notes.map((note) => `${source}: ${note}`), warnings: mayBeLists ? [warning] : [] };
  return { columns: new Map(columns), unread, lines, lineNoun, rowCount: lines.length, ...remarked };
}
