// Lists the tables that inform a model, and makes the frozen model that holds them.
import type { Values } from "../dsl/parameters.js";
import { add } from "../graph/arithmetic.js";
import type { Node } from "../graph/node.js";
import type { BoundModel, Evidence, ExternalEvidence, ExternalTerms, HistoricalEvidence, ModelParts } from "./model.js";
import { columnTerm } from "./rows.js";

function ownEvidence({ modelFrame, likelihood, observed }: ModelParts): Evidence[] {
  const columns = observed.map((column): Evidence => ({
    kind: "column",
    modelFrame,
    logLikelihood: (rows, frame) => columnTerm(column, rows, frame),
  }));
  if (!likelihood) return columns;
  return [{ kind: "outcome", modelFrame, logLikelihood: (rows) => likelihood.logLikelihood(rows) }, ...columns];
}

/** The evidence that has a table other than the model's own. */
export const externalEvidence = ({ evidence }: Pick<BoundModel, "evidence">): ExternalEvidence[] =>
  evidence.filter((each) => each.kind !== "outcome" && each.kind !== "column");

export const historicalOf = ({ evidence }: Pick<BoundModel, "evidence">): HistoricalEvidence | undefined =>
  evidence.find((each) => each.kind === "historical");

export function freezeModel(parts: ModelParts, external: readonly ExternalEvidence[] = []): BoundModel {
  return Object.freeze({ ...parts, evidence: [...ownEvidence(parts), ...external] });
}

/** The same model with some members replaced. */
export const revised = (model: BoundModel, changes: Partial<ModelParts>): BoundModel =>
  freezeModel({ ...model, ...changes }, externalEvidence(model));

/** The model of its own rows alone, as maximum likelihood takes it. */
export const withoutExternalEvidence = (model: BoundModel): BoundModel => freezeModel(model);

/** The terms of each other table that has any weight, and whether the model's own rows are among them already. */
export function externalTerms(model: BoundModel, values: Values): { terms: ExternalTerms[]; includesOwnRows: boolean } {
  const weighted = externalEvidence(model).filter(({ logLikelihood }) => logLikelihood);
  return {
    terms: weighted.flatMap(({ logLikelihood }) => logLikelihood?.(values) ?? []),
    includesOwnRows: weighted.some(({ includesOwnRows }) => includesOwnRows),
  };
}

/** The sum over all the evidence. The own rows' share is given, since their latents and missing values are marginalised jointly. */
export function totalLogLikelihood(model: BoundModel, values: Values, ofOwnRows: Node): Node {
  const { terms, includesOwnRows } = externalTerms(model, values);
  return terms.length === 0 ? ofOwnRows : add(includesOwnRows ? 0 : ofOwnRows, ...terms.map(({ total }) => total));
}
