// Rows that a model was not fitted to, with their outcomes, on which its predictions are validated.
import { count, InputError } from "../../base/errors.js";
import type { Table } from "../../data/columns.js";
import { prepareModelFrame } from "../../data/outcome/model-frame.js";
import type { ModelFrame } from "../../data/outcome/response.js";
import { hasMissing, isMissing, matchColumnNames, selectRows } from "../../data/table.js";
import { lifetimeOf, transitionsOf } from "../../dsl/outcome.js";
import { sequence } from "../../graph/columns.js";
import { namedForModel } from "../../inference/tables.js";
import type { BoundModel } from "../../model/model.js";
import { outcomeRequest } from "../../model/requirements.js";

/** `filter` replaces the model's own `where`. */
export function validationFrameOf(model: BoundModel, newRows: Table, filter?: string): ModelFrame {
  const { description, reads, modelFrame: fitted, observed } = model;
  if (!description.outcome)
    throw new InputError("the option newData", "the model has no time to event to predict.", "Leave it out.");
  const table = namedForModel(matchColumnNames(newRows, reads), description);
  const text = filter ?? description.where;
  const label =
    filter === undefined ? "the model's where, which --where can replace for the new rows" : "the option where";
  const where = text === undefined ? undefined : { text, place: { label } };
  // A formula such as is.na(x) makes use of missing values. Any other missing value leaves a row with no prediction.
  const needed = reads.flatMap((name) => {
    const own = fitted.table.columns.get(name);
    return own && hasMissing(own) && !observed.some((one) => one.name === name) ? [] : (table.columns.get(name) ?? []);
  });
  const request = {
    outcome: { ...outcomeRequest(description.outcome), inPeriods: lifetimeOf(model)?.discrete },
    weighting: fitted.weighting === "case" ? fitted.weighting : description.outcome.weighting,
    formulas: [],
    keep: reads,
  };
  const chosen = prepareModelFrame({ ...table, prepared: true }, { ...request, where });
  const wanted = new Set(chosen.table.lines);
  const rows = sequence(table.rowCount).filter(
    (row) => wanted.has(table.lines[row]) && !needed.some((column) => isMissing(column, row)),
  );
  const lost = chosen.table.rowCount - rows.length;
  if (rows.length === 0)
    throw new InputError(table.source, "every row lacks a covariate.", "Check the columns' names and values.");
  const modelFrame = lost > 0 ? prepareModelFrame({ ...selectRows(table, rows), prepared: true }, request) : chosen;
  const causes = transitionsOf(model)?.map((cause) => cause.label);
  const unnamed = modelFrame.outcome?.causes?.labels.find((cause) => !causes?.includes(cause));
  if (unnamed !== undefined)
    throw new InputError(
      table.source,
      `it has the cause ${unnamed}, which the model lacks.`,
      "Code the causes as in the fitted rows.",
    );
  const remarks = [
    ...chosen.warnings,
    ...(lost > 0 ? [`Left out ${count(lost, "row")} with a missing covariate.`] : []),
  ];
  return { ...modelFrame, warnings: remarks.map((remark) => `New rows: ${remark}`) };
}
