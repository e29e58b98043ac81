// What a model's `target` does to a verdict. The term can add mass or remove it, so no proof for the rest carries over.
import { list } from "../base/errors.js";
import type { BoundModel } from "../model/model.js";
import { notEstablished, type ProprietyCheck } from "./propriety.js";

/** `without` is the verdict on the same model with no target. */
export function underTarget({ target }: BoundModel, without: ProprietyCheck, what = "posterior"): ProprietyCheck {
  if (!target) return without;
  const { verdict, culprits, reason } = without.propriety;
  const rest =
    verdict === "proper"
      ? "It exists without the target, and so also with one that is bounded above."
      : `Without the target, the verdict would be this. ${reason}`;
  return notEstablished(
    [...new Set([...target.names, ...culprits])],
    `It is not established that the ${what} exists: riskset cannot tell what the target does to the tails of ${list(target.names, { most: 6 })}. ${rest}`,
    without.warnings.filter(({ code }) => code !== "propriety-not-established"),
  );
}
