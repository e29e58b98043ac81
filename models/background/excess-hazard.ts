// Relative survival: a known background hazard plus a modelled excess.
import { InputError } from "../../src/base/errors.js";
import { daysIn, TIME_UNITS } from "../../src/data/time-units.js";
import { define, option } from "../../src/dsl/define.js";
import type { Lifetime, PartDescription } from "../../src/dsl/description.js";
import type { StatedLifetime } from "../../src/dsl/lifetime.js";
import type { Frame } from "../../src/dsl/parameters.js";
import type { Binder } from "../../src/dsl/part.js";
import { add, log, logAddExp, mul, neg, sub } from "../../src/graph/arithmetic.js";
import { broadcast } from "../../src/graph/columns.js";
import { evaluate } from "../../src/graph/interpreter.js";
import { apply, data, type Node } from "../../src/graph/node.js";
import { namesIn } from "../../src/language/print.js";
import { boundedBy } from "../conditions.js";
import { accumulatedEarlier, fromHazard } from "../lifetime.js";
import { symbol } from "../statement.js";
import { knownHazard, pieceAt } from "./known-hazard.js";
import type { LifeTable } from "./life-table.js";
import { conflictIn, type ExcessOptions, formulasIn, OPTIONS, parsed, requireAll, valuesIn } from "./options.js";
import { type Hazards, lifeTableHazards } from "./table-hazards.js";

function constantRates({ args, place, timeUnit }: Binder): Hazards {
  const { rate = 0, rateUnit }: ExcessOptions = args;
  const own = daysIn(rateUnit);
  const outcome = daysIn(timeUnit);
  if (own && !outcome) {
    const fix = `Give the outcome a unit of ${TIME_UNITS}, or remove rateUnit if the rates are in the outcome's own.`;
    throw new InputError(place, `rates per ${rateUnit ?? ""} cannot be converted to the outcome's unit.`, fix);
  }
  return (frame) => {
    const rates = valuesIn(frame, parsed(rate));
    requireAll(frame, "rate", rates, (value) => value >= 0 && value < Infinity, "A hazard is a number of 0 or more.");
    return Array.from(rates, (value) => knownHazard([0], [own && outcome ? (value * outcome) / own : value]));
  };
}

function bindExcess(binder: Binder): StatedLifetime {
  const { rate, frozen, lifetime } = binder.args as unknown as ExcessOptions & {
    frozen?: string;
    lifetime: PartDescription;
  };
  const excess = binder.lifetime("lifetime");
  if (rate === undefined && frozen === undefined) throw new Error("the life table has not been read");
  const hazardsOf =
    frozen === undefined ? constantRates(binder) : lifeTableHazards(JSON.parse(frozen) as LifeTable, binder);
  if (binder.followUp().window?.lower.includes(Infinity)) {
    const cause = "a time of Inf means never having the event, but with background mortality the cured die too.";
    throw new InputError(binder.place, cause, "Give the time of last follow-up.");
  }

  /** The cumulative hazard is written as a linear function of time within each piece, so that its derivative is right. */
  function background(given: Node, frame: Frame): { rate: Node; total: Node } {
    const time = excess.discrete ? apply("floor", given) : given;
    if (!time.constant) throw new Error("background mortality can be looked up only at known times");
    const times = evaluate(broadcast(time, frame.rows));
    const [starts, rates, totals] = [0, 1, 2].map(() => new Float64Array(frame.rows));
    hazardsOf(frame, times).forEach((hazard, row) => {
      const piece = pieceAt(hazard, times[row]);
      [starts[row], rates[row], totals[row]] = [hazard.starts[piece], hazard.rates[piece], hazard.totals[piece]];
    });
    return { rate: data(rates), total: add(data(totals), mul(data(rates), sub(time, data(starts)))) };
  }
  const changing = rate === undefined ? [] : namesIn(parsed(rate));

  return {
    at(time, frame) {
      const known = background(time, frame);
      const own = excess.at(time, frame);
      const earlier = accumulatedEarlier(frame, changing, (at, all) => background(at, all).total);
      return fromHazard(
        logAddExp(log(known.rate), own.logHazard),
        add(own.logSurvival, neg(add(known.total, earlier ?? 0))),
      );
    },
    background: { excess, description: lifetime, ages: rate === undefined, of: (frame) => hazardsOf(frame) },
    intercepts: {},
    pieces: excess.pieces,
    ridge: excess.ridge,
    allowsEventAtZero: excess.allowsEventAtZero,
    // The density is at most the known rate plus the excess lifetime's own.
    conditions: boundedBy(excess.conditions.needs),
    equations: (tag) => [
      {
        left: symbol("h", tag),
        right: `h_b(t) + ${symbol("h", `e${tag}`)}`,
        note: "the known background hazard, plus the excess hazard of the lifetime below",
      },
      ...excess.equations(`e${tag}`),
    ],
  };
}

/**
 * The hazard is a known background rate plus that of `lifetime`, whose survival is then the relative survival.
 * @example excessHazard(mixtureCure(weibull()), { table: "survexp.us", age: "age", match: { sex: "sex", year: "year" } })
 */
export const excessHazard: (lifetime: Lifetime, options: ExcessOptions) => Lifetime = define({
  name: "excessHazard",
  arguments: {
    lifetime: { kind: "part", example: 'excessHazard(weibull(), { rate: "background" })' },
    ...OPTIONS,
    frozen: option("the table as a run saves it", (value) => typeof value === "string"),
  },
  positional: ["lifetime"],
  conflict: conflictIn,
  traits: {
    reads: formulasIn,
    outermost: "background mortality too, which is known and applies to everyone, the cured included",
    keepsClasses: true,
    ratios: {
      retitle: ({ title, measure }) =>
        measure === "hazard"
          ? title.replace(/^Hazard/, "Excess hazard").replace("of hazard", "of excess hazard")
          : `${title}, for net survival`,
    },
  },
  lifetime: bindExcess,
});
