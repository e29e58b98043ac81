// What a study's replicates depend on, so that those of two different plans are never mixed.
import type { Plan } from "../../analyses/study/plan.js";
import { sha256 } from "../store/record.js";

/** Where a table came from makes no difference. */
const hashOf = (part: unknown) =>
  sha256(
    JSON.stringify(part, (key, value: unknown) => {
      if (ArrayBuffer.isView(value)) return sha256([new Uint8Array(value.buffer, value.byteOffset, value.byteLength)]);
      return key === "origin" || key === "source" ? undefined : value instanceof Map ? [...value] : value;
    }),
  );

function partsOf(plan: Plan): Record<string, unknown> {
  if (plan.kind === "calibration")
    return {
      "the model or its data": [plan.analysis, plan.quantities],
      "the truth, or the number of replicates": [plan.blueprint, plan.truths],
    };
  const { scenarios } = plan;
  return {
    "the scenarios": scenarios.map(({ values }) => values),
    "the analysis or its historical rows": scenarios.map(({ analysis }) => analysis),
    "the truth or the subjects": scenarios.map(({ blueprint, truth }) => [blueprint, truth]),
    "the times of the looks": scenarios.map(({ looks }) => looks),
    "the probabilities that the rules read": scenarios.map(({ measures }) => measures),
    "the estimands": scenarios.map(({ estimands }) => estimands.map(({ name, expression }) => [name, expression])),
  };
}

/** A hash for each part, under the words that a message calls it by. */
export const identityOf = (plan: Plan): Record<string, string> =>
  Object.fromEntries(
    Object.entries({ ...partsOf(plan), "the sampler's settings": plan.sampling }).map(([words, part]) => [
      words,
      hashOf(part),
    ]),
  );
