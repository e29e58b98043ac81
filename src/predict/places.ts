// A spatial copula's lifetime for new subjects at given places, or where the field is 0.
import { withScore } from "../../models/dependence/scores.js";
import type { Draws } from "../../samplers/draws.js";
import { count, InputError } from "../base/errors.js";
import type { Table } from "../data/columns.js";
import type { Field } from "../dsl/lifetime.js";
import { singleLifetime, type SpatialCopula } from "../dsl/outcome.js";
import type { Frame } from "../dsl/parameters.js";
import { sub } from "../graph/arithmetic.js";
import { broadcast, gather, sequence } from "../graph/columns.js";
import { apply, input, type Node, toNode } from "../graph/node.js";
import { revised } from "../model/evidence.js";
import { followUpOf } from "../model/follow-up.js";
import { atZero } from "../model/latents/effects.js";
import { coordinatesOf } from "../model/latents/groups.js";
import { withLikelihood } from "../model/lifetime-likelihood.js";
import type { BoundModel } from "../model/model.js";
import { DRAW, valuesFromDraw } from "./draws/values.js";
import { krige } from "./kriging.js";

const MOST_PLACES = 1000;
const MEAN = "mean of the score";
const SD = "SD of the score";

/** Each row's mean and SD join the draws as further columns. */
function kriged(model: BoundModel, field: Field, draws: Draws, rows: Table | undefined) {
  if (!rows || rows.rowCount > MOST_PLACES) {
    const cause = `under a spatial copula, conditional predictions are for new subjects at up to ${count(MOST_PLACES, "place")}.`;
    throw new InputError("the option effects", cause, "Give their covariates and coordinates with --data.");
  }
  const [x, y] = field.correlation.axes.map(({ name }) => coordinatesOf(rows, name, { label: rows.source }));
  const { means, sds } = krige(
    model,
    field,
    draws,
    Array.from(x, (across, row) => [across, y[row]]),
  );
  const columns = [...draws.columns, ...means, ...sds];
  const names = columns.map((_, k) => draws.names.at(k) ?? `place ${k}`);
  const column = (first: number) =>
    broadcast(
      gather(
        input(DRAW, names.length),
        sequence(x.length).map((row) => first + row),
      ),
      x.length,
    );
  return {
    draws: { ...draws, names, columns },
    mean: column(draws.names.length),
    sd: column(draws.names.length + x.length),
  };
}

export function atPlaces(
  model: BoundModel,
  { margin, field }: SpatialCopula,
  given: Draws,
  effects: "conditional" | "zero",
  rows?: Table,
) {
  const nugget = () => apply("sqrt", sub(1, field.correlation.at(toNode(0), valuesFromDraw(model, given))));
  const { draws, mean, sd } =
    effects === "zero" ? { draws: given, mean: toNode(0), sd: nugget() } : kriged(model, field, given, rows);
  const read = (frame: Frame, name: string): Node => frame.column({ kind: "name", name, quoted: true });
  const lifetime = withScore(margin, (frame) => ({
    mean: read(frame, MEAN),
    sd: read(frame, SD),
  }));
  const zero = atZero(model);
  const columns = () => new Map([...zero.columns(), [MEAN, mean], [SD, sd]]);
  const places = effects === "zero" ? [] : field.correlation.axes.map(({ name }) => name);
  const own = withLikelihood(singleLifetime(lifetime), followUpOf(model));
  return {
    draws,
    model: revised(model, { ...own, effects: { ...zero, columns }, reads: [...model.reads, ...places] }),
  };
}
