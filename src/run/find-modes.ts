// Lays a posterior out for a kernel and finds its modes, which are the same whichever kernel is asked for.
import { mkdirSync } from "node:fs";
import { join } from "node:path";
import type { BoundModel } from "../../models/build/bound-model.js";
import { type Objective, objectiveOf } from "../../models/build/posterior.js";
import { withHazardsHeld } from "../../models/build/step-hazards.js";
import { approximate, approximateAt, type Approximation } from "../../samplers/approximation.js";
import { type CompiledTarget, type RunningTarget, startTarget } from "../compile/target.js";
import { isConcave } from "../graph/concavity.js";
import { keep, recall } from "./chain-files.js";
import { compileTarget, explainNoStart } from "./compile-target.js";
import { withHints } from "./search-hints.js";

/** All that chains need. */
export interface PreparedPosterior {
  readonly objective: Objective;
  readonly compiled: CompiledTarget;
  readonly target: RunningTarget;
  readonly approximation: Approximation;
}

/** A mode that needs fewer cuts than another has far more of the posterior than it would with every cut on. */
const LEAST_SHARE_ON_GRID = 1e-10;

function started(objective: Objective) {
  const compiled = compileTarget(objective);
  return { objective, compiled, target: startTarget(compiled) };
}

/** The search is work too, so the file at `path` keeps its result. */
function searched(
  model: BoundModel,
  objective: Objective,
  path: string | undefined,
  leastShare?: number,
): PreparedPosterior {
  const posterior = started(objective);
  const search = () => explainNoStart(() => approximate(withHints(posterior.target, model, objective), leastShare));
  if (path === undefined) return { ...posterior, approximation: search() };
  const approximation = (recall(path) as Approximation | undefined) ?? search();
  keep(path, approximation);
  return { ...posterior, approximation };
}

/**
 * Where step hazards are drawn exactly, their ratios are not coordinates, and a search that held them still would find
 * only the modes that suit their starting values. So it is made with a coordinate for every hazard.
 */
export function prepare(model: BoundModel, objective: Objective, checkpoint: string | undefined): PreparedPosterior {
  if (checkpoint !== undefined) mkdirSync(checkpoint, { recursive: true });
  const pathOf = (name: string) => checkpoint && join(checkpoint, name);
  const exact = objective.updates.find(({ spec }) => spec.kind === "hazards");
  const free = exact && objectiveOf(model, "search");
  if (!free || isConcave(free.logDensity, free.position)) return searched(model, objective, pathOf("modes"));
  const whole = searched(model, free, pathOf("free modes"), exact.when === "gibbs" ? undefined : LEAST_SHARE_ON_GRID);
  const { hasMode, center, modes } = whole.approximation;
  if (!hasMode) return searched(model, objective, pathOf("modes"));
  // On a fixed grid the hazards can be slice-sampled, and then take part in the jumps as any parameter does.
  if (modes.length > 0 && exact.when === "gibbs") return whole;
  const posterior = started(objective);
  const places = (modes.length > 0 ? modes : [{ center, share: 1 }]).map((mode) => ({
    ...mode,
    ...withHazardsHeld(model, free, objective, mode.center),
  }));
  return { ...posterior, approximation: explainNoStart(() => approximateAt(posterior.target, places)) };
}
