// riskset's public API under Node. core.ts has the part of it that also runs in a web page.
export * from "./models/index.js";
export { model } from "./src/dsl/model.js";
export { expr, param } from "./src/dsl/param.js";
export { study } from "./src/analyses/study/description.js";
export { InputError } from "./src/base/errors.js";
export { assess } from "./src/node/commands/assess.js";
export { check } from "./src/node/commands/check.js";
export { compare } from "./src/node/commands/compare.js";
export { fit } from "./src/node/commands/fit.js";
export { ImproperPosteriorError } from "./src/inference/fit.js";
export { init } from "./src/node/commands/init.js";
export { optimize } from "./src/node/commands/optimize.js";
export { predict } from "./src/node/commands/predict.js";
export { riskGroups } from "./src/node/commands/risk-groups.js";
export { riskProfile } from "./src/node/commands/risk-profile.js";
export { report, summary } from "./src/node/commands/summary.js";
export { calibrate, runStudy, simulate } from "./src/node/commands/deferred.js";

export type {
  Distribution,
  FrailtyDistribution,
  Lifetime,
  Likelihood,
  LinkedSlot,
  Model,
  Slot,
  SpatialCorrelation,
} from "./src/dsl/description.js";
export type { Outcome } from "./src/data/outcome/description.js";
export type { JoinedFile, TableFile, TableInMemory } from "./src/data/source.js";
export type { Many, ManyFits } from "./src/analyses/many-fits/types.js";
export type { ComparedRun } from "./src/analyses/compare/types.js";
export type { PredictedDraw, Prediction, PredictOptions, PredictResult } from "./src/predict/types.js";
export type { CheckResult, FitSummary, OptimizeResult, RunSummary } from "./src/inference/results.js";
export type { ChainFault, Diagnosis, ParameterSummary, Remedy } from "./src/diagnostics/types.js";
export type { Propriety } from "./src/propriety/propriety.js";
export type {
  AppliedRule,
  ApplyRuleOptions,
  RiskGroupsOptions,
  RiskGroupsResult,
} from "./src/analyses/risk-groups/types.js";
export type { RiskProfileOptions, RiskProfileResult } from "./src/analyses/risk-profile/types.js";
export type { SimulateOptions, SimulateResult } from "./src/simulation/types.js";
export type {
  CalibrateOptions,
  CalibrationResult,
  Study,
  StudyOptions,
  StudyResult,
} from "./src/analyses/study/types.js";
export type { AssessResult } from "./src/analyses/assess/types.js";
export type { AssessOptions } from "./src/node/commands/assess.js";
export type { Progress } from "./src/inference/sampling/chain.js";
export type { CompareOptions } from "./src/node/commands/compare.js";
export type { FitOptions } from "./src/node/commands/fit-options.js";
export type { ExampleList, InitOptions, InitResult } from "./src/node/commands/init.js";
export type { OptimizeOptions } from "./src/node/commands/optimize.js";
export type { ReportOptions, ReportResult } from "./src/node/commands/summary.js";
export { compile, open, readTable, sample, save } from "./src/node/library.js";
export type { CompileOptions, SaveOptions } from "./src/node/library.js";
export type { PlainColumns } from "./src/data/plain-columns.js";
export type { ParameterValues } from "./src/inference/values.js";
export type { Posterior } from "./src/inference/posterior.js";
export type { FitResult } from "./src/inference/result.js";
export type { SampleOptions } from "./src/inference/sample.js";
export type { SummaryOptions } from "./src/analyses/summary/summary.js";
export type { GibbsStep, StepRandom } from "./src/inference/sampling/steps.js";
