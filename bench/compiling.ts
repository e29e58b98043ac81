// What it costs to get from a bound model to a program, once the module is cached, as in a refit.
import { compileTarget } from "../src/inference/sampling/compile-target.js";
import { objectiveOf } from "../src/model/objective.js";
import { bind, byModel, simulate } from "./data.js";
import { type Benchmark, nanoseconds } from "./measure.js";

const SIZES = [137, 20_000, 100_000];

export const compiling: Benchmark = {
  title: "milliseconds to build the graph and compile it again",
  run() {
    const trials = SIZES.map((rows) => simulate(rows));
    return byModel((name) => {
      const models = trials.map((trial) => bind(name, trial));
      const times = nanoseconds(
        models.map((model) => () => compileTarget(objectiveOf(model, "posterior"))),
        5,
      );
      return Object.fromEntries(SIZES.map((rows, k) => [`${rows} rows`, times[k] / 1e6]));
    });
  },
};
