// Draws a continuous value from a log density that is known at evenly spaced nodes.
import type { BlockUpdate } from "../target.js";
import type { Evaluator, NodesSpec } from "./specs.js";

/** A node this far below the highest, on the log scale, has no weight worth drawing. */
const NEGLIGIBLE = 25;
/** Where the nodes are far too coarse for the density, few proposals pass, and the last is kept. */
const MOST_TRIES = 100;

/** Around each node the log density is the parabola through its neighbours, which is exact for a normal. */
export function nodesBlock(
  { entry, nodes, indexes }: NodesSpec,
  machine: Evaluator,
  state: Float64Array,
): BlockUpdate["step"] {
  const { run, outputs } = machine.entry(entry);
  const size = nodes.length;
  const [slopes, bends, ceilings, totals] = [0, 1, 2, 3].map(() => new Float64Array(size));
  return (_, random) => {
    run();
    indexes.forEach((index, group) => {
      const logs = outputs[0].subarray(group * size, (group + 1) * size);
      let [highest, total] = [-Infinity, 0];
      for (let k = 0; k < size; k++) if (logs[k] > highest) highest = logs[k];
      for (let k = 0; k < size; k++) {
        const [slope, bend] = [(logs[k + 1] - logs[k - 1]) / 2, logs[k + 1] - 2 * logs[k] + logs[k - 1]];
        const isSmooth = Math.abs(bend) < NEGLIGIBLE;
        [slopes[k], bends[k]] = isSmooth ? [slope, bend] : [0, 0];
        const peak = bends[k] < 0 ? Math.min(0.5, -Math.abs(slopes[k]) / bends[k]) : 0.5;
        ceilings[k] = peak * (Math.abs(slopes[k]) + (bends[k] * peak) / 2);
        totals[k] = total += logs[k] > highest - NEGLIGIBLE ? Math.exp(logs[k] - highest + ceilings[k]) : 0;
      }
      for (let tries = 0; tries < MOST_TRIES; tries++) {
        const [chosen, offset] = [total * random.uniform(), random.uniform() - 0.5];
        let k = 0;
        while (k < size - 1 && totals[k] <= chosen) k++;
        state[index] = nodes[k] + offset * (nodes[1] - nodes[0]);
        if (random.uniform() < Math.exp(offset * (slopes[k] + (bends[k] * offset) / 2) - ceilings[k])) break;
      }
    });
  };
}
