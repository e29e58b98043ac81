// The Cox likelihood with a gamma process baseline integrated out (Chen, Ibrahim and Shao 2006).
import { InputError } from "../../src/base/errors.js";
import type { Conditions } from "../../src/dsl/conditions.js";
import type { BoundLikelihood, BoundProcess } from "../../src/dsl/likelihood.js";
import type { FittedRows, Regression } from "../../src/dsl/parameters.js";
import { add, exp, expm1, log, logAddExp, mul, neg, select, softplus, sub } from "../../src/graph/arithmetic.js";
import {
  broadcast,
  concatenate,
  cumulativeLogSumExp,
  gather,
  segmentSum,
  sequence,
  sum,
} from "../../src/graph/columns.js";
import { apply, data, input, NO_INDEX, type Node } from "../../src/graph/node.js";
import { cone, need, slopeTerm } from "../conditions.js";
import { linearPredictor, OFFSET } from "../regression/regression.js";
import { type Jumps, latentBaseline, type Scores } from "./latent-baseline.js";
import { rankingCone } from "./partial-likelihood.js";
import { type RiskSets, riskSets } from "./risk-sets.js";

/** Below this, log(log(1 + e^x)) is x to the last digit, and further down the formula would underflow. */
const TINY = -40;

/** One entry for each subject with an event, so that a row of weight 2 gives two. */
function eventsOf({ order, bounds, tieGroups }: RiskSets, fitted: FittedRows) {
  const { weights } = fitted.followUp;
  const events: { position: number; tieGroup: number; copies: number; opens: boolean }[] = [];
  tieGroups.forEach(({ firstEvent, end, stratum }, tieGroup) => {
    for (let position = firstEvent; position < end; position++) {
      const copies = weights?.[order[position]] ?? 1;
      if (!Number.isInteger(copies)) {
        const cause = `its weight is ${copies}, but under a gamma process an event's weight must be a whole number.`;
        throw new InputError(
          fitted.place(order[position]),
          cause,
          "Use the partial likelihood: cox(...) with no baseline.",
        );
      }
      for (let k = 0; k < copies; k++) events.push({ position, tieGroup, copies, opens: position === bounds[stratum] });
    }
  });
  return events;
}

/** The log of each event's risk set without the subject itself. It is summed, not subtracted, so that nothing cancels. */
function logOthers(sets: RiskSets, eta: Node, events: ReturnType<typeof eventsOf>): Node {
  const index = (read: (event: (typeof events)[number]) => number) => Int32Array.from(events, read);
  const unless = (absent: (event: (typeof events)[number]) => boolean) =>
    data(events.map((event) => (absent(event) ? -Infinity : 0)));
  let others = add(
    gather(
      sets.logRisk(eta),
      index(({ position, opens }) => (opens ? position : position - 1)),
    ),
    unless(({ opens }) => opens),
  );
  const isLast = ({ position, tieGroup }: (typeof events)[number]) => position === sets.tieGroups[tieGroup].end - 1;
  if (!events.every(isLast)) {
    // Tied events that come later are totalled from the other end.
    const last = sets.order.length - 1;
    const backwards = gather(add(eta, sets.weights ? log(sets.weights) : 0), sequence(last + 1).reverse());
    const later = cumulativeLogSumExp(
      backwards,
      Int32Array.from([0, ...sets.tieGroups.map(({ start }) => last + 1 - start).reverse()]),
    );
    others = logAddExp(
      others,
      add(
        gather(
          later,
          index((event) => last - event.position - (isLast(event) ? 0 : 1)),
        ),
        unless(isLast),
      ),
    );
  }
  if (!sets.weights) return others;
  return logAddExp(
    others,
    add(
      gather(
        eta,
        index(({ position }) => position),
      ),
      data(events.map(({ copies }) => Math.log(copies - 1))),
    ),
  );
}

function processConditions(regression: Regression, { precision, mean }: BoundProcess): Conditions {
  const spec = cone("it changes the score of no subject with an event, and raises nobody's", {
    kind: "gammaProcess",
    terms: [slopeTerm(regression)],
    regression,
  });
  return {
    theorem: "under the gamma process it falls in every direction (Chen, Ibrahim and Shao 2006, Theorems 2.1 and 2.2)",
    needs: [
      ...mean.conditions.needs,
      need(precision, "value", "eventAtZero"),
      { blocks: [regression.slopes], of: "link", per: "eventAtZero" },
    ],
    necessary: [spec],
    // Its own rate of fall is proportional to the precision and the mean, so those must be known. Whatever they are,
    // log(1 + A / c) is concave in A, which bounds it by a multiple of Breslow's partial likelihood.
    sufficient: [
      { cones: [spec], alone: true },
      ...(mean.conditions.hazard ? [{ cones: [rankingCone(regression)] }] : []),
    ],
    advisory: [rankingCone(regression)],
  };
}

export function processLikelihood(regression: Regression, process: BoundProcess): BoundLikelihood {
  const { columns, offset } = regression.formula;
  for (const { name, mean } of process.isAtMean ? [...columns, { name: OFFSET, mean: offset?.mean ?? 0 }] : [])
    regression.origins.set(name, mean);
  const scores: Scores = { regression, eta: linearPredictor(regression) };

  function prepare(fitted: FittedRows, sets: RiskSets, eta: Node) {
    const { tieGroups, order } = sets;
    const parameters = fitted.frame(NO_INDEX);
    const logPrecision = log(process.precision.value(parameters));
    const events = eventsOf(sets, fitted);
    const positions = Int32Array.from(events, ({ position }) => position);
    if (!process.mean.allowsEventAtZero && events.some(({ tieGroup }) => tieGroups[tieGroup].time === 0)) {
      const row = order[events.find(({ tieGroup }) => tieGroups[tieGroup].time === 0)?.position ?? 0];
      throw new InputError(
        fitted.place(row),
        "there is an event at time 0, where the mean hazard is 0 or infinite.",
        "Use an exponential mean.",
      );
    }
    const curve = (times: number[]) => process.mean.at(data(times), parameters);
    const previous = tieGroups.map(({ stratum }, k) =>
      tieGroups.at(k + 1)?.stratum === stratum ? tieGroups[k + 1].time : 0,
    );
    const increments = sub(curve(previous).logSurvival, curve(tieGroups.map(({ time }) => time)).logSurvival);
    const ends = Int32Array.from(tieGroups, ({ end }) => end - 1);
    return {
      events,
      positions,
      ends,
      logPrecision,
      shapes: broadcast(mul(exp(logPrecision), increments), tieGroups.length),
      logMeanHazard: curve(events.map(({ tieGroup }) => tieGroups[tieGroup].time)).logHazard,
      /** log(1 + A / c) at each distinct time. */
      logInflation: softplus(sub(gather(sets.logRisk(eta), ends), logPrecision)),
      /** The log odds of q = e / (c + A), for each event. */
      logOdds: sub(gather(eta, positions), logAddExp(logPrecision, logOthers(sets, eta, events))),
    };
  }

  function jumps(fitted: FittedRows, sets: RiskSets, eta: Node): Jumps {
    const { events, positions, ends, shapes, logPrecision, logInflation, logOdds } = prepare(fitted, sets, eta);
    const between = ends.length;
    const atEvents = events.length;
    const noise = { name: "baseline", shapes: concatenate([shapes, broadcast(1, 2 * atEvents)]) };
    const part = (from: number, length: number) =>
      gather(
        input(noise.name, between + 2 * atEvents),
        sequence(length).map((k) => k + from),
      );
    // With U uniform, an event's jump is exponential with rate (c + A) (1 - q)^U.
    const stretch = mul(exp(neg(part(between + atEvents, atEvents))), softplus(logOdds));
    const own = part(between, atEvents);
    const tieGroupOf = Int32Array.from(events, ({ tieGroup }) => tieGroup);
    return {
      noise,
      positions: ends,
      logRate: add(logPrecision, logInflation),
      size: add(part(0, between), segmentSum(mul(own, exp(stretch)), tieGroupOf, between)),
      ownShare: segmentSum(mul(own, expm1(stretch)), positions, sets.order.length),
    };
  }

  return {
    logLikelihood(fitted) {
      const sets = riskSets(fitted, regression);
      const { events, shapes, logPrecision, logMeanHazard, logInflation, logOdds } = prepare(
        fitted,
        sets,
        broadcast(scores.eta(sets.frame), sets.order.length),
      );
      const logJump = select(apply("less", logOdds, TINY), logOdds, log(softplus(logOdds)));
      return sub(sum(add(logPrecision, logMeanHazard, logJump), events.length), sum(mul(shapes, logInflation)));
    },
    ...latentBaseline(scores, jumps),
    conditions: processConditions(regression, process),
    sampleSize: "events",
    equations: [
      {
        left: "dH_0(t)",
        isDistribution: true,
        right: "Gamma(precision * h_m(t) * dt, precision)",
        note: "independent increments, which are integrated out",
      },
      ...process.precision.equations,
      ...process.mean.equations("m"),
    ],
  };
}
