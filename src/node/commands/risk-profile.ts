// The `risk-profile` command, whose code is loaded only when it is wanted.
import type { RiskProfileOptions, RiskProfileResult } from "../../analyses/risk-profile/types.js";
import type { Model } from "../../dsl/description.js";
import { trackingInputs } from "../files/inputs.js";

/**
 * The chance of each competing risk by a horizon, along a risk score: as observed, and as the model has it.
 * @param source A model of competing risks or the path of its script, which is then fitted, or a run folder.
 */
export async function riskProfile(source: Model | string, options: RiskProfileOptions): Promise<RiskProfileResult> {
  const { runProfile } = await import("../../analyses/risk-profile/risk-profile.js");
  return trackingInputs(() => runProfile(source, options));
}
