// Binds the models of `observe` to their columns, and makes an unknown of each missing value.
import { count, InputError, type Place } from "../../base/errors.js";
import type { Column, Table } from "../../data/columns.js";
import { describeCell, describeRow } from "../../data/describe.js";
import { numbersAsLevels } from "../../data/levels.js";
import { momentsOf } from "../../data/moments.js";
import { columnOf } from "../../data/table.js";
import { refuseNearDuplicateLevels, refuseNumbersOrDatesAsText } from "../../data/text-checks.js";
import type { Model, PartDescription } from "../../dsl/description.js";
import type { BoundDistribution } from "../../dsl/distribution.js";
import type { Domain } from "../../dsl/parameters.js";
import type { Reference } from "../../dsl/slot.js";
import { sequence } from "../../graph/columns.js";
import { evaluate } from "../../graph/interpreter.js";
import { NO_INDEX, toNode } from "../../graph/node.js";
import { bindPart } from "../bind-part.js";
import { timesOf } from "../column-times.js";
import { type BindContext, frozen } from "../context.js";
import { LINKS } from "../links.js";
import { partOf } from "../registry.js";
import { checkImputable } from "./checks.js";
import type { Observed } from "./observed.js";

const numbersOf = (column: Column) =>
  column.kind === "number" ? column.values : Float64Array.from(column.codes, (code) => (code < 0 ? NaN : code));
const isZeroOne = (values: Float64Array) => values.every((value) => value === 0 || value === 1 || Number.isNaN(value));

function levelsOf(column: Column): NonNullable<Observed["levels"]> {
  if (column.kind === "text") return column.levels.map((label, value) => ({ label, value }));
  const labels = isZeroOne(column.values) ? ["0", "1"] : numbersAsLevels(column.values).levels;
  return labels.map((label) => ({ label, value: Number(label) }));
}

/** A 0/1 column that was observed at only one value may be imputed at the other, so it is no constant to a formula. */
export function withBothValues(table: Table, observe: Model["observe"] = {}): Table {
  const columns = new Map(table.columns);
  for (const [name, description] of Object.entries(observe)) {
    const column = columns.get(name);
    if (column?.kind !== "number" || description.part !== "bernoulli" || !isZeroOne(column.values)) continue;
    const unseen = [0, 1].find((value) => !column.values.includes(value));
    if (unseen !== undefined)
      columns.set(name, {
        kind: "number",
        values: column.values.map((value) => (Number.isNaN(value) ? unseen : value)),
      });
  }
  return { ...table, columns };
}

function referenceOf(values: Float64Array, weights: Float64Array | undefined): Reference {
  const { mean, sd } = momentsOf(values, weights);
  return { typical: mean, seen: mean, sd: sd > 0 ? sd : Math.abs(mean) || 1, latent: false };
}

function checkUse(distribution: BoundDistribution, { part }: PartDescription, place: Place): readonly [number, number] {
  const { lower, upper, conditions, view, flat } = distribution;
  if (!conditions || view || flat)
    throw new InputError(
      place,
      `${part}(...) is only a prior, not a model for a column.`,
      'Use, for example, normal("age + sex") or bernoulli("age").',
    );
  if (typeof lower === "number" && typeof upper === "number") return [lower, upper];
  throw new InputError(place, "the ends of a column's range cannot be unknown.", "Give them as numbers.");
}

function checkValues(
  { name, kind, values }: Pick<Observed, "name" | "kind" | "values">,
  [lower, upper]: readonly number[],
  part: string,
  table: Table,
  place: Place,
): void {
  const isClosed = kind === "counts" || part === "uniform";
  const fits = (value: number) =>
    Number.isFinite(value) &&
    (isClosed ? value >= lower && value <= upper : value > lower && value < upper) &&
    (kind !== "counts" || Number.isInteger(value));
  const row = kind === "levels" ? -1 : values.findIndex((value) => !Number.isNaN(value) && !fits(value));
  if (row < 0) return;
  const range =
    kind === "counts"
      ? "whole numbers from 0"
      : upper < Infinity
        ? `values between ${lower} and ${upper}`
        : lower > -Infinity
          ? `values above ${lower}`
          : "finite values";
  const found = describeCell(columnOf(table, name, place), row);
  throw new InputError(
    place,
    `${name} is ${found} on ${describeRow(table, row)}, but ${part} allows only ${range}.`,
    "Correct the value, or choose another distribution.",
  );
}

/** Each imputed value is a column of the draws. */
const MOST_IMPUTED = 4000;

function bindColumn(
  name: string,
  description: PartDescription,
  { reads, isRead }: { reads: readonly string[]; isRead: boolean },
  source: Table,
  context: BindContext,
): Observed {
  const { table, weights } = context.modelFrame;
  const place = { label: `observe.${name}`, quote: `${name}:` };
  const column = columnOf(table, name, place);
  const { roles, traits } = partOf(description);
  const kind = traits.valueKind;
  if (column.kind === "text") {
    refuseNumbersOrDatesAsText(table, name, column, place, "Use bernoulli(...) or categorical(...).");
    refuseNearDuplicateLevels(table, name, column, place);
    if (kind !== "levels")
      throw new InputError(
        place,
        `${name} holds text, and ${description.part} is for numbers.`,
        "Use bernoulli(...) or categorical(...).",
      );
  }
  const values = numbersOf(column);
  const missing = sequence(table.rowCount).filter((row) => Number.isNaN(values[row]));
  // A part that must be outermost may still give one lifetime, as a copula of clusters does.
  const isLifetime = !roles.distribution && (roles.lifetime ?? traits.outermost) !== undefined;
  // The density of a missing value that nothing reads integrates to 1, and imputing it would only slow a joint model.
  const skipsMissing =
    !isRead && missing.length > 0 && (isLifetime || reads.some((read) => context.namedLatents.has(read)));
  const missingRows = skipsMissing ? NO_INDEX : missing;
  if (missing.length === table.rowCount)
    throw new InputError(place, `${name} is missing in every row.`, "Remove it from the model.");
  if (missingRows.length > MOST_IMPUTED) {
    throw new InputError(
      place,
      `${name} has ${count(missingRows.length, "missing value")}, and at most ${MOST_IMPUTED} in a column can be imputed.`,
      "Fit a subset of the rows, with where.",
    );
  }
  const levels = kind === "levels" ? levelsOf(column) : undefined;
  const reference = referenceOf(values, weights);
  const site = {
    place,
    reference,
    fullName: (slot: string) => `${name}.${slot}`,
    inPrior: false,
    levels: levels?.map(({ label }) => label),
  };
  const declaredBefore = context.parameters.blocks.length;
  if (isLifetime) checkValues({ name, kind, values }, [0, Infinity], description.part, table, place);
  if (isLifetime && missingRows.length > 0) {
    const cause = `${name} has missing values that another formula reads, and ${description.part}(...) cannot impute them.`;
    throw new InputError(place, cause, 'Use a plain distribution, such as logNormal("age").');
  }
  const distribution = isLifetime
    ? timesOf(description, values, site, context)
    : bindPart("distribution", description, site, context);
  const parameters = context.parameters.blocks.slice(declaredBefore);
  const [lower, upper] = checkUse(distribution, description, place);
  checkValues({ name, kind, values }, [lower, upper], description.part, table, place);

  const domain: Domain = kind !== "continuous" || lower !== 0 ? "real" : upper === 1 ? "probability" : "positive";
  const nearest = values.reduce(
    (best, value) => (Math.abs(value - reference.typical) < Math.abs(best - reference.typical) ? value : best),
    Infinity,
  );
  const start = evaluate(LINKS[domain].apply(toNode(nearest)))[0];
  const unit = kind === "continuous" && domain === "real" ? reference.sd : 1;
  // A missing value is named by its row in the table as read, which the saved copy of the rows no longer shows.
  const rowNumbers = frozen(context.resolved.numbers, `${name}.missing`, () => {
    const numberOf = new Map(Array.from(source.lines, (line, row) => [line, row + 1]));
    return Array.from(missingRows, (row) => numberOf.get(table.lines[row]) ?? 0);
  });
  const members = rowNumbers.map((number) => ({ name: `${name}[${number}]`, start, unit }));
  const block = context.declare({ members, domain, role: "imputed", discrete: kind !== "continuous" }, site);
  if (missingRows.length > 0)
    context.display.notes.add(
      `${name}: ${count(missingRows.length, "missing value")} imputed, taken to be missing at random.`,
    );
  if (levels?.length === 2 && levels[1].label !== "1")
    context.display.notes.add(
      `${name}: its model is for the probability of ${levels[1].label}, against ${levels[0].label}.`,
    );
  if (skipsMissing)
    context.display.notes.add(`${name}: its model leaves out ${count(missing.length, "missing value")}.`);
  return {
    name,
    distribution,
    kind,
    values,
    levels,
    missingRows,
    block,
    parameters,
    reads,
    ...(skipsMissing && { placeholder: nearest }),
  };
}

/** Models that read each other in a circle do not make a joint distribution. */
function refuseCircles(reads: ReadonlyMap<string, readonly string[]>): void {
  const cleared = new Set<string>();
  function visit(path: readonly string[], name: string): void {
    if (path.includes(name)) {
      const circle = [...path.slice(path.indexOf(name)), name].join(" on ");
      const fix = "Put the columns in an order, and let each depend only on complete columns and on those before it.";
      throw new InputError(
        { label: "observe", quote: "observe:" },
        `the models depend on each other in a circle: ${circle}.`,
        fix,
      );
    }
    if (!cleared.has(name)) for (const other of reads.get(name) ?? []) visit([...path, name], other);
    cleared.add(name);
  }
  for (const name of reads.keys()) visit([], name);
}

export function bindObserved(
  observe: Model["observe"] = {},
  readsOf: (part: PartDescription) => string[],
  readByLikelihood: readonly string[],
  source: Table,
  context: BindContext,
): Observed[] {
  const reads = new Map(Object.entries(observe).map(([name, description]) => [name, readsOf(description)]));
  refuseCircles(reads);
  const read = [readByLikelihood, ...reads.values()].flat();
  const observed = Object.entries(observe).map(([name, description]) =>
    bindColumn(name, description, { reads: reads.get(name) ?? [], isRead: read.includes(name) }, source, context),
  );
  checkImputable(observed, [...context.resolved.formulas.values()], context.modelFrame.table);
  return observed;
}
