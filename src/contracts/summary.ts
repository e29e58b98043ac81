// The results that commands print as JSON. Their fields are public: add to them, and never rename or remove.
import type { SamplerName } from "./draws.js";
import type { Selection } from "./selection.js";

/** One quantity's posterior. A figure that cannot be computed is `null`, and a warning says why. */
export interface ParameterSummary {
  readonly name: string;
  readonly mean: number | null;
  readonly sd: number | null;
  readonly median: number | null;
  /** The 2.5% quantile. */
  readonly lower: number | null;
  /** The 97.5% quantile. */
  readonly upper: number | null;
  /** Rank-normalised split R-hat. */
  readonly rhat: number | null;
  readonly essBulk: number | null;
  readonly essTail: number | null;
  /** The Monte Carlo standard error of `mean`. */
  readonly mcseMean: number | null;
  /** The 95% highest-density interval, if it was asked for. */
  readonly hdiLower?: number | null;
  readonly hdiUpper?: number | null;
}

export interface DataSummary {
  readonly rowsRead: number;
  readonly rowsUsed: number;
  /** Events among the rows used, counting weights. */
  readonly events: number;
  /** Present with a power prior. `eventsBorrowed` is the power times the historical events. */
  readonly historical?: {
    readonly rowsUsed: number;
    readonly events: number;
    readonly power: number;
    readonly eventsBorrowed: number;
  };
}

export interface Propriety {
  readonly verdict: "proper" | "improper" | "not-established";
  /** The parameters that the verdict hangs on. */
  readonly culprits: readonly string[];
  readonly reason: string;
}

export interface SamplerSettings {
  readonly name: SamplerName;
  readonly chains: number;
  /** Saved draws in each chain. */
  readonly draws: number;
  /** Warm-up transitions in the chain that took most. */
  readonly warmup: number;
  /** Transitions for each saved draw. */
  readonly thin: number;
  readonly seed: number;
}

export interface SamplerHealth {
  /** Divergent transitions after warm-up, over all chains. */
  readonly divergences: number;
  /** Draws whose NUTS tree reached the depth limit. */
  readonly treeDepthHits: number;
  /** Each chain's energy Bayesian fraction of missing information; `null` for kernels with no energy. */
  readonly ebfmi: readonly (number | null)[];
}

/** What can be said from draws alone. */
export interface Diagnosis {
  readonly parameters: readonly ParameterSummary[];
  readonly converged: boolean;
  readonly warnings: readonly string[];
}

/** The prior median and central 95% of the survival of all the subjects together. */
export interface PriorSurvival {
  readonly time: number;
  readonly median: number;
  readonly lower: number;
  readonly upper: number;
}

/** The contents of a run's `summary.json`. */
export interface RunSummary extends Diagnosis {
  /** Both are present if the outcomes were set aside, so that the draws are from the priors. */
  readonly priorOnly?: boolean;
  readonly priorSurvival?: readonly PriorSurvival[];
  readonly format: number;
  readonly runDirectory: string;
  readonly data: DataSummary;
  readonly propriety: Propriety;
  readonly sampler: SamplerSettings & SamplerHealth;
  /** Facts about the data and the model, such as each factor's reference level. */
  readonly notes: readonly string[];
  /** The coefficients whose exponentials are ratios, and how to read them. */
  readonly effects: readonly EffectGroup[];
  /** The names among `parameters` that are derived quantities, if there are any. */
  readonly derived?: readonly string[];
  /** The names among `parameters` that were written P(...): each one's mean is the probability. */
  readonly probabilities: readonly string[];
  /** The names among `parameters` that are imputed values, such as `sex[10]` for row 10. */
  readonly imputed: readonly string[];
  /** Present when covariates were imputed: what the rows with no gap would have given alone. */
  readonly completeCases?: CompleteCases;
  /** Present with shared effects: for each latent, what its groups are, and the names of its values among `parameters`. */
  readonly groups?: readonly { readonly by: string; readonly effects: readonly string[] }[];
  /** Present with shared effects or a copula: the posterior mode of the same model without them. */
  readonly independent?: Independent;
  /** Present with a prior that shrinks or selects: one for each family of coefficients that has one. */
  readonly selection?: readonly Selection[];
  /** Present when the posterior was found to have several modes. */
  readonly modes?: readonly ModeSummary[];
}

export type Independent = { readonly parameters: readonly Estimate[] } | { readonly failure: string };

export interface ModeSummary {
  /** The parameters that most set the modes apart, with their values at this one's peak. */
  readonly at: Readonly<Record<string, number>>;
  /** Its share of the draws. */
  readonly share: number;
  /** Its share of the posterior, were every mode normal. */
  readonly expectedShare: number;
  /** The R-hat and effective sample size of being in it. `null` if every draw or none is. */
  readonly rhat: number | null;
  readonly ess: number | null;
  /** Present if it is no maximum, but the wide part of the posterior beneath a spike of the prior. */
  readonly isShoulder?: boolean;
}

export type CompleteCases =
  | (Pick<DataSummary, "rowsUsed" | "events"> & Pick<Diagnosis, "parameters" | "converged">)
  /** Why they could not be fitted alone. */
  | { readonly failure: string };

/** Coefficients whose exponentials are read as ratios. */
export interface EffectGroup {
  /** `Hazard ratios`, `Odds ratios for cure`. */
  readonly title: string;
  /** What a ratio under 1 and over 1 means: `lower hazard`, `higher hazard`. */
  readonly below: string;
  readonly above: string;
  readonly effects: readonly {
    /** The log of the ratio, as named in the draws: a coefficient or, under an interaction, a sum of them. */
    readonly parameter: string;
    /** `karno`, `celltype: large`. */
    readonly label: string;
    /** `per unit`, `against adeno`. */
    readonly comparison: string;
  }[];
}

/** A parameter and its prior, in script syntax. */
export interface ParameterPrior {
  readonly name: string;
  readonly prior: string;
}

/** What `check` finds, without sampling. */
export interface CheckResult {
  /** Present if `propriety` is that of the priors alone. */
  readonly priorOnly?: boolean;
  readonly data: DataSummary;
  readonly propriety: Propriety;
  readonly parameters: readonly ParameterPrior[];
  /** Facts about the data and the model, such as each factor's reference level. */
  readonly notes: readonly string[];
  readonly warnings: readonly string[];
}

export interface Estimate {
  readonly name: string;
  readonly estimate: number | null;
  /** From the curvature at the maximum. `null` where there is no maximum. */
  readonly se: number | null;
}

export interface OptimizeResult {
  /** At the estimates. */
  readonly logLikelihood: number;
  readonly parameters: readonly Estimate[];
  readonly aic: number;
  readonly bic: number;
  readonly converged: boolean;
  readonly data: DataSummary;
  readonly notes: readonly string[];
  readonly warnings: readonly string[];
}
