// Draws a continuous value from a log density that is known at evenly spaced nodes.
import { rowOf } from "../../src/math/linear-algebra.js";
import type { BlockUpdate } from "../target.js";
import type { Evaluator, NodesSpec } from "./specs.js";

/** A node this far below the highest, on the log scale, has no weight worth drawing. */
const NEGLIGIBLE = 25;
/** Where the nodes are far too coarse for the density, few proposals pass, and the last is kept. */
const MOST_TRIES = 100;

/**
 * Rejection sampling. Around each node the log density is the parabola through its neighbours, which is exact for a
 * normal.
 */
export function nodesBlock(
  { entry, nodes, indexes }: NodesSpec,
  evaluator: Evaluator,
  state: Float64Array,
): BlockUpdate["step"] {
  const { run, outputs } = evaluator.entry(entry);
  const size = nodes.length;
  const slopes = new Float64Array(size);
  const curvatures = new Float64Array(size);
  const envelopes = new Float64Array(size);
  const totals = new Float64Array(size);
  return (_, random) => {
    run();
    indexes.forEach((index, group) => {
      const logs = rowOf(outputs[0], group, size);
      let highest = -Infinity;
      let total = 0;
      for (let k = 0; k < size; k++) if (logs[k] > highest) highest = logs[k];
      for (let k = 0; k < size; k++) {
        const slope = (logs[k + 1] - logs[k - 1]) / 2;
        const curvature = logs[k + 1] - 2 * logs[k] + logs[k - 1];
        const isSmooth = Math.abs(curvature) < NEGLIGIBLE;
        slopes[k] = isSmooth ? slope : 0;
        curvatures[k] = isSmooth ? curvature : 0;
        const peak = curvatures[k] < 0 ? Math.min(0.5, -Math.abs(slopes[k]) / curvatures[k]) : 0.5;
        envelopes[k] = peak * (Math.abs(slopes[k]) + (curvatures[k] * peak) / 2);
        totals[k] = total += logs[k] > highest - NEGLIGIBLE ? Math.exp(logs[k] - highest + envelopes[k]) : 0;
      }
      for (let tries = 0; tries < MOST_TRIES; tries++) {
        const chosen = total * random.uniform();
        const offset = random.uniform() - 0.5;
        let k = 0;
        while (k < size - 1 && totals[k] <= chosen) k++;
        state[index] = nodes[k] + offset * (nodes[1] - nodes[0]);
        if (random.uniform() < Math.exp(offset * (slopes[k] + (curvatures[k] * offset) / 2) - envelopes[k])) break;
      }
    });
  };
}
