// A model compiled to its log density, for programs that evaluate it or hand it to `sample`.
import { InputError, list } from "../base/errors.js";
import { lazy } from "../base/lazy.js";
import { wrongValue } from "../base/values.js";
import { startTarget } from "../compile/target.js";
import { objectiveOf } from "../model/objective.js";
import type { Loaded } from "./load.js";
import { compileTarget } from "./sampling/compile-target.js";
import { withSandwich } from "./sandwich.js";
import { type ParameterValues, valueSetter } from "./values.js";

export class Posterior {
  /** The number of unconstrained coordinates. They depend on the model alone, and never on a sampler or a seed. */
  readonly dimension: number;
  /** The parameter that each coordinate stands for. */
  readonly coordinates: readonly string[];
  /** The log density of the coordinates, Jacobian included. It fills `gradient`, if given one. */
  readonly logDensity: (x: ArrayLike<number>, gradient?: Float64Array) => number;
  /** The parameters as reported, by name. */
  readonly constrain: (x: ArrayLike<number>) => Record<string, number>;
  /** The coordinates at which the parameters have these values. */
  readonly unconstrain: (values: ParameterValues) => Float64Array;
  readonly #loaded: Loaded;

  /** @internal */
  constructor(loaded: Loaded) {
    const { model } = loaded;
    const objective = objectiveOf(withSandwich(model), "posterior");
    const { names, start, updates } = objective;
    const target = lazy(() => startTarget(compileTarget(objective)));
    const setValues = lazy(() => valueSetter(model, objective, target()));
    const drawnApart = updates.filter(({ spec }) => spec.kind !== "ridge");
    const discrete = drawnApart.flatMap(({ when, spec }) => (when === "always" ? spec.updates : []));
    const hidden = new Set(drawnApart.flatMap(({ spec }) => spec.updates));

    function refuseDiscrete(method: string): void {
      if (discrete.length === 0) return;
      const cause = `the model has discrete unknowns that cannot be summed out, so it has no density of continuous coordinates alone. They are drawn with ${list(discrete)}.`;
      throw new InputError(`${method}(...)`, cause, "sample(...) draws them in turn with the other parameters.");
    }

    function pointOf(x: ArrayLike<number> | undefined, method: string): Float64Array {
      refuseDiscrete(method);
      if (x?.length === start.length && typeof x === "object")
        return x instanceof Float64Array ? x : Float64Array.from(x);
      const fix = "To get them from parameters' values, call  posterior.unconstrain(values)";
      throw wrongValue(`${method}(...)`, x, `a list of ${start.length} coordinates`, fix);
    }

    this.#loaded = loaded;
    this.dimension = start.length;
    this.coordinates = [...objective.coordinateNames];
    this.logDensity = (x, gradient) => {
      const point = pointOf(x, "logDensity");
      if (gradient !== undefined && gradient.length !== start.length)
        throw wrongValue("logDensity(...), gradient", gradient, `a Float64Array of length ${start.length}`);
      const value = gradient ? target().gradient(point, gradient) : target().value(point);
      return Number.isNaN(value) ? -Infinity : value + objective.logUnits;
    };
    this.constrain = (x) => {
      const values = target().report(pointOf(x, "constrain"));
      return Object.fromEntries(names.flatMap((name, k) => (hidden.has(name) ? [] : [[name, values[k]]])));
    };
    this.unconstrain = (values) => {
      refuseDiscrete("unconstrain");
      return setValues()(start, values, { label: "unconstrain(...)", needsAll: true });
    };
  }

  /** @internal */
  static loadedOf(posterior: unknown): Loaded {
    if (posterior instanceof Posterior) return posterior.#loaded;
    throw wrongValue("sample(...)", posterior, "a compiled model", "Write  await sample(await compile(model))");
  }
}
