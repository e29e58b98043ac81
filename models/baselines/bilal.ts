// The Bilal lifetime (Abd-Elrahman 2013).
import type { Maker, Named } from "../../src/dsl/define.js";
import type { Distribution, Lifetime, Slot } from "../../src/dsl/description.js";
import { exp } from "../../src/graph/arithmetic.js";
import type { Node } from "../../src/graph/node.js";
import { termsOf, timeConditions } from "../conditions.js";
import { inverseTimeScale } from "../slots.js";
import { build, LIGHT_TAILS } from "../statement.js";
import { defineBaseline } from "./baseline.js";

interface Slots extends Named {
  /** The rate of each of the three. The mean lifetime is 5 / (6 rate). */
  readonly rate?: Slot;
}

/** The two branches are equal in exact arithmetic. Each avoids cancellation on its own side. */
const LOG_SURVIVAL = "ifelse(m < 0.5, log1p(-m ^ 2 * (3 - 2 * m)), log1p(2 * m) - 2 * x)";
const survivalOf = (x: Node, m: Node) => exp(build(LOG_SURVIVAL, (name) => (name === "m" ? m : x)));

/** The middle one of three exponential times: S(t) = 3 exp(-2 rate t) - 2 exp(-3 rate t). */
export const bilal: Maker<[rate?: Slot], Slots, Lifetime & Distribution> = defineBaseline({
  name: "bilal",
  slots: { rate: inverseTimeScale },
  logHazard: "log(6 * rate) + log(m) - log1p(2 * m)",
  logSurvival: "log(R(rate * t, m))",
  where: { m: "1 - exp(-rate * t)" },
  using: { functions: { R: survivalOf }, note: "where R is 3 exp(-2 rate t) - 2 exp(-3 rate t)" },
  absorbs: { time: { slot: "rate", shift: "-log(ratio)" } },
  tails: () => ({ ...LIGHT_TAILS, inverseMoments: 2 }),
  conditions: ({ rate }) => timeConditions(termsOf(rate), { needs: [] }),
});
