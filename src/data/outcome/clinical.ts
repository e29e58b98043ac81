// Catches the commonest mistake with a CDISC ADTTE table: fitting all of its endpoints as if they were one.
import { count, InputError, list } from "../../base/errors.js";
import { quoted } from "../../base/quoting.js";
import { pickRows } from "../../graph/columns.js";
import { printName, printText } from "../../language/print.js";
import type { Table } from "../columns.js";
import { asLevels, usedCodes } from "../levels.js";

/** CDISC's names are in capitals, but R and Python users often lower them. */
const cdiscName = (table: Table, name: string): string | undefined =>
  [...table.columns.keys()].find((own) => own.toUpperCase() === name);

function levelsAmong(table: Table, name: string | undefined, rows: Int32Array): { levels: string[]; known: number } {
  const column = name === undefined ? undefined : table.columns.get(name);
  if (!column) return { levels: [], known: 0 };
  const { codes, levels } = asLevels(column);
  const picked = pickRows(codes, rows);
  return {
    levels: usedCodes(picked, levels.length).map((code) => levels[code]),
    known: picked.filter((code) => code >= 0).length,
  };
}

/**
 * @param read The columns that the model reads, apart from its filter.
 * @param hasEntry Start-stop rows repeat their subjects for a good reason.
 */
export function repeatedSubjectWarnings(
  table: Table,
  rows: Int32Array,
  read: readonly string[],
  hasEntry: boolean,
): string[] {
  const subject = cdiscName(table, "USUBJID");
  const endpoint = cdiscName(table, "PARAMCD");
  if (subject === undefined || read.includes(subject)) return [];
  const { levels: subjects, known } = levelsAmong(table, subject, rows);
  if (subjects.length === known) return [];
  const repeats = `the ${count(known, "row")} used have only ${count(subjects.length, "value")} of ${printName(subject)}`;
  const { levels: endpoints } = levelsAmong(table, endpoint, rows);
  if (endpoint !== undefined && endpoints.length > 1 && !read.includes(endpoint)) {
    const kept = endpoints.includes("OS") ? "OS" : endpoints[0];
    const condition = `${endpoint} == ${table.columns.get(endpoint)?.kind === "text" ? printText(kept) : kept}`;
    throw new InputError(
      table.source,
      `${repeats}, since they mix the endpoints ${list(endpoints)}.`,
      `Keep one, as in  where: ${quoted(condition)}  or fit each with  by: "${endpoint}"`,
    );
  }
  const warning = `${table.source}: ${repeats}, and each row is fitted as a subject of its own. If each should count once, keep one row with where, such as by an analysis flag.`;
  return hasEntry && endpoints.length < 2 ? [] : [warning];
}
