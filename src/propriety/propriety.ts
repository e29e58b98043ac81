// The verdict on whether a posterior exists.
import { type Warning, warning } from "../base/warning.js";

export interface Propriety {
  readonly verdict: "proper" | "improper" | "not-established";
  /** The parameters that the verdict hangs on. */
  readonly culprits: readonly string[];
  readonly reason: string;
}

export interface ProprietyCheck {
  readonly propriety: Propriety;
  readonly warnings: readonly Warning[];
}

/** The verdict is also the first warning, since a fit goes ahead under it. */
export const notEstablished = (
  culprits: readonly string[],
  reason: string,
  more: readonly Warning[] = [],
): ProprietyCheck => ({
  propriety: { verdict: "not-established", culprits, reason },
  warnings: [warning("propriety-not-established", reason, culprits), ...more],
});
