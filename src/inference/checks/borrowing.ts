// The notes and warnings about a power prior.
import { count, InputError, list } from "../../base/errors.js";
import type { Table } from "../../data/columns.js";
import { coxOf } from "../../dsl/outcome.js";
import { memberNames } from "../../dsl/parameters.js";
import { historicalOf } from "../../model/evidence.js";
import type { BoundModel } from "../../model/model.js";
import type { DataSummary } from "../results.js";

export function powerNote({ rowsUsed, events, eventsBorrowed, power }: NonNullable<DataSummary["historical"]>): string {
  const worth = events > 0 ? ` and ${count(events, "event")}, worth ${count(eventsBorrowed, "event")}` : "";
  return `Power prior: ${count(rowsUsed, "historical row")}${worth} at a power of ${power}. Maximum likelihood leaves them out.`;
}

/** `table` is the one that the current rows came from. */
export function borrowingRemarks(model: BoundModel, { historical: totals }: DataSummary, table: Table) {
  const { description } = model;
  const historical = historicalOf(model);
  if (!historical || !totals) return { notes: [], warnings: [] };
  const { modelFrame, shared, copies, includesOwnRows } = historical;
  const current = new Set(historical.table === table ? model.modelFrame.table.lines : []);
  const twice = modelFrame.table.lines.filter((line) => current.has(line));
  const overlap = `${count(twice.length, "row")} of ${table.source} ${twice.length > 1 ? "count" : "counts"} as both current and historical, the first on ${table.lineNoun} ${twice[0]}.`;
  if (twice.length > 0 && description.historical?.data === undefined) {
    throw new InputError(
      { label: "historical", quote: "historical:" },
      overlap,
      'Tell them apart with both where and historical.where, or name another table:  data: "earlier.csv"',
    );
  }
  const own = [...copies.values()].flatMap(({ block }) => memberNames(block));
  const baseline = coxOf(model) ? ` The baseline is ${includesOwnRows ? "shared too" : "not shared"}.` : "";
  const isUnfiltered = description.where !== undefined && description.historical?.where === undefined;
  return {
    notes: [
      ...(historical.table === table ? [] : (historical.table.notes ?? [])),
      powerNote(totals),
      `Shared with them: ${list(shared) || "no parameter"}.${baseline}${own.length > 0 ? ` Their own: ${list(own)}.` : ""}`,
    ],
    warnings: [
      ...(twice.length > 0 ? [overlap] : []),
      ...modelFrame.warnings.map((warning) => `In the historical rows: ${warning}`),
      ...(isUnfiltered
        ? [
            `The model's where does not apply to ${modelFrame.table.source}, all of whose rows are borrowed from. Give historical a where of its own; "TRUE" keeps them all.`,
          ]
        : []),
    ],
  };
}
