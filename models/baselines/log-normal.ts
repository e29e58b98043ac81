// The log-normal lifetime.
import type { Maker, Named } from "../../src/dsl/define.js";
import type { Distribution, Lifetime, Slot } from "../../src/dsl/description.js";
import { logLocationScale } from "../conditions.js";
import { normalMixing } from "../dependence/distributions.js";
import { logTimeScale, shape } from "../slots.js";
import { LIGHT_TAILS } from "../statement.js";
import { defineBaseline } from "./baseline.js";

interface Slots extends Named {
  /** The mean of the log. */
  readonly meanLog?: Slot;
  /** The standard deviation of the log. */
  readonly sdLog?: Slot;
}

/** A positive variable whose log is normal. Its median is exp(meanLog). With both slots given, it is also a prior. */
export const logNormal: Maker<[meanLog?: Slot, sdLog?: Slot], Slots, Lifetime & Distribution> = defineBaseline({
  name: "logNormal",
  slots: { meanLog: logTimeScale, sdLog: shape },
  logDensity: "-z ^ 2 / 2 - log(sdLog) - log(t) - log(2 * pi) / 2",
  logSurvival: "log(pnorm(-z))",
  where: { z: "(log(t) - meanLog) / sdLog" },
  absorbs: { time: { slot: "meanLog", shift: "log(ratio)" } },
  locationScale: { location: "meanLog", scale: "sdLog", ofLog: true },
  tails: () => ({ ...LIGHT_TAILS, inverseMoments: Infinity }),
  mixing: normalMixing("logNormal", "positive", ["meanLog", "sdLog"]),
  conditions: ({ meanLog, sdLog }) => ({ ...logLocationScale(meanLog, sdLog, true), thinTail: [] }),
});
