// What a gradient costs in each example, in values of the same density.
import { readdirSync } from "node:fs";
import { fileURLToPath } from "node:url";
import { load } from "../src/inference/load.js";
import { reparameterisationOf } from "../src/inference/sampling/reparameterise.js";
import { objectiveOf } from "../src/model/objective.js";
import { withPlan } from "../src/node/scripts/load.js";
import { type Benchmark, callsOf, nanoseconds } from "./measure.js";

const FOLDER = fileURLToPath(new URL("../examples/", import.meta.url));
const ROUNDS = 8;

export const examples: Benchmark = {
  title: "a gradient against a value, in the first fit of each example",
  async run() {
    const results: Record<string, Record<string, number>> = {};
    for (const file of readdirSync(FOLDER).filter((name) => name.endsWith(".ts"))) {
      const { model } = await withPlan(FOLDER + file, {}, async ({ fits, name }) =>
        load(await fits[0].prepare(), name),
      );
      const calls = callsOf(objectiveOf(model, "posterior", reparameterisationOf(model)));
      const [value, gradient] = nanoseconds([calls.value, calls.gradient], ROUNDS);
      results[file] = { "gradient / value": gradient / value };
    }
    return results;
  },
};
