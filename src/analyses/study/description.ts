// Checks that a study's fields are the known ones, each of the right kind.
import { InputError } from "../../base/errors.js";
import { isRecord, refuseUnknownKeys, wrongValue } from "../../base/values.js";
import { model } from "../../dsl/model.js";
import { isPart } from "../../dsl/shapes.js";
import type { Study } from "./types.js";

export const SUBJECT_FIELDS = [
  "n",
  "allocate",
  "covariates",
  "accrual",
  "dropout",
  "followUp",
  "end",
  "visits",
  "jitter",
  "missed",
] as const;

const LOOK = '{ events: 250, success: "P(beta[trt] < 0) > 0.975" }';
const at = (label: string) => ({ label, quote: `${label.split(".").at(-1) ?? ""}:` });

function recordAt(value: unknown, label: string, example: string, fields?: readonly string[]): Record<string, unknown> {
  if (!isRecord(value) || isPart(value)) throw wrongValue(at(label), value, "an object", `For example: ${example}`);
  if (fields) refuseUnknownKeys(value, fields, label, "field");
  return value;
}

/** Whether a script's export is meant as a study, rather than a model. */
export const isStudy = (value: unknown): boolean =>
  isRecord(value) && ["truth", "analysis", "looks"].some((field) => field in value);

/**
 * A trial's design, to be simulated. It only describes; `riskset study` or `runStudy` does the work.
 * @example
 * export default study({
 *   truth: { likelihood: proportionalHazards(weibull(1.2, 18), "trt"), parameters: { "beta[trt]": "log(hr)" } },
 *   scenarios: { hr: [1, 0.7] },
 *   subjects: { n: 400, allocate: { trt: [0, 1] }, accrual: uniform(0, 12) },
 *   analysis: model({ outcome: { time: "time", event: "event" }, likelihood: cox("trt") }),
 *   looks: [{ events: 250, success: "P(beta[trt] < 0) > 0.975" }],
 * });
 */
export function study(description: Study): Study {
  const known = ["truth", "scenarios", "subjects", "analysis", "looks", "estimands", "sampling", "replicates"];
  const fields = recordAt(description, "study(...)", "study({ truth: …, subjects: …, analysis: …, looks: … })", known);
  const example = 'truth: { likelihood: proportionalHazards(weibull(1.2, 18), "trt"), parameters: { "beta[trt]": 0 } }';
  const { likelihood, observe, latent } = recordAt(fields.truth, "truth", example, [
    "likelihood",
    "parameters",
    "observe",
    "latent",
  ]);
  if (!isPart(likelihood))
    throw wrongValue(at("truth.likelihood"), likelihood, "a lifetime", `For example: ${example}`);
  model({ outcome: { time: "time", event: "event" }, likelihood, observe, latent } as never);
  recordAt(fields.subjects, "subjects", "subjects: { n: 400, allocate: { trt: [0, 1] } }", [...SUBJECT_FIELDS, "data"]);

  const analysis = recordAt(fields.analysis, "analysis", 'analysis: model({ outcome: …, likelihood: cox("trt") })');
  const stray = ["data", "variants", "by"].find((field) => analysis[field] !== undefined);
  if (stray !== undefined) {
    const fix =
      stray === "data"
        ? "Remove it. For real covariates, give  subjects: { data: … }"
        : "Remove it, and use scenarios.";
    throw new InputError(at(`analysis.${stray}`), "each look is one fit, to the simulated rows.", fix);
  }
  const { outcome, historical } = model(analysis);
  if (!outcome) throw wrongValue(at("analysis.outcome"), outcome, "the columns that the simulated outcome goes in");
  if (historical && historical.data === undefined)
    throw new InputError(
      at("analysis.historical"),
      "the simulated table has no historical rows.",
      'Give them:  data: "earlier.csv"',
    );

  const { looks, estimands = {}, sampling = {} } = fields;
  if (!Array.isArray(looks) || looks.length === 0)
    throw wrongValue(at("looks"), looks, "a list with at least one look", `For example: looks: [${LOOK}]`);
  looks.forEach((given, k) => {
    const look = recordAt(given, `look ${k + 1}`, LOOK, ["events", "subjects", "time", "success", "futility"]);
    for (const rule of ["success", "futility"])
      if (look[rule] !== undefined && typeof look[rule] !== "string")
        throw wrongValue(at(`look ${k + 1}.${rule}`), look[rule], "a condition in quotes", `For example: ${LOOK}`);
  });
  recordAt(estimands, "estimands", 'estimands: { "beta[trt]": "log(hr)" }');
  recordAt(sampling, "sampling", "sampling: { draws: 500 }", [
    "sampler",
    "chains",
    "draws",
    "warmup",
    "thin",
    "targetAcceptance",
  ]);
  return description;
}
