// The flat prior.
import { define } from "../../src/dsl/define.js";
import type { Distribution } from "../../src/dsl/description.js";
import { toNode } from "../../src/graph/node.js";

/** A constant prior density. Over an unbounded range it is improper, and the posterior may then not exist. */
export const flat: () => Distribution = define({
  name: "flat",
  arguments: {},
  positional: [],
  distribution: () => ({
    logDensity: () => toNode(0),
    lower: -Infinity,
    upper: Infinity,
    flat: true,
    slots: [],
    known: true,
    tails: { moments: 0, exponentialMoments: false },
  }),
});
