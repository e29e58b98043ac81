// Binds a model to its rows, and makes the checks that every use of it needs.
import { InputError } from "../base/errors.js";
import { type Warning, warningsOf } from "../base/warning.js";
import type { Table } from "../data/columns.js";
import type { ModelFrame } from "../data/outcome/response.js";
import { totalsOf } from "../data/outcome/totals.js";
import type { Model } from "../dsl/description.js";
import { model as checkModel } from "../dsl/model.js";
import { bindModel } from "../model/bound-model.js";
import { refuseSandwich } from "../model/cluster-terms.js";
import { historicalOf } from "../model/evidence.js";
import { followUpOf } from "../model/follow-up.js";
import type { BoundModel } from "../model/model.js";
import { quantitiesOf } from "../model/objective.js";
import type { Resolution } from "../model/resolution.js";
import { verifyAtStart } from "../model/verify.js";
import { checkDerived, derivedOf } from "../predict/derived.js";
import { withStorableBaseline } from "./checks/baseline-range.js";
import { borrowingRemarks } from "./checks/borrowing.js";
import { missingMarkWarnings } from "./checks/column-checks.js";
import { refuseMisreadRows } from "./checks/row-checks.js";
import type { DataSummary } from "./results.js";

/** An ordinary model, with no constants, variants or `by`, and its tables. Of the historical one it keeps only the name. */
export interface Prepared {
  readonly description: Model;
  readonly table: Table;
  readonly historicalTable?: Table;
  readonly constants: Readonly<Record<string, number>>;
  /** Cuts, levels and default priors to keep, in place of those that the table would give. */
  readonly resolution?: Resolution;
}

export const constantClash = (name: string, what: string): InputError =>
  new InputError(
    { label: `constants.${name}`, quote: "constants:" },
    `${name} is also ${what}.`,
    "Rename the constant.",
  );

export interface Loaded {
  readonly model: BoundModel;
  /** The script's name without its ending, or `model`. */
  readonly name: string;
  readonly data: DataSummary;
  readonly notes: readonly string[];
  readonly warnings: readonly Warning[];
}

export function dataSummary(model: BoundModel): DataSummary {
  const { modelFrame, likelihood } = model;
  const historical = historicalOf(model);
  const eventsIn = (rows: ModelFrame) => (likelihood ? totalsOf(followUpOf({ modelFrame: rows })).events : 0);
  return {
    rowsRead: modelFrame.rowsRead,
    rowsUsed: modelFrame.table.rowCount,
    events: eventsIn(modelFrame),
    ...(historical && {
      historical: {
        rowsUsed: historical.modelFrame.table.rowCount,
        events: eventsIn(historical.modelFrame),
        power: historical.power,
        eventsBorrowed: Number((historical.power * eventsIn(historical.modelFrame)).toPrecision(12)),
      },
    }),
  };
}

export function constantsNotes(constants: Prepared["constants"]): string[] {
  const values = Object.entries(constants).map(([key, value]) => `${key} = ${value}`);
  return values.length > 0 ? [`Constants: ${values.join(", ")}.`] : [];
}

/** A model that is already bound, with nothing to say of it. */
export const asLoaded = (model: BoundModel, name = ""): Loaded => ({
  model,
  name,
  data: dataSummary(model),
  notes: [],
  warnings: [],
});

/** Binds one fit's model to its rows. */
export function load({ description, table, historicalTable, constants, resolution }: Prepared, name: string): Loaded {
  const bind = (saved?: Resolution) => bindModel(checkModel(description), table, saved, historicalTable);
  const model = withStorableBaseline(bind(resolution), bind);
  const { modelFrame } = model;
  const quantities = quantitiesOf(model);
  const clash = Object.keys(constants).find(
    (key) => quantities.includes(key) || Object.hasOwn(description.derived ?? {}, key),
  );
  if (clash !== undefined) throw constantClash(clash, "a parameter or a derived quantity");
  if (!resolution) refuseMisreadRows(model, table);
  refuseSandwich(model);
  verifyAtStart(model);
  checkDerived(quantities, derivedOf(description));
  const data = dataSummary(model);
  const borrowing = borrowingRemarks(model, data, table);
  return {
    model,
    name,
    data,
    notes: [...constantsNotes(constants), ...modelFrame.notes, ...model.display.notes, ...borrowing.notes],
    warnings: [
      ...warningsOf("data", [...modelFrame.warnings, ...missingMarkWarnings(model)]),
      ...warningsOf("model", model.display.warnings),
      ...warningsOf("borrowing", borrowing.warnings),
    ],
  };
}
