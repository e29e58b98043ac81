// The defective Dagum lifetime (Martinez and Achcar 2018).
import type { Maker, Named } from "../../src/dsl/define.js";
import type { Distribution, Lifetime, Slot } from "../../src/dsl/description.js";
import { boundedBy, need, termsOf } from "../conditions.js";
import { incidenceCones } from "../cure/conditions.js";
import { positive, probability, shape } from "../slots.js";
import { LIGHT_TAILS } from "../statement.js";
import { defineBaseline } from "./baseline.js";

interface Slots extends Named {
  /** Above 1 the hazard rises and then falls. Otherwise it only falls. */
  readonly shape?: Slot;
  /** At early times F(t) is about rate t^shape, so its unit is time to the power -shape. */
  readonly rate?: Slot;
  /** The probability of ever having the event. The cure fraction is 1 minus this. */
  readonly uncured?: Slot;
}

/** F(t) = uncured rate / (rate + uncured t^-shape): a log-logistic mixture cure model in other coordinates. */
export const defectiveDagum: Maker<[shape?: Slot, rate?: Slot, uncured?: Slot], Slots, Lifetime & Distribution> =
  defineBaseline({
    name: "defectiveDagum",
    slots: {
      shape,
      rate: positive(() => ({ centre: 0, spread: 2.5 })),
      uncured: probability({
        mayBeOne: true,
        effect: { title: "Odds ratios for ever having the event", below: "more cure", above: "less cure" },
      }),
    },
    logDensity: "log(uncured) + log(shape) - log(t) + log(plogis(z)) + log(1 - plogis(z))",
    logSurvival: "log(1 - plogis(z)) - log(1 - plogis(z + log(1 - uncured)))",
    logOdds: "log(uncured) + z + log(1 - plogis(z + log(1 - uncured)))",
    where: { z: "shape * log(t) + log(rate) - log(uncured)" },
    limit: ({ uncured }) => (uncured.fixed === 1 ? undefined : "log(1 - uncured)"),
    absorbs: {
      odds: { slot: ["rate", "uncured"], shift: "log(ratio)" },
      time: { slot: "rate", shift: "-shape * log(ratio)" },
    },
    inUnitOfTime: { slot: "rate", shift: "shape * log(ratio)" },
    tails: ({ shape = 0 }) => ({ ...LIGHT_TAILS, moments: shape, inverseMoments: shape }),
    conditions(slots) {
      const { necessary, advisory } = incidenceCones(termsOf(slots.uncured, -1));
      return { ...boundedBy([need(slots.shape, "value")]), necessary: [necessary], advisory: [advisory] };
    },
  });
