// Refuses rows that cannot mean what a new model takes them to mean. A saved run is never put through these again.
import { refuseMisreadLifeTable } from "../../../models/background/checks.js";
import { InputError } from "../../base/errors.js";
import type { Table } from "../../data/columns.js";
import { type ExpressionField, parseField } from "../../data/expression/field.js";
import { refuseCensoringName, refuseUnknownStatus } from "../../data/outcome/ambiguous-events.js";
import { refuseMislabelledTimes } from "../../data/outcome/date-units.js";
import {
  eventColumnsOf,
  exitColumnsOf,
  refuseCopiesOfOutcome,
  TIME_VARYING_ADVICE,
} from "../../data/outcome/outcome-covariates.js";
import { refuseRepeatedOutcomes } from "../../data/outcome/repeated-outcomes.js";
import type { ModelFrame } from "../../data/outcome/response.js";
import { namesIn, printName } from "../../language/print.js";
import { historicalOf } from "../../model/evidence.js";
import type { BoundModel } from "../../model/model.js";
import { outcomeFields, outcomeRequest, writtenCluster } from "../../model/requirements.js";
import { refuseUninformativeBorrowing, refuseOtherUnit } from "./borrowing-checks.js";
import { refuseMisreadColumns } from "./column-checks.js";

type Fields = NonNullable<ReturnType<typeof outcomeRequest>>;

function refuseOutcomeInFormulas(model: BoundModel, fields: Fields, table: Table): void {
  const { description, reads, modelFrame, priors } = model;
  const formulas = [...model.formulas.values()].flatMap((one) => [
    one,
    ...(one.timed ?? []).map((term) => term.covariates),
  ]);
  const covariates = formulas
    .flatMap(({ columns, strata }) => [...columns, ...(strata ? [strata] : [])])
    .flatMap(({ variables }) => variables)
    .filter((name) => reads.includes(name));
  const place = { label: `${description.likelihood?.part ?? "likelihood"}(...)` };
  const known = fields.entry ? namesIn(parseField(fields.entry, table)) : [];
  const times = [fields.time, fields.lower, fields.upper].flatMap((field) => field ?? []);
  const sources: [ExpressionField, string[]][] = [
    ...times.map((field): [ExpressionField, string[]] => [field, exitColumnsOf(parseField(field, table), known)]),
    ...(fields.event
      ? [[fields.event, eventColumnsOf(parseField(fields.event, table))] as [ExpressionField, string[]]]
      : []),
  ];
  for (const [field, names] of sources) {
    const name = names.find((one) => covariates.includes(one));
    if (name === undefined) continue;
    const cause = `${printName(name)} gives the outcome (${field.place.label}), so it cannot also be a covariate.`;
    throw new InputError({ ...place, quote: name }, cause, TIME_VARYING_ADVICE);
  }
  // A prior under a coefficient's own name vouches for its column. A flat one leaves it to the check of propriety.
  const vouched = priors.flatMap(({ block, positions, key, improper }) =>
    Array.from(positions, (position) => block.members[position]).flatMap(({ name, term }) =>
      term && (name === key || improper) ? term.column : [],
    ),
  );
  const spared = formulas
    .flatMap(({ columns }) => columns)
    .flatMap(({ name, variables }) => (vouched.includes(name) ? variables : []));
  const suspects = [...new Set(covariates)].filter((name) => !spared.includes(name));
  if (modelFrame.outcome) refuseCopiesOfOutcome(suspects, modelFrame.table, modelFrame.outcome, place);
}

/** Whether a cluster that the user named holds each key's rows, or a shared effect is for that same key. */
function tiesTogether({ modelFrame, description, latents }: BoundModel, firsts: Int32Array): boolean {
  const holds = (codes: Int32Array) => firsts.every((first, row) => codes[first] === codes[row]);
  const { clusters } = modelFrame.outcome ?? {};
  const isWritten = writtenCluster(description, modelFrame.table) !== undefined;
  const keys = firsts.filter((first, row) => first === row).length;
  return (
    (isWritten && clusters !== undefined && holds(clusters.codes)) ||
    latents.some(({ groups }) => holds(groups.codes) && 2 * groups.labels.length >= keys)
  );
}

function refuseStrayRows({ table }: ModelFrame): void {
  const used = new Set(table.strayRows?.length ? table.lines : []);
  const stray = table.strayRows?.find(({ line }) => used.has(line));
  if (stray) throw new InputError(`${table.source}, ${table.lineNoun} ${stray.line}`, stray.cause, stray.fix);
}

/** `table` is the one that the model's rows came from. */
export function refuseMisreadRows(model: BoundModel, table: Table): void {
  const { description, modelFrame } = model;
  const fields = description.outcome && outcomeRequest(description.outcome);
  for (const rows of new Set(model.evidence.map((each) => each.modelFrame))) refuseStrayRows(rows);
  const historical = historicalOf(model);
  refuseMisreadColumns(model, [table, ...(historical ? [historical.table] : [])]);
  if (!description.outcome || !fields) return;
  const columns = outcomeFields(description.outcome)
    .filter(([name]) => name !== "subject" && name !== "cluster")
    .flatMap(([, text]) => namesIn(parseField({ text, place: { label: "outcome" } }, table)));
  function refuseStatus(rows: ModelFrame): void {
    if (!fields?.event) return;
    refuseCensoringName(fields.event, rows.table);
    refuseUnknownStatus(fields.event, rows.table);
  }
  refuseStatus(modelFrame);
  if (modelFrame.outcome) refuseMislabelledTimes(description.outcome, table, modelFrame.outcome.time);
  refuseOutcomeInFormulas(model, fields, table);
  refuseRepeatedOutcomes(modelFrame, table, columns, model.reads, (firsts) => tiesTogether(model, firsts));
  refuseMisreadLifeTable(description, modelFrame);
  refuseOtherUnit(model, table, columns);
  if (!historical) return;
  refuseUninformativeBorrowing(model, historical);
  try {
    refuseStatus(historical.modelFrame);
    const isClustered = historical.modelFrame.outcome?.clusters?.name !== undefined;
    refuseRepeatedOutcomes(historical.modelFrame, historical.table, columns, model.reads, () => isClustered);
  } catch (error) {
    if (!(error instanceof InputError)) throw error;
    throw new InputError(
      { label: "the historical rows, which historical.where filters", quote: "historical:" },
      error.message,
    );
  }
}
