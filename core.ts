// "riskset/core": the part of the public API that needs no files or threads, and so also runs in a web page.
export * from "./models/index.js";
export { InputError } from "./src/base/errors.js";
export { model } from "./src/dsl/model.js";
export { expr, param } from "./src/dsl/param.js";
export { ImproperPosteriorError } from "./src/inference/fit.js";
export { assess, compare, compile, predict, readTable, report, sample, summary } from "./src/analyses/in-memory.js";

export type { AssessResult } from "./src/analyses/assess/types.js";
export type { ComparedRun } from "./src/analyses/compare/types.js";
export type { PlainColumns } from "./src/data/plain-columns.js";
export type { FitSummary } from "./src/inference/results.js";
export type { ParameterValues } from "./src/inference/values.js";
export type { Model } from "./src/dsl/description.js";
export type { Posterior } from "./src/inference/posterior.js";
export type { FitResult } from "./src/inference/result.js";
export type { SampleOptions } from "./src/inference/sample.js";
export type { GibbsStep, StepRandom } from "./src/inference/sampling/steps.js";
