// The model itself: checks that a script's fields are the known ones, each of the right kind.
import { InputError } from "../base/errors.js";
import { isRecord, refuseUnknownKeys, wrongValue } from "../base/values.js";
import { METHOD, NODES, TRUNCATION } from "./define.js";
import type { Model } from "./description.js";
import { constantValues, overridden, withRemovalsKept } from "./many.js";
import { isPart, isPlainName } from "./shapes.js";

const FIELDS = [
  "data",
  "where",
  "outcome",
  "likelihood",
  "observe",
  "latent",
  "priors",
  "target",
  "derived",
  "historical",
  "constants",
  "by",
];
const OUTCOME_EXAMPLE = 'outcome: { time: "time", event: "status" }';
const CAUSE_EXAMPLE = 'outcome: { time: "time", cause: "status", censored: 0 }';

const FORMS = [
  { marks: ["lower", "upper"], needs: ["lower", "upper"], example: 'outcome: { lower: "left", upper: "right" }' },
  {
    marks: ["inspection"],
    needs: ["inspection", "event"],
    example: 'outcome: { inspection: "visit", event: "status" }',
  },
  { marks: ["cause"], needs: ["time", "cause"], example: CAUSE_EXAMPLE },
  { marks: ["time"], needs: ["time", "event"], example: OUTCOME_EXAMPLE },
];
const OPTIONAL = {
  entry: 'entry: "start"',
  subject: 'subject: "id"',
  weights: 'weights: "count"',
  weighting: 'weighting: "probability"',
  cluster: 'cluster: "id"',
  unit: 'unit: "years"',
};

const at = (label: string) => ({ label, quote: `${label.split(".").at(-1) ?? ""}:` });

function checkText(value: unknown, label: string, example: string, required = false): void {
  if (value === undefined ? !required : typeof value === "string" && value.trim() !== "") return;
  throw wrongValue(at(label), value, "text in quotes", `For example: ${example}`);
}

function checkOutcome(outcome: unknown): void {
  if (outcome === undefined)
    throw new InputError(
      at("outcome"),
      "the model has none.",
      `If the script lists readings of the outcome, choose one by removing the // before it. Otherwise write ${OUTCOME_EXAMPLE}`,
    );
  if (!isRecord(outcome)) {
    const surv = typeof outcome === "string" ? /Surv\(\s*([^,]+?)\s*,\s*(.+?)\s*\)\s*(~|$)/.exec(outcome) : null;
    const line = surv
      ? `outcome: { time: ${JSON.stringify(surv[1])}, event: ${JSON.stringify(surv[2])} }`
      : OUTCOME_EXAMPLE;
    throw wrongValue(at("outcome"), outcome, "an object that names the time and event columns", `Write ${line}`);
  }
  refuseUnknownKeys(
    outcome,
    [...new Set(FORMS.flatMap(({ needs }) => needs)), "censored", ...Object.keys(OPTIONAL)],
    "outcome",
    "field",
  );
  const form = FORMS.find(({ marks }) => marks.some((name) => outcome[name] !== undefined)) ?? FORMS[FORMS.length - 1];
  for (const name of form.needs) checkText(outcome[name], `outcome.${name}`, form.example, true);
  for (const [name, example] of Object.entries(OPTIONAL)) checkText(outcome[name], `outcome.${name}`, example);
  const { censored = 0, weighting } = outcome;
  if (weighting !== undefined && weighting !== "frequency" && weighting !== "probability")
    throw wrongValue(at("outcome.weighting"), weighting, '"frequency" or "probability"');
  if (weighting !== undefined && outcome.weights === undefined)
    throw new InputError(at("outcome.weighting"), "there are no weights.", `Name their column:  ${OPTIONAL.weights}`);
  if (![censored].flat().every((code) => typeof code === "string" || Number.isFinite(code)))
    throw wrongValue(at("outcome.censored"), censored, "a number or a word", `For example: ${CAUSE_EXAMPLE}`);
  const known = [...form.needs, ...(form.needs.includes("cause") ? ["censored"] : [])];
  const stray = Object.keys(outcome).find(
    (name) => outcome[name] !== undefined && !known.includes(name) && !(name in OPTIONAL),
  );
  if (stray !== undefined) {
    throw new InputError(
      at(`outcome.${stray}`),
      `it does not go with ${form.needs.join(" and ")}.`,
      `Remove it. For example: ${form.example}`,
    );
  }
}

function entriesOf(value: unknown, field: string, example: string): [string, unknown][] {
  if (value === undefined) return [];
  if (isRecord(value) && !isPart(value)) return Object.entries(value);
  throw wrongValue(at(field), value, "an object with a name for each entry", `For example: ${example}`);
}

function checkName(name: string, field: string): void {
  if (isPlainName(name)) return;
  const fix = "Start with a letter, and use letters, digits and _.";
  throw new InputError({ label: field, quote: name }, `"${name}" cannot be a name.`, fix);
}

function checkHistorical(historical: unknown): void {
  const example = 'historical: { data: "earlier.csv", power: 0.5, share: ["beta"] }';
  if (!isRecord(historical)) throw wrongValue(at("historical"), historical, "an object", `For example: ${example}`);
  refuseUnknownKeys(historical, ["data", "where", "power", "share"], "historical", "field");
  const { data, where, power, share } = historical;
  if (data === null || typeof data !== "object") checkText(data, "historical.data", example);
  checkText(where, "historical.where", 'where: "study == 1"');
  if (typeof power === "number" ? !(power >= 0 && power <= 1) : typeof power !== "string")
    throw wrongValue(at("historical.power"), power, 'a number from 0 to 1, or a constant such as "a0"');
  if (share !== "all" && !(Array.isArray(share) && share.length > 0 && share.every((key) => typeof key === "string"))) {
    throw wrongValue(
      { label: "historical.share", quote: share === undefined ? "historical:" : "share:" },
      share,
      '"all", or a list of the parameters that the studies have in common',
      'Write  share: ["beta"]  to borrow the effects alone, or  share: "all"  to borrow the baseline too.',
    );
  }
}

function checkLatent(name: string, latent: unknown): void {
  const label = `latent.${name}`;
  const example = `${name}: { distribution: normal(0, 1), by: "id" }`;
  checkName(name, "latent");
  if (name === "t") throw new InputError(at("latent"), "t is time, so it cannot be a latent.", "Rename it.");
  if (!isRecord(latent) || isPart(latent)) throw wrongValue(at(label), latent, "an object", `For example: ${example}`);
  refuseUnknownKeys(latent, ["distribution", "by", "method", "nodes", "truncation"], label, "field");
  if (latent.distribution !== undefined && !isPart(latent.distribution))
    throw wrongValue(at(`${label}.distribution`), latent.distribution, "a distribution", `For example: ${example}`);
  checkText(latent.by, `${label}.by`, example);
  for (const [key, { expects, accepts }] of Object.entries({ method: METHOD, nodes: NODES, truncation: TRUNCATION }))
    if (latent[key] !== undefined && !accepts(latent[key]))
      throw wrongValue(at(`${label}.${key}`), latent[key], expects);
}

function checkVariants(base: Model): void {
  const example = "variants: { weibull: { likelihood: weibull() }, gamma: { likelihood: gamma() } }";
  const variants = entriesOf(base.variants, "variants", example);
  if (variants.length === 0) throw new InputError(at("variants"), "there are none.", `For example: ${example}`);
  for (const [name, fields] of variants) {
    const place = { label: `variants.${name}`, quote: name };
    if (name.trim() === "") throw new InputError(at("variants"), "one has no name.", `For example: ${example}`);
    if (!isRecord(fields) || isPart(fields))
      throw wrongValue(place, fields, "an object with the fields to replace", `For example: ${example}`);
    refuseUnknownKeys(fields, FIELDS, place.label, "field");
    entriesOf(fields.constants ?? undefined, "constants", "constants: { a0: 0.5 }");
    try {
      model(overridden(base, fields));
    } catch (error) {
      throw error instanceof InputError ? new InputError(place, error.message) : error;
    }
  }
}

/**
 * A survival model: its data, its likelihood and its priors. It only describes; `fit` does the work.
 * @example
 * export default model({
 *   data: "veteran.csv",
 *   outcome: { time: "time", event: "status", unit: "days" },
 *   likelihood: cox("trt + celltype + karno"),
 * });
 */
export function model(description: Model): Model {
  const fields: unknown = description;
  if (!isRecord(fields) || isPart(fields)) {
    throw wrongValue("model(...)", fields, "an object", "Write model({ data: …, outcome: …, likelihood: … })");
  }
  refuseUnknownKeys(fields, [...FIELDS, "variants"], "model(...)", "field");
  for (const [name, values] of entriesOf(fields.constants, "constants", "constants: { a0: 0.5 }")) {
    checkName(name, "constants");
    if (name === "t") throw new InputError(at("constants"), "t is time, so it cannot be a constant.", "Rename it.");
    constantValues(values, at(`constants.${name}`));
  }
  if (fields.variants !== undefined) {
    checkVariants(description);
    return withRemovalsKept(description);
  }
  checkText(fields.by, "by", 'by: "sex"');
  if (fields.historical !== undefined) checkHistorical(fields.historical);
  if (fields.data === null || typeof fields.data !== "object") checkText(fields.data, "data", 'data: "trial.csv"');
  checkText(fields.where, "where", 'where: "age >= 18"');
  const observed = entriesOf(fields.observe, "observe", 'observe: { sex: bernoulli("treatment") }');
  for (const [column, part] of observed) {
    if (!isPart(part))
      throw wrongValue(
        { label: `observe.${column}`, quote: column },
        part,
        "a distribution",
        `For example: ${JSON.stringify(column)}: normal("age + sex")`,
      );
  }
  for (const [name, latent] of entriesOf(fields.latent, "latent", 'latent: { u: { by: "id" } }'))
    checkLatent(name, latent);
  const isRegression = observed.length > 0 && fields.outcome === undefined && fields.likelihood === undefined;
  if (!isRegression) checkOutcome(fields.outcome);
  if (!isRegression && !isPart(fields.likelihood)) {
    const terms = typeof fields.likelihood === "string" ? fields.likelihood.replace(/^.*~\s*/s, "") : "age + sex";
    const fix = `For example: likelihood: cox(${JSON.stringify(terms)})`;
    throw wrongValue(at("likelihood"), fields.likelihood, "cox(...) or a lifetime such as weibull()", fix);
  }
  for (const [key, prior] of entriesOf(fields.priors, "priors", "priors: { beta: normal(0, 2.5) }")) {
    const fix = `For example: ${JSON.stringify(key)}: normal(0, 2.5). To fix a slot at a number, write the number in the slot.`;
    if (!isPart(prior)) throw wrongValue({ label: `priors.${key}`, quote: key }, prior, "a distribution", fix);
  }
  checkText(fields.target, "target", 'target: "-(beta[a] - beta[b]) ^ 2 / 2"');
  for (const [name, text] of entriesOf(fields.derived, "derived", 'derived: { hr: "exp(beta[trt])" }')) {
    checkName(name, "derived");
    checkText(text, `derived.${name}`, `${name}: "exp(beta[trt])"`, true);
  }
  return description;
}
