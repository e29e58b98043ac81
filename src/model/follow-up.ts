// The follow-up of a model's rows, with their weights.
import { InputError } from "../base/errors.js";
import type { FollowUp, ModelFrame } from "../data/outcome/response.js";
import { sequence } from "../graph/columns.js";
import { sumBy } from "../math/reductions.js";

export function followUpOf({ modelFrame: { outcome, weights } }: { readonly modelFrame: ModelFrame }): FollowUp {
  if (!outcome) throw new InputError("outcome", "a likelihood for event times needs an outcome.");
  return { ...outcome, weights };
}

export const eventsOf = ({ table, outcome, weights }: ModelFrame) =>
  sumBy(sequence(table.rowCount), (row) => (weights?.[row] ?? 1) * (outcome?.event[row] ?? 1));
