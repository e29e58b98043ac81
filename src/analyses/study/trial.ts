// Simulates one trial, and analyses it at every look, so that any rule can be applied afterwards.
import type { Table } from "../../data/columns.js";
import { createRandom, LARGEST_SEED, type Random } from "../../math/random.js";
import { maxOf } from "../../math/reductions.js";
import { derivedOf, probabilitiesAmong } from "../../predict/derived.js";
import type { ParametersByName } from "../../simulation/known-values.js";
import { type EventHistories, observedBy } from "../../simulation/observation.js";
import { createSimulator } from "../../simulation/simulator.js";
import { parameterDrawer } from "../../simulation/truth.js";
import { estimateOf, trueValues } from "./estimands.js";
import type { Scenario, Timing, TrialsPlan } from "./plan.js";
import { failedFit, refit } from "./refit.js";
import { replicateLine } from "./replicates.js";
import { measure } from "./rules.js";

/** Chains and predictions use the streams below this. */
const FIRST_STREAM = 2 ** 20;
/** Adding a time to an arrival and taking it off again must not lose the event that set a date. */
const ROUNDING = 1 + 8 * Number.EPSILON;

/** A replicate's random stream. It is the same in every scenario: common random numbers sharpen their differences. */
export const streamOf = (seed: number, replicate: number): Random => createRandom(seed, FIRST_STREAM + replicate);
export const seedFrom = (random: Random): number => Math.floor(random.uniform() * LARGEST_SEED);

export interface Interim {
  readonly date: number;
  /** Whether follow-up ran out before anything that the look waits for. */
  readonly isShort: boolean;
  readonly events: number;
  readonly table: Table;
}

function datesOf(
  histories: EventHistories,
  counts: readonly boolean[],
  end: number | undefined,
  looks: readonly Timing[],
) {
  const { arrival, firstEntry } = histories.schedule;
  const { rows, lower, upper, cause } = observedBy({ ...histories, isInspected: false }, end ?? Infinity);
  const dateOf = (time: number, row: number) => arrival[row] + (time - firstEntry[row]);
  const events = upper
    .map((time, k) => dateOf(time, rows[k]))
    .filter((date, k) => date < Infinity && counts[cause[k]])
    .sort();
  const ends = histories.isInspected ? observedBy(histories, end ?? Infinity) : { lower, upper };
  const lastSeen = Array.from(rows, (row, k) =>
    dateOf([ends.upper[k], ends.lower[k]].find(Number.isFinite) ?? firstEntry[row], row),
  );
  const last = end ?? ROUNDING * maxOf(lastSeen, 0);
  const arrivals = arrival.toSorted();
  let date = 0;
  return looks.map((look) => {
    const due = Math.min(
      ROUNDING * (events.at((look.events ?? Infinity) - 1) ?? Infinity),
      arrivals.at((look.subjects ?? Infinity) - 1) ?? Infinity,
      look.time ?? Infinity,
    );
    const isMet = due <= ROUNDING * (end ?? Infinity) && due < Infinity;
    date = Math.max(date, isMet ? due : last);
    const isShort = !isMet && (look.events ?? look.subjects ?? look.time) !== undefined;
    return { date, isShort, events: events.filter((at) => at <= date).length };
  });
}

export function trialMaker({ spec, truth, looks }: Pick<Scenario, "spec" | "truth" | "looks">) {
  const simulator = createSimulator(spec);
  const drawParameters = parameterDrawer(simulator.model, truth, { label: "truth.parameters", quote: "parameters:" });
  function draw(random: Random): { parameters: ParametersByName; interims: Interim[] } {
    const parameters = drawParameters(random);
    const simulated = simulator.draw(parameters, random);
    const { histories } = simulated;
    const dates = histories ? datesOf(histories, simulator.writer?.counts ?? [], spec.design.end, looks) : [];
    return { parameters, interims: dates.map((at) => ({ ...at, table: simulator.record(simulated, at.date) })) };
  }
  return { simulator, draw };
}

/** Gives a replicate's lines, one for each look. */
export function trialReplicator({ seed, sampling, scenarios, estimands }: TrialsPlan, position: number) {
  const scenario = scenarios[position];
  const { draw } = trialMaker(scenario);
  const probabilities = probabilitiesAmong(derivedOf(scenario.analysis.description));

  async function analysed(table: Table, random: Random) {
    const options = {
      sampling,
      seed: seedFrom(random),
      retries: 1,
      isEnough: ({ converged }: { converged: boolean }) => converged,
    };
    const fit = await refit({ ...scenario.analysis, table }, options);
    if (!("draws" in fit)) return fit;
    try {
      const measured = scenario.measures.map((text) => measure(text, fit.draws, probabilities));
      const undefinedOne = scenario.measures.find((_, k) => Number.isNaN(measured[k]));
      if (undefinedOne === undefined) return { ...fit, measured };
      return { status: "failed", note: `${undefinedOne} is not a number in some of the draws.` } as const;
    } catch (error) {
      return failedFit(error);
    }
  }

  return async (replicate: number): Promise<string> => {
    const random = streamOf(seed, replicate);
    const { parameters, interims } = draw(random);
    const truths = trueValues(scenario, parameters);
    let lines = "";
    for (const [look, { date, isShort, events, table }] of interims.entries()) {
      const fit = await analysed(table, random);
      const own = "measured" in fit ? fit : undefined;
      const estimates = estimands.flatMap((name) => {
        const { mean, lower, upper } = (own && estimateOf(name, scenario, own)) ?? {};
        return [truths.get(name), mean, lower, upper];
      });
      const facts = [replicate, look + 1, date, table.rowCount, events, Number(isShort)];
      const measured = own?.measured ?? scenario.measures.map(() => NaN);
      const lead = [position + 1, ...Object.values(scenario.values), ...facts, fit.status, own && Math.round(own.ess)];
      lines += replicateLine([...lead, ...measured, ...estimates], fit.note);
    }
    return lines;
  };
}
