// Binds a model to subjects who have no outcomes yet, and checks that nothing in it depends on the placeholder outcomes.
import { InputError } from "../base/errors.js";
import { isRecord } from "../base/values.js";
import type { Column, Table } from "../data/columns.js";
import { computeField } from "../data/expression/field.js";
import type { Outcome } from "../data/outcome/description.js";
import { withColumns } from "../data/table.js";
import type { Model, PartDescription } from "../dsl/description.js";
import { coxOf } from "../dsl/outcome.js";
import { isPart } from "../dsl/shapes.js";
import { sequence } from "../graph/columns.js";
import { bindModel } from "../model/bound-model.js";
import type { BoundModel } from "../model/model.js";
import { partOf, walk } from "../model/registry.js";
import { chosenAmong, freeName, numbers } from "./columns.js";

/** The times in a term such as `trt:I(t > 6)`. */
const timesNamed = (formula: string): string[] =>
  /\bt\b/.test(formula) ? (formula.match(/(?<![\w.])\d*\.?\d+(?:e[-+]?\d+)?/g) ?? []) : [];

/** The cuts and knots that a part was given. */
export function timesWritten(part: PartDescription): number[] {
  const given = [...walk(part)].flatMap(({ value }) =>
    isPart(value)
      ? [value.args.cuts, value.args.knots, value.args.boundary]
      : typeof value === "string"
        ? [timesNamed(value)]
        : [],
  );
  return given
    .flatMap((own): unknown[] => (Array.isArray(own) ? own : []))
    .map(Number)
    .filter((time) => time > 0);
}

/** Placeholder times, spread to beyond the part's last cut or knot. Each `power` gives different ones. */
export function placeholderTimes(part: PartDescription, size: number, power = 1): Float64Array {
  const times = timesWritten(part);
  const isBounded = [...walk(part)].some(({ value }) => isPart(value) && value.part === "piecewiseUniform");
  const last = times.length > 0 ? Math.max(...times) * (isBounded ? 1 : 2) : 1;
  return new Float64Array(size).map((_, row) => last * (1 + power) ** -0.1 * (0.01 + (0.99 * row) / size) ** power);
}

function bindOnce(description: Model, table: Table, power: number): BoundModel {
  const { likelihood, observe = {}, outcome: written } = description;
  const rows = sequence(table.rowCount);
  const columns = Object.entries(observe).flatMap(([name, part]): [string, Column][] => {
    const values =
      partOf(part).traits.valueKind !== "continuous"
        ? Float64Array.from(rows, (row) => Number(row % (1 + power) === 0))
        : placeholderTimes(part, rows.length, power);
    return table.columns.has(name) ? [] : [[name, numbers(values)]];
  });
  let outcome: Outcome | undefined;
  if (likelihood) {
    const [time, event] = ["time", "event"].map((name) => freeName(name, table));
    const { entry, unit, weights } = written ?? {};
    const entered =
      entry === undefined ? undefined : computeField({ text: entry, place: { label: "outcome.entry" } }, table);
    const causes = partOf(likelihood).keyed && Object.keys(likelihood.args.causes as object);
    const times = placeholderTimes(likelihood, rows.length, power).map((at, row) => at + (entered?.values[row] ?? 0));
    const codes = rows.map((row) => row % (causes ? causes.length : 1));
    columns.push([time, numbers(times)], [event, chosenAmong(causes ? causes : [1], codes)]);
    outcome = { entry, unit, weights, time, ...(causes ? { cause: event, censored: [] } : { event }) };
  }
  return bindModel({ ...description, outcome, historical: undefined }, withColumns(table, columns));
}

/** JSON to compare bindings by, without the columns' means and SDs, which only precondition the sampler. */
export const frozenText = (value: unknown) =>
  JSON.stringify(value, (_, own: unknown) =>
    isRecord(own) && "variables" in own ? { ...own, mean: undefined, sd: undefined } : own,
  );

const differing = (a: Readonly<Record<string, unknown>>, b: Readonly<Record<string, unknown>>) =>
  Object.keys(a).find((key) => frozenText(a[key]) !== frozenText(b[key]));

/** @param needsPriors Whether parameters are to be drawn from the priors. */
export function bindWithoutOutcomes(description: Model, table: Table, needsPriors: boolean): BoundModel {
  const { outcome, historical } = description;
  if (outcome?.subject !== undefined || (historical && needsPriors)) {
    const what = historical && needsPriors ? "a power prior needs" : "start-stop rows need";
    throw new InputError("data", `${what} a table that has the outcome's columns.`, "Add them, with any values.");
  }
  const [model, other] = [1, 2].map((power) => bindOnce(description, table, power));
  if (coxOf(model)) {
    const fix =
      'Give the baseline, as in  proportionalHazards(weibull(), "trt"),  or simulate from a table that has outcomes, or a run.';
    throw new InputError({ label: "likelihood", quote: "cox(" }, "cox(...) has no baseline to draw times from.", fix);
  }
  const [own, others] = [model, other].map(({ resolution }) => resolution());
  const placed = differing(own.numbers, others.numbers) ?? differing(own.formulas, others.formulas);
  if (placed !== undefined) {
    const fix =
      "Write out cuts, knots and boundary, as in  mSpline({ knots: [6], boundary: [0, 36] }),  and  trt:I(t > 6)  in place of varying(trt). Or give a table that has outcomes.";
    throw new InputError(
      "likelihood",
      `${placed} depends on times that outcomes would choose, and there are none yet.`,
      fix,
    );
  }
  const scaled = needsPriors ? differing(own.defaultPriors, others.defaultPriors) : undefined;
  if (scaled !== undefined) {
    const cause = `the default prior of ${scaled} takes its scale from outcomes, and there are none yet.`;
    throw new InputError("priors", cause, "Give it a prior, or give every parameter a value.");
  }
  return model;
}
