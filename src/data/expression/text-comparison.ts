// Comparisons of a text column with quoted text or with another text column.
import { closest, InputError, list, type Place } from "../../base/errors.js";
import { add } from "../../graph/arithmetic.js";
import { apply, data, type Node } from "../../graph/node.js";
import { printExpression, printName, printText } from "../../language/print.js";
import type { Expression } from "../../language/syntax.js";
import { positionsIn } from "../../math/reductions.js";
import { datesIn } from "../calendar.js";
import { numbersIn } from "../codes.js";
import type { Table, TextColumn } from "../columns.js";
import { describeValues, describeWord } from "../describe.js";
import { columnOf } from "../table.js";
import { missingMarkAdvice, normalisedLevel, speltAsIn, textAsNumber } from "../text-checks.js";

/** The table in which an expression's names are looked up, and the place for its errors. */
export interface RowScope {
  readonly table: Table;
  readonly place: Place;
  /** Columns whose values come from the model: numbers, or for a text column positions in its levels. */
  readonly imputed?: ReadonlyMap<string, Node> | undefined;
}

/** `byLevel[code]` for each row, and NaN where the code is missing. */
export function lookUp(codes: Int32Array, byLevel: ArrayLike<number>): Node {
  const values = new Float64Array(codes.length);
  for (let i = 0; i < codes.length; i++) values[i] = codes[i] < 0 ? NaN : byLevel[codes[i]];
  return data(values);
}

/** A value that never occurs, or that also occurs in another spelling, would silently pick the wrong rows. */
function checkWords(name: string, column: TextColumn, words: readonly string[], place: Place): void {
  const { levels } = column;
  const forms = levels.map(normalisedLevel);
  for (const word of words) {
    const form = normalisedLevel(word);
    const variants = levels.filter((level, code) => forms[code] === form && !words.includes(level));
    if (!levels.includes(word)) {
      const guess = variants.at(0) ?? closest(word, levels);
      const seen = `It has ${describeValues(column)}.${missingMarkAdvice(name, column)}`;
      const cause = `the column ${printName(name)} never has the value ${describeWord(word)}.`;
      if (word === "") throw new InputError(place, cause, `An empty cell is missing: write  is.na(${printName(name)})`);
      throw new InputError(place, cause, guess === undefined ? seen : `Did you mean ${printText(guess)}? ${seen}`);
    }
    if (variants.length > 0) {
      throw new InputError(
        place,
        `the column ${printName(name)} has ${list([word, ...variants].map(describeWord))}, which differ only by case, spaces or stray marks.`,
        `Spell them alike in the data, or write  ${printName(name)} %in% c(${[...words, ...variants].map(printText).join(", ")})`,
      );
    }
  }
}

function sameText(left: TextColumn, right: TextColumn): Node {
  const positions = positionsIn(left.levels);
  const asLeft = right.levels.map((level) => positions.get(level));
  const same = (code: number, row: number) =>
    code < 0 || right.codes[row] < 0 ? NaN : Number(code === asLeft[right.codes[row]]);
  return data(new Float64Array(left.codes).map(same));
}

/** 1 where the column equals any of `choices`, and NaN where it is missing. `undefined` if no text is involved. */
export function matchText(name: string, choices: readonly Expression[], rows: RowScope): Node | undefined {
  const { table, place, imputed } = rows;
  const written = choices.flatMap((choice) => (choice.kind === "text" ? [choice.value] : []));
  const column = written.length > 0 ? columnOf(table, name, place) : table.columns.get(name);
  const words = column?.kind === "text" ? written.map((word) => speltAsIn(column.levels, word)) : written;
  if (column?.kind !== "text") {
    if (!column || words.length === 0) return undefined;
    if (column.values.every(Number.isNaN)) return data(column.values);
    const cause = `the column ${printName(name)} holds numbers, so it never equals the text ${describeWord(words[0])}.`;
    throw new InputError(place, cause, `Compare it with a number, without quotes. It has ${describeValues(column)}.`);
  }
  const other = choices.find((choice) => choice.kind !== "text");
  if (other?.kind === "name") {
    const second = table.columns.get(other.name);
    if (!second) {
      const fix = `If it is a value, put it in quotes:  ${printName(name)} == ${printText(other.name)}`;
      throw new InputError(place, `${table.source} has no column ${printExpression(other)}.`, fix);
    }
    const known = !imputed?.has(name) && !imputed?.has(other.name);
    if (second.kind === "text" && choices.length === 1 && known) return sameText(column, second);
  }
  const numbers = other && numbersIn(column);
  if (other && (datesIn(column) ?? (numbers && new Set(numbers).size === numbers.length))) return undefined;
  if (other) throw textAsNumber(table, name, column, place);
  if (!table.prepared) checkWords(name, column, words, place);
  const wanted = column.levels.map((level) => Number(words.includes(level)));
  const codes = imputed?.get(name);
  if (!codes) return lookUp(column.codes, wanted);
  return add(...wanted.flatMap((isWanted, code) => (isWanted ? [apply("equal", codes, code)] : [])));
}
