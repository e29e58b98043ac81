// The `risk-profile` command, whose code is loaded only when it is wanted.
import type { Model } from "../contracts/description.js";
import type { RiskProfileOptions, RiskProfileResult } from "../contracts/risk-profile.js";
import { trackingInputs } from "./inputs.js";

/**
 * The chance of each competing risk by a horizon, along a risk score: as observed, and as the model has it.
 * @param source A model of competing risks or the path of its script, which is then fitted, or a run folder.
 */
export async function riskProfile(source: Model | string, options: RiskProfileOptions): Promise<RiskProfileResult> {
  const { runProfile } = await import("./risk-profile-run.js");
  return trackingInputs(() => runProfile(source, options));
}
