// Refuses an event whose meaning would be a guess: a status that is unknown, or a column that is named for censoring.
import { count, InputError } from "../../base/errors.js";
import { quoted } from "../../base/quoting.js";
import { childrenOf, namesIn, printExpression, printName, printText } from "../../language/print.js";
import type { Expression } from "../../language/syntax.js";
import type { Column, Table } from "../columns.js";
import type { ExpressionField } from "../expression/field.js";
import { asLevels } from "../levels.js";
import { computeEvent, NO, SUGGESTS_CENSORING, YES } from "./checks.js";
import { unguardedInColumns } from "./row-choice.js";

const UNKNOWN_WORD =
  /^(?:\d+ )?(?:(?:vital )?status )?(?:unknown|unk|ukn|u|nk|n k|n a|na|nd|missing|unavailable|undetermined|unspecified|unreported|unrecorded|unclear|uncertain|pending|tbd|no (?:data|information)|(?:do not|don t) know|not (?:available|known|reported|recorded|stated|specified|documented|collected|determined)|)(?: status)?$/;
/** Codes for a missing number, where the others are single digits. */
const UNKNOWN_CODE = /^(?:-9|-?99+)$/;

function unknownLevels(column: Column, levels: readonly string[]): string[] {
  if (column.kind === "number") {
    const known = levels.filter((level) => !UNKNOWN_CODE.test(level));
    return known.every((level) => level.length === 1) ? levels.filter((level) => UNKNOWN_CODE.test(level)) : [];
  }
  const words = (level: string) =>
    level
      .toLowerCase()
      .replace(/[^\p{L}\d]+/gu, " ")
      .trim();
  return levels.filter((level) => (words(level) === "" ? level.includes("?") : UNKNOWN_WORD.test(words(level))));
}

function literalsIn(expression: Expression): string[] {
  if (expression.kind === "text") return [expression.value];
  if (expression.kind === "number") return [String(expression.value), String(-expression.value)];
  return childrenOf(expression).flatMap(literalsIn);
}

/** `table` holds the rows used. A level that the event's expression names explicitly is not refused. */
export function refuseUnknownStatus(field: ExpressionField, table: Table): void {
  const { expression, place } = computeEvent(field, table);
  const named = literalsIn(expression);
  for (const name of namesIn(expression)) {
    const column = table.columns.get(name);
    if (!column || (column.kind === "number" && !column.values.some((value) => Math.abs(value) >= 9))) continue;
    const { codes, levels } = asLevels(column);
    for (const level of unknownLevels(column, levels).filter((one) => !named.includes(one))) {
      const code = levels.indexOf(level);
      const blanked: Column =
        column.kind === "text"
          ? { ...column, codes: codes.map((own) => (own === code ? -1 : own)) }
          : { ...column, values: column.values.map((value, row) => (codes[row] === code ? NaN : value)) };
      // The level matters only where the event would be unknown without it.
      const { values } = computeEvent(field, { ...table, columns: new Map(table.columns).set(name, blanked) });
      const isListed = unguardedInColumns(expression).includes(name);
      const rows = codes.filter((own, row) => own === code && (isListed || Number.isNaN(values[row]))).length;
      if (rows === 0) continue;
      const shown = column.kind === "text" ? printText(level) : level;
      const isKnown = `${printName(name)} != ${shown}`;
      throw new InputError(
        place,
        `${printName(name)} is ${shown} in ${count(rows, "row")}, which says neither that the event happened nor that it did not.`,
        `Leave them out with  where: ${quoted(isKnown)}  or, if they were free of it at their time, write  event: ${quoted(`(${printExpression(expression)}) & ${isKnown}`)}`,
      );
    }
  }
}

/** Under a name such as `cens`, both conventions are in use. */
export function refuseCensoringName(field: ExpressionField, table: Table): void {
  const { expression, place } = computeEvent(field, table);
  if (expression.kind !== "name" || !SUGGESTS_CENSORING.test(expression.name)) return;
  const name = printName(expression.name);
  const column = table.columns.get(expression.name);
  const level = (pattern: RegExp, code: string) =>
    column?.kind === "text" ? printText(column.levels.find((word) => pattern.test(word)) ?? code) : code;
  throw new InputError(
    place,
    `the name ${name} suggests censoring, so ${level(YES, "1")} in it may mean censored or an event.`,
    `If it means censored, write  event: ${quoted(`${name} == ${level(NO, "0")}`)}  and if an event,  event: ${quoted(`${name} == ${level(YES, "1")}`)}`,
  );
}
