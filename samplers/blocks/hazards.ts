// One block for step hazards: latent causes, then cuts and discount with the hazards integrated out, then the hazards.
import type { Random } from "../../src/math/random.js";
import { logistic } from "../../src/math/special.js";
import { slice } from "../kernels/slice.js";
import type { BlockUpdate } from "../target.js";
import { drawLogHazards, filter, logPriorOfSteps, merge } from "./gamma-filter.js";
import type { CausesSpec, Evaluator, HazardsSpec } from "./specs.js";

/** The discount's coordinate is a log odds, whose posterior is seldom wider than this. */
const DISCOUNT_WIDTH = 2;

/** Added to each count, so that a piece with no event still has a finite log hazard. */
const PSEUDO_EVENTS = 0.5;

function causesDraw({ distribution, entry, input, weights, event }: CausesSpec, evaluator: Evaluator) {
  const { run, outputs } = evaluator.entry(entry);
  const counts = evaluator.input(input);
  const [means] = outputs;
  return (random: Random) => {
    run();
    for (let i = 0; i < counts.length; i++) {
      if (distribution === "poisson") counts[i] = weights[i] * event[i] + random.poisson(weights[i] * means[i]);
      else counts[i] = event[i] === 1 ? weights[i] : random.binomial(weights[i], means[i]);
    }
  };
}

export function hazardsBlock(
  spec: HazardsSpec,
  evaluator: Evaluator,
  state: Float64Array,
): Pick<BlockUpdate, "step" | "jump"> {
  const { events, shape, rate, cuts, steps } = spec;
  const totals = evaluator.entry(spec.entry);
  const drawCauses = spec.causes && causesDraw(spec.causes, evaluator);
  const free =
    typeof spec.discount === "object"
      ? { ...evaluator.entry(spec.discount.entry), index: spec.discount.index }
      : undefined;
  const isOn = (cut: number) => !cuts || state[cuts.indexes[cut]] === 1;
  const pieces = () => merge(events, totals.outputs[0], isOn);
  function prior() {
    free?.run();
    return { shape, rate, discount: typeof spec.discount === "object" ? free?.outputs[0][0] : spec.discount };
  }

  function drawCuts({ indexes, logOdds }: NonNullable<HazardsSpec["cuts"]>, random: Random): void {
    const given = prior();
    let present = filter(pieces(), given).logMarginal;
    for (const index of indexes) {
      // Under the dynamic prior a cut changes every later factor, so the whole filter is run again.
      state[index] = 1 - state[index];
      const flipped = filter(pieces(), given).logMarginal;
      if (random.uniform() < logistic(flipped - present + (state[index] === 1 ? logOdds : -logOdds))) present = flipped;
      else state[index] = 1 - state[index];
    }
  }

  function drawDiscount({ index, outputs }: NonNullable<typeof free>, random: Random): void {
    const merged = pieces();
    const from = state[index];
    function logDensity(offset: number): number {
      state[index] = from + offset;
      return filter(merged, prior()).logMarginal + outputs[1][0];
    }
    state[index] = from + slice(logDensity, logDensity(0), DISCOUNT_WIDTH, random).offset;
  }

  /**
   * For each current piece, the log hazard that gives the same events as a mode with every cut on, relative to its
   * first.
   */
  function logHazardsIn(mode: Float64Array): number[] {
    let log = 0;
    const counts = events.map((count) => count + PSEUDO_EVENTS);
    const exposure = counts.map((count, j) => count / Math.exp((log += j > 0 ? mode[steps[j - 1]] : 0)));
    const merged = merge(counts, exposure, isOn);
    return merged.events.map((count, piece) => Math.log(count / merged.exposure[piece]));
  }

  function jump(from: Float64Array, to: Float64Array): number {
    const on = Array.from(steps).filter((_, cut) => isOn(cut));
    const counts = merge(events, events, isOn).events;
    const given = prior();
    const logPrior = () =>
      logPriorOfSteps(
        on.map((index) => state[index]),
        counts,
        given,
      );
    const before = logPrior();
    const left = logHazardsIn(from);
    const reached = logHazardsIn(to);
    on.forEach((index, k) => (state[index] += reached[k + 1] - reached[k] - (left[k + 1] - left[k])));
    return logPrior() - before;
  }

  const step: BlockUpdate["step"] = (position, random) => {
    drawCauses?.(random);
    totals.run();
    if (cuts) drawCuts(cuts, random);
    if (free) drawDiscount(free, random);
    const logs = drawLogHazards(pieces(), prior(), random);
    position[spec.level] = logs[0] + totals.outputs[1][0];
    for (let cut = 0, piece = 0; cut < steps.length; cut++)
      state[steps[cut]] = isOn(cut) ? logs[++piece] - logs[piece - 1] : 0;
  };
  return { step, jump };
}
