// The options of `predict`: their kinds, and which of them go together.
import { InputError, list } from "../base/errors.js";
import { refuseUnknownKeys, wrongValue } from "../base/values.js";
import type { PredictOptions, Quantity } from "./types.js";

const CURVES: readonly Quantity[] = ["survival", "hazard", "cumulativeHazard"];
export const OVER_TIME: readonly Quantity[] = [...CURVES, "incidence", "rmst"];
/** These are lengths of time, and may not exist. */
export const DURATIONS: readonly Quantity[] = ["mean", "median", "quantile"];
export const QUANTITIES: readonly Quantity[] = [...OVER_TIME, ...DURATIONS, "cure"];

export const EFFECTS = ["marginal", "conditional", "zero"];

interface Rule {
  readonly expects: string;
  readonly accepts: (value: unknown) => boolean;
  /** The quantities that it is for, if not all. */
  readonly only?: readonly Quantity[];
}

const isOne = (value: unknown) => typeof value === "number" || typeof value === "string";
const FLAG: Rule = { expects: "true or false", accepts: (value) => typeof value === "boolean" };
const LIST: Rule = { expects: "a number, a list of them or text", accepts: (value) => [value].flat().every(isOne) };
const TABLE: Rule = {
  expects: "a path or a table",
  accepts: (value) => typeof value === "string" || typeof value === "object",
};
const NOT_CURE = QUANTITIES.filter((quantity) => quantity !== "cure");

const RULES: Record<keyof PredictOptions, Rule> = {
  quantity: { expects: list(QUANTITIES, { last: "or" }), accepts: (value) => QUANTITIES.includes(value as Quantity) },
  times: { ...LIST, only: OVER_TIME },
  probabilities: { ...LIST, only: ["quantile"] },
  cause: { expects: "a value of the outcome's cause", accepts: isOne, only: ["incidence", "hazard"] },
  data: TABLE,
  standardize: FLAG,
  contrast: { expects: 'a column and two values, such as "trt=1,0"', accepts: (value) => typeof value === "string" },
  given: { expects: 'a time, or "censoring"', accepts: isOne },
  uncured: { ...FLAG, only: NOT_CURE },
  net: FLAG,
  effects: { expects: list(EFFECTS, { last: "or" }), accepts: (value) => EFFECTS.includes(value as string) },
  discount: {
    expects: "a yearly rate of 0 or more and under 1, such as 0.035 for 3.5%",
    accepts: (value) => typeof value === "number" && value >= 0 && value < 1,
    only: ["rmst", "mean"],
  },
  wane: { ...LIST, only: NOT_CURE },
  hdi: FLAG,
  band: { ...FLAG, only: OVER_TIME },
  perDraw: FLAG,
  draws: { expects: "a whole number of 1 or more", accepts: (value) => Number.isInteger(value) && Number(value) >= 1 },
  plot: {
    expects: "a file name that ends in .svg",
    accepts: (value) => typeof value === "string" && /\.svg$/i.test(value),
  },
  overwrite: FLAG,
  fitData: TABLE,
};

export function checkPredictOptions(options: PredictOptions): void {
  refuseUnknownKeys(options, Object.keys(RULES), "predict(...)");
  const { quantity = "survival" } = options;
  const has = (name: keyof PredictOptions) => options[name] !== undefined && options[name] !== false;
  for (const [name, { expects, accepts, only }] of Object.entries(RULES) as [keyof PredictOptions, Rule][]) {
    const [label, value] = [`the option ${name}`, options[name]];
    if (value !== undefined && !accepts(value)) throw wrongValue(label, value, expects);
    if (!only || !has(name) || only.includes(quantity)) continue;
    const fix =
      name === "times"
        ? "Leave it out. For those who survive to a time, use --given."
        : "Leave it out, or change --quantity.";
    throw new InputError(label, `it is for ${list(only)}, and the quantity is ${quantity}.`, fix);
  }
  function refuse(isWrong: boolean, name: keyof PredictOptions, cause: string, fix: string): void {
    if (isWrong) throw new InputError(`the option ${name}`, cause, fix);
  }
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
    '"censoring" gives the chance that each censored subject of the fit is cured.',
    "Use it with  --quantity cure  and without --data, --standardize or --contrast. Otherwise give a time.",
  );
}
