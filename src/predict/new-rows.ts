// Rows that the model was not fitted to, and the fitted ones with a column set to one value.
import { closest, InputError, list, suggest } from "../base/errors.js";
import { datesIn } from "../data/calendar.js";
import type { Column, Table, TextColumn } from "../data/columns.js";
import { describeCell, describeRow, describeWord } from "../data/describe.js";
import { numbersAsLevels } from "../data/levels.js";
import { momentsOf } from "../data/moments.js";
import { columnOf, hasMissing, isMissing } from "../data/table.js";
import { speltAsIn } from "../data/text-checks.js";
import type { Latent } from "../dsl/parameters.js";
import { sequence } from "../graph/columns.js";
import { printName } from "../language/print.js";
import { Source } from "../model/frame.js";
import { givenGroups } from "../model/latents/effects.js";
import { labelRows } from "../model/latents/groups.js";
import type { Predictive } from "./predictive.js";

type Warn = (text: string) => void;

const choices = (levels: readonly string[]) => `Use one of ${list(levels.map(describeWord), { last: "or" })}.`;

/** A reader skips blank lines, which here would move every later row up. */
function refuseBlankLines({ lines, lineNoun, columns, source, origin, notes = [], warnings = [] }: Table): void {
  const spansLines = [...columns.values()].some(
    (column) => column.kind === "text" && column.levels.some((level) => /[\r\n]/.test(level)),
  );
  if (lineNoun !== "line" || spansLines) return;
  const first = notes.length + warnings.length > 0 || origin?.options.skip ? lines[0] : 2;
  const row = lines.findIndex((line, k) => line !== first + k);
  if (row >= 0)
    throw new InputError(`${source}, line ${first + row}`, "this row has no values.", "Fill it in, or remove it.");
}

function warnOfRange(name: string, column: Column, fitted: Column, warn: Warn): void {
  if (column.kind !== "number" || fitted.kind !== "number") return;
  const { least, most } = momentsOf(fitted.values, undefined);
  const outside = column.values.find((value) => value < least || value > most);
  if (outside !== undefined) warn(`${name} is ${outside}, outside the range that was fitted, ${least} to ${most}.`);
}

function asLevelsOf(fitted: TextColumn, given: Column): TextColumn {
  if (given.kind === "number") return numbersAsLevels(given.values);
  return { ...given, levels: given.levels.map((level) => speltAsIn(fitted.levels, level)) };
}

/** The column as the fit would have read it. */
function conformed(name: string, table: Table, fitted: Column, mayBeMissing: boolean): Column {
  const given = table.columns.get(name);
  if (!given) {
    if (table.unread?.has(name)) columnOf(table, name, "the option data");
    const guess = closest(name, table.columns.keys());
    const fix = guess === undefined ? "Add it." : `Add it, or rename ${printName(guess)}.`;
    throw new InputError(table.source, `there is no column ${printName(name)}, which the model reads.`, fix);
  }
  const column = fitted.kind === "text" ? asLevelsOf(fitted, given) : given;
  function refuse(isWrong: (row: number) => boolean, cause: string, fix: string): void {
    const row = sequence(table.rowCount).findIndex(isWrong);
    if (row >= 0)
      throw new InputError(describeRow(table, row), `${printName(name)} is ${describeCell(column, row)}${cause}.`, fix);
  }
  if (!mayBeMissing) refuse((row) => isMissing(column, row), "", "Give it a value, or remove the row.");
  if (column.kind === "number" || (datesIn(fitted) && datesIn(column))) return column;
  if (column.problem && (fitted.kind === "number" || datesIn(fitted)))
    throw new InputError(table.source, `the column ${printName(name)} ${column.problem.cause}`, column.problem.fix);
  const levelAt = (row: number) => column.levels[column.codes[row]];
  if (fitted.kind === "text") {
    const isNew = (row: number) => !isMissing(column, row) && !fitted.levels.includes(levelAt(row));
    refuse(isNew, ", a level that the fit never saw", choices(fitted.levels));
    return column;
  }
  refuse(
    (row) => !isMissing(column, row) && Number.isNaN(Number(levelAt(row))),
    ", but in the fit it was a number",
    "Give a number.",
  );
  return { kind: "number", values: Float64Array.from(column.codes, (_, row) => Number(levelAt(row))) };
}

function groupsIn(table: Table, { groups }: Latent): Int32Array {
  const { codes, labels } = labelRows(table, groups.by, { label: table.source });
  const fitted = new Map((groups.keys ?? groups.labels).map((label, code) => [label, code]));
  return codes.map((code, row) => {
    const found = fitted.get(labels[code]);
    if (found !== undefined) return found;
    const cause = `${groups.name} is ${describeWord(labels[code])}, a group that the fit never saw.`;
    throw new InputError(describeRow(table, row), cause, "For a new group, use  --effects marginal");
  });
}

/** Every row is kept or the whole table is refused. `setLater` is a column that need not be there. */
export function newRows(
  predictive: Pick<Predictive, "model" | "fitted" | "values" | "reads" | "groups" | "background">,
  table: Table,
  setLater: string | undefined,
  warn: Warn,
): Source {
  const { model, fitted } = predictive;
  if (!table.prepared) refuseBlankLines(table);
  table.warnings?.forEach(warn);
  const needed = (predictive.background ? model.reads : predictive.reads).filter((name) => name !== setLater);
  const columns = needed.flatMap((name) => {
    const own = model.modelFrame.table.columns.get(name);
    if (!own) return [];
    // A formula such as is.na(x) makes use of missing values.
    const column = conformed(name, table, own, hasMissing(own) && !fitted.source.imputed.has(name));
    if (!predictive.groups.includes(name)) warnOfRange(name, column, own, warn);
    return [[name, column] as const];
  });
  const own = { ...table, columns: new Map(columns), prepared: true };
  return new Source(
    own,
    undefined,
    undefined,
    model.effects ?? givenGroups(model, predictive.values, (latent) => groupsIn(own, latent)),
  );
}

export interface Contrast {
  readonly name: string;
  readonly labels: readonly string[];
  /** The same rows with the column at each of the two values. */
  apply(source: Source): Source[];
}

/** A level may itself hold a comma, so every comma is tried as the one that parts the two. */
function twoValues(text: string, isValue: (word: string) => boolean): string[] | undefined {
  const parts = text.split(",");
  const splits = parts
    .slice(1)
    .map((_, k) => [parts.slice(0, k + 1), parts.slice(k + 1)].map((side) => side.join(",").trim()));
  return splits.find((pair) => pair.every(isValue));
}

export function contrastOf({ model, groups }: Predictive, text: string, warn: Warn): Contrast {
  const label = "the option contrast";
  const name = model.reads.find((one) => text.trim().startsWith(one) && /^\s*=/.test(text.trim().slice(one.length)));
  const fitted = name === undefined ? undefined : model.modelFrame.table.columns.get(name);
  if (name === undefined || !fitted) {
    const written = text.split("=")[0].trim();
    if (!text.includes("="))
      throw new InputError(label, `"${text}" gives no values.`, `Write a column and two values, as in  ${written}=1,0`);
    throw new InputError(
      label,
      `the model does not use a column ${written}.`,
      suggest(written, model.reads, "columns that it uses"),
    );
  }
  if (groups.includes(name))
    throw new InputError(label, `${name} names the groups.`, "To compare two groups, give --data a row for each.");
  const rest = text.trim().slice(name.length).replace(/^\s*=/, "");
  const words = twoValues(rest, (word) =>
    fitted.kind === "text" ? fitted.levels.includes(word) : word !== "" && Number.isFinite(Number(word)),
  );
  if (!words || words[0] === words[1]) {
    const fix =
      fitted.kind === "text"
        ? `${choices(fitted.levels)} The second is the reference.`
        : `Give two numbers, as in  ${name}=1,0`;
    throw new InputError(label, `"${rest}" is not two different values of ${name}.`, fix);
  }
  function setTo(word: string, { table, imputed, effects }: Source): Source {
    const column: Column =
      fitted?.kind === "text"
        ? { kind: "text", levels: [word], codes: new Int32Array(table.rowCount) }
        : { kind: "number", values: new Float64Array(table.rowCount).fill(Number(word)) };
    if (fitted) warnOfRange(name ?? "", column, fitted, warn);
    const columns = new Map(table.columns).set(name ?? "", column);
    return new Source(
      { ...table, columns },
      new Map([...imputed].filter(([other]) => other !== name)),
      undefined,
      effects,
    );
  }
  return {
    name,
    labels: words.map((word) => `${name}=${word}`),
    apply: (source) => words.map((word) => setTo(word, source)),
  };
}
