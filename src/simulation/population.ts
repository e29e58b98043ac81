// The rows that simulated subjects are taken from: each once, as often as its weight says, or drawn with replacement.
import { InputError } from "../base/errors.js";
import type { Column } from "../data/columns.js";
import { describeRow } from "../data/describe.js";
import type { Outcome } from "../data/outcome/description.js";
import type { ModelFrame, SurvivalResponse } from "../data/outcome/response.js";
import { selectRows, withColumns } from "../data/table.js";
import { pickRows, sequence } from "../graph/columns.js";
import { countBelow } from "../math/order.js";
import type { Random } from "../math/random.js";
import { ownersOf, someSubjects, subjectsOf } from "../model/subjects.js";
import { numbers } from "./columns.js";
import type { SimulatedCohort } from "./generator.js";

export const blankResponse = (rows: number, entry?: Float64Array): SurvivalResponse => ({
  time: new Float64Array(rows),
  event: new Uint8Array(rows),
  entry,
});

/** `origins` holds each row's place in the model frame. */
export type SubjectSampler = (random: Random) => SimulatedCohort & { readonly origins: Int32Array };

export function populationOf(
  modelFrame: ModelFrame,
  outcome: Outcome | undefined,
  n: number | undefined,
): SubjectSampler {
  const subjects = subjectsOf(modelFrame);
  const { weights } = subjects;
  const fraction = n === undefined ? weights.findIndex((weight) => !Number.isInteger(weight)) : -1;
  if (fraction >= 0) {
    const cause = `the weight on ${describeRow(modelFrame.table, subjects.order[subjects.bounds[fraction]])} is not a whole number of subjects.`;
    throw new InputError("outcome.weights", cause, "Give n, and rows are drawn in proportion to their weights.");
  }
  let total = 0;
  const ends = weights.map((weight) => (total += weight));

  return (random) => {
    const chosen = sequence(n ?? total).map((k) =>
      countBelow(ends, n === undefined ? k + 1 : total * random.uniform()),
    );
    const spells = someSubjects(subjects, chosen);
    const origins = spells.order;
    const { time, entry, spells: joined } = modelFrame.outcome ?? blankResponse(modelFrame.table.rowCount);
    const replaced: [string, Column][] = [];
    if (outcome?.weights !== undefined)
      replaced.push([outcome.weights, numbers(new Float64Array(origins.length).fill(1))]);
    if (outcome?.subject !== undefined && (n !== undefined || total > weights.length))
      replaced.push([outcome.subject, numbers(Float64Array.from(ownersOf(spells), (owner) => owner + 1))]);
    const table = withColumns(selectRows(modelFrame.table, origins), replaced);
    return {
      origins,
      table,
      followed: {
        ...blankResponse(origins.length, entry && pickRows(entry, origins)),
        time: pickRows(time, origins),
        spells: joined && { order: sequence(origins.length), bounds: spells.bounds },
      },
    };
  };
}
