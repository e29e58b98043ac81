// Decides whether a model can be calibrated, freezes what it took from its data, and draws the truths.
import type { Sampling } from "../../../samplers/draws.js";
import { count, InputError, list } from "../../base/errors.js";
import { coxOf } from "../../dsl/outcome.js";
import { load, type Prepared } from "../../inference/load.js";
import { withDefaults } from "../../inference/options.js";
import { priorPropriety } from "../../inference/prior-only.js";
import { Constants } from "../../model/constants.js";
import { withoutExternalEvidence } from "../../model/evidence.js";
import type { BoundModel } from "../../model/model.js";
import { quantitiesOf } from "../../model/objective.js";
import { printArgument } from "../../model/print.js";
import { keysOf } from "../../model/priors/prior-block.js";
import { designOf } from "../../simulation/design.js";
import { createSimulator, optionPlace } from "../../simulation/simulator.js";
import { modelLines } from "./describe.js";
import type { CalibrationPlan, CalibrationRecord, Unnamed } from "./plan.js";
import { priorDraws, priorThatCountsEvents } from "./prior-draws.js";
import { LOG_LIKELIHOOD, RANKED_DRAWS } from "./ranks.js";
import type { CalibrateOptions } from "./types.js";

const DEFAULT_LEVEL = 0.01;

/** Binds a model, and refuses one that cannot be calibrated. */
export function bindForCalibration(prepared: Prepared): { prepared: Prepared; model: BoundModel } {
  const { model } = load(prepared, "model");
  const cannot = (label: string, cause: string, fix: string) =>
    new InputError({ label, quote: `${label}:` }, `this model cannot be calibrated: ${cause}.`, fix);
  if (coxOf(model))
    throw cannot(
      "likelihood",
      "cox(...) is not a full likelihood, and says nothing of when events come",
      'Calibrate  proportionalHazards(piecewiseExponential(), "…")  in its place.',
    );
  const { verdict, culprits } = priorPropriety(withoutExternalEvidence(model));
  if (verdict === "improper")
    throw cannot(
      "priors",
      `the prior of ${list(culprits)} is flat, so no truth can be drawn from it`,
      "Give a proper one, such as normal(0, 2.5).",
    );
  const counting = priorThatCountsEvents(model);
  if (counting)
    throw cannot(
      "priors",
      `${counting.description.part}(...) depends on the outcomes, through the events in each piece`,
      "Use randomWalk(...).",
    );
  return { prepared, model };
}

/** Data are drawn from `truth` and fitted by `own`. Each needs its own binding, even if they are one model. */
export async function planCalibration(
  { own, truth }: Record<"own" | "truth", ReturnType<typeof bindForCalibration>>,
  sampling: Sampling,
  options: CalibrateOptions & { seed: number; replicates: number },
) {
  const { seed, replicates, level = DEFAULT_LEVEL } = options;
  const { chains, draws } = withDefaults(sampling);
  if (chains * draws < 2 * RANKED_DRAWS)
    throw new InputError(
      "the option draws",
      `${count(chains * draws, "draw")} in all are too few to rank the truth among ${RANKED_DRAWS} independent ones.`,
      "Use 200 or more.",
    );
  const { description, table, historicalTable } = truth.prepared;
  const design = designOf({}, new Constants(new Map()), optionPlace);
  const { outcome: written, historical } = own.prepared.description;
  const spec = {
    description,
    table,
    historicalTable,
    design,
    outcome: written,
    needsPriors: true,
    isOfStudy: false,
  };
  const outcome = createSimulator(spec).writer?.outcome;
  const resolution = own.model.resolution();
  // Missing values are named by their rows, which differ in the simulated table.
  const numbers = Object.fromEntries(Object.entries(resolution.numbers).filter(([key]) => !key.endsWith(".missing")));
  const analysis = {
    description: { ...own.prepared.description, where: undefined, derived: undefined, outcome },
    historicalTable: historical && own.prepared.historicalTable,
    constants: {},
    resolution: { ...resolution, numbers },
  };
  const priors = own.model.priors.flatMap((block) =>
    keysOf(block).map((key) => `${key}: ${printArgument(block.description)}`),
  );
  const { draws: truths, warnings } = await priorDraws(truth.model, replicates, seed);
  const quantities = [...quantitiesOf(own.model).filter((name) => truths.names.includes(name)), LOG_LIKELIHOOD];
  if (quantities.length === 1)
    throw new InputError(
      "the model",
      "the truth has none of its parameters, so there is nothing to rank.",
      "Leave a slot free in both.",
    );
  const plan: CalibrationPlan = { kind: "calibration", seed, sampling, spec, analysis, truths, quantities };
  const record: Unnamed<CalibrationRecord> = {
    kind: "calibration",
    sampling,
    quantities,
    level,
    design: [
      ...modelLines("Model", { ...own.prepared.description, priors: undefined }),
      ["Priors", [...new Set(priors)].join(", ")],
      ...(options.truth ? modelLines("Truth", description) : []),
      ["Subjects", `${count(truth.model.modelFrame.table.rowCount, "row")} of ${table.source}, followed as they were`],
    ],
    warnings,
  };
  return { plan, record };
}
