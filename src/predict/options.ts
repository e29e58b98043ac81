// The options of `predict`: their kinds, and which of them go together.
import { InputError, list } from "../base/errors.js";
import { checkByRules, FLAG, type Rule, TABLE } from "../base/options.js";
import type { PredictedQuantity, PredictOptions } from "./types.js";

const CURVES: readonly PredictedQuantity[] = ["survival", "hazard", "cumulativeHazard"];
export const OVER_TIME: readonly PredictedQuantity[] = [...CURVES, "incidence", "rmst"];
/** The quantities that are lengths of time, which may not exist. */
export const DURATIONS: readonly PredictedQuantity[] = ["mean", "median", "quantile"];
export const QUANTITIES: readonly PredictedQuantity[] = [...OVER_TIME, ...DURATIONS, "cure"];

export const EFFECTS = ["marginal", "conditional", "zero"];

const isNumberOrText = (value: unknown) => typeof value === "number" || typeof value === "string";
const LIST: Rule = ["a number, a list of them or text", (value) => [value].flat().every(isNumberOrText)];
const oneOf = (choices: readonly string[]): Rule => [
  list(choices, { last: "or" }),
  (value) => choices.includes(value as string),
];

const RULES: Record<keyof PredictOptions, Rule> = {
  quantity: oneOf(QUANTITIES),
  times: LIST,
  probabilities: LIST,
  cause: ["a value of the outcome's cause", isNumberOrText],
  data: TABLE,
  standardize: FLAG,
  contrast: ['a column and two values, such as "trt=1,0"', (value) => typeof value === "string"],
  given: ['a time, or "censoring"', isNumberOrText],
  uncured: FLAG,
  net: FLAG,
  effects: oneOf(EFFECTS),
  discount: [
    "a yearly rate of 0 or more and under 1, such as 0.035 for 3.5%",
    (value) => typeof value === "number" && value >= 0 && value < 1,
  ],
  wane: LIST,
  hdi: FLAG,
  band: FLAG,
  perDraw: FLAG,
  draws: ["a whole number of 1 or more", (value) => Number.isInteger(value) && Number(value) >= 1],
  plot: ["a file name that ends in .svg", (value) => typeof value === "string" && /\.svg$/i.test(value)],
  overwrite: FLAG,
  fitData: TABLE,
};

const NOT_CURE = QUANTITIES.filter((quantity) => quantity !== "cure");
/** The options that apply to some quantities only. */
const ONLY_FOR: readonly (readonly [keyof PredictOptions, readonly PredictedQuantity[]])[] = [
  ["times", OVER_TIME],
  ["probabilities", ["quantile"]],
  ["cause", ["incidence", "hazard"]],
  ["uncured", NOT_CURE],
  ["discount", ["rmst", "mean"]],
  ["wane", NOT_CURE],
  ["band", OVER_TIME],
];

export function checkPredictOptions(options: PredictOptions): void {
  checkByRules(options, RULES, "predict(...)");
  const { quantity = "survival" } = options;
  const has = (name: keyof PredictOptions) => options[name] !== undefined && options[name] !== false;
  function refuse(isWrong: boolean, name: keyof PredictOptions, cause: string, fix: string): void {
    if (isWrong) throw new InputError(`the option ${name}`, cause, fix);
  }
  for (const [name, only] of ONLY_FOR)
    refuse(
      has(name) && !only.includes(quantity),
      name,
      `it is for ${list(only)}, and the quantity is ${quantity}.`,
      name === "times"
        ? "Leave it out. For those who survive to a time, use --given."
        : "Leave it out, or change --quantity.",
    );
  refuse(
    quantity === "rmst" && !has("times"),
    "times",
    "a restricted mean needs a horizon.",
    "Give one, as in  --times 5",
  );
  refuse(
    has("wane") && !has("contrast"),
    "wane",
    "it does not say which effect wanes.",
    "Add a contrast, as in  --contrast trt=1,0",
  );
  refuse(
    has("wane") && has("uncured"),
    "wane",
    "waning changes who is cured, so it cannot be used with --uncured.",
    "Remove one.",
  );
  for (const name of ["wane", "uncured"] as const)
    refuse(
      has(name) && (quantity === "incidence" || has("cause")),
      name,
      "it acts on the time to the first event, and says nothing of its cause.",
      "Leave it out, or ask for survival.",
    );
  refuse(
    quantity === "incidence" && has("plot") && has("contrast") && !has("cause"),
    "plot",
    "a contrast is drawn for one cause at a time.",
    "Choose one with --cause.",
  );
  for (const name of ["hdi", "band"] as const)
    refuse(
      has(name) && has("perDraw"),
      name,
      "single draws have no interval.",
      "Leave it out, or leave out --per-draw.",
    );
  refuse(
    options.given === "censoring" && (quantity !== "cure" || has("data") || has("standardize") || has("contrast")),
    "given",
    '"censoring" gives the probability that each censored subject of the fit is cured.',
    "Use it with  --quantity cure  and without --data, --standardize or --contrast. Otherwise give a time.",
  );
}
