// Decides whether a posterior exists when part of its prior is the likelihood of historical rows.
import { boundedBy, NO_BOUND } from "../../models/conditions.js";
import { list } from "../base/errors.js";
import { coxOf } from "../dsl/outcome.js";
import type { ParameterBlock } from "../dsl/parameters.js";
import { sumBy } from "../math/reductions.js";
import { historicalOf } from "../model/evidence.js";
import type { BoundModel, HistoricalEvidence } from "../model/model.js";
import { factorsOf, isEventAtZero } from "./cases.js";
import { Priors } from "./priors.js";
import { membersOf, plansFor } from "./proof.js";
import { notEstablished, type ProprietyCheck } from "./propriety.js";
import { underTarget } from "./target.js";
import { judgePropriety } from "./verdict.js";

/** Each factor of the pooled likelihood with its bound alone, in the model's own parameters and their copies. */
function boundsOf({ parameters }: BoundModel, pooled: BoundModel, { copies }: HistoricalEvidence) {
  const { weights = new Float64Array(0), outcome } = pooled.modelFrame;
  const total = (counts: (row: number) => boolean) => sumBy(weights, (w, row) => (counts(row) ? w : 0));
  const withCopies = (blocks: readonly ParameterBlock[]) =>
    blocks.flatMap((block) => {
      const own = parameters.blocks[pooled.parameters.blocks.indexOf(block)];
      return [own, copies.get(own)?.block ?? []].flat();
    });
  return factorsOf(pooled).map(({ conditions, blocks, response, incomplete }) => {
    const events = total((row) => response !== undefined || outcome?.event[row] === 1);
    const eventsAtZero = response ? 0 : total((row) => isEventAtZero(pooled, row));
    const needs = conditions.needs
      .filter((need) => (need.per === "event" || eventsAtZero > 0) && need.blocks?.length !== 0)
      .map((need) =>
        need.blocks && (need.per === "event" || incomplete.length === 0)
          ? { ...need, blocks: withCopies(need.blocks), firstOnly: false }
          : NO_BOUND,
      );
    return {
      factor: { conditions: boundedBy(needs), blocks: withCopies(blocks), incomplete: [] },
      totals: { events, densities: events, eventsAtZero, hasEntry: outcome?.entry !== undefined },
    };
  });
}

async function judgeWithoutTarget(model: BoundModel): Promise<ProprietyCheck> {
  const historical = historicalOf(model);
  const pooled = historical?.pooled;
  if (!historical || !pooled) return judgePropriety(model);
  // With every parameter shared, a power is a weight, and this is the posterior of one weighted sample.
  if (historical.copies.size === 0 && (!coxOf(model) || historical.includesOwnRows)) return judgePropriety(pooled);

  const proper = (reason: string) => ({
    propriety: { verdict: "proper", culprits: [], reason } as const,
    warnings: [],
  });
  const priors = new Priors(model);
  const bounds = boundsOf(model, pooled, historical);
  if (bounds.every(({ factor }) => factor.conditions.needs.length === 0)) {
    const { propriety } = await judgePropriety(model);
    if (propriety.verdict === "proper") return proper(`${propriety.reason} The historical likelihood is bounded.`);
  }
  // By Hölder's inequality, a parameter and its copy need no higher moments than one parameter of all the rows would.
  const unchecked = model.priors.flatMap(({ block, distribution }) => (distribution.unchecked ? block : []));
  const open = bounds.filter(({ factor, totals }) => plansFor(factor, totals, priors).length === 0);
  const suspects = open.flatMap(({ factor }) =>
    factor.conditions.needs.flatMap(({ blocks = [] }) => membersOf(blocks)),
  );
  const heavy = suspects.filter((name) => !priors.hasExponentialMoments(name));
  const unproved = [...priors.flat, ...membersOf(unchecked)];
  const culprits = [...new Set(unproved.length > 0 ? unproved : heavy)];
  if (unproved.length === 0 && open.length === 0)
    return proper(
      "Every prior is proper, and neither the current nor the historical likelihood can outgrow the priors.",
    );
  const advice = culprits.length > 0 ? ` Use proper priors with light tails on ${list(culprits)}.` : "";
  const reason = `It is not established that the posterior exists: riskset has no proof for this model where only part of it is shared with the historical rows.${advice} If there is no posterior, the draws mean nothing, even if they seem to converge.`;
  return notEstablished(culprits, reason);
}

export const judgeWithHistory = async (model: BoundModel): Promise<ProprietyCheck> =>
  underTarget(model, await judgeWithoutTarget(model));
