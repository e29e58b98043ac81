// The options of `fit`, and their limits.
import type { Sampling } from "../../samplers/draws.js";
import type { SetOption } from "../analyses/many-fits/members.js";
import { count, InputError, list } from "../base/errors.js";
import { isRecord } from "../base/values.js";
import { refuseUnknownKeys, wrongValue } from "../dsl/shapes.js";
import { LARGEST_SEED } from "../math/random.js";
import type { DataOption } from "../node/scripts/load.js";
import type { Progress } from "./sampling/chain.js";

export interface FitOptions extends DataOption, SetOption, Sampling {
  /** The run folder. By default `runs/<script name>`, numbered on if that is taken. */
  readonly out?: string;
  /** Replace a run that is already at `out`. */
  readonly overwrite?: boolean;
  /** Go on with an interrupted fit, to exactly the draws that it would have made. Options left out are as they were. */
  readonly resume?: boolean;
  /** The same seed gives the same draws. By default one is picked, and recorded. */
  readonly seed?: number;
  /** By default, as many as help. It never changes the draws. */
  readonly threads?: number;
  /** Sets the outcomes aside, and shows what the priors imply. The default folder is then `runs/<script name>-prior`. */
  readonly priorOnly?: boolean;
  /** `false` skips report.html. */
  readonly report?: boolean;
  /** `false` keeps patients' rows and identifiers out of the run folder. */
  readonly dataCopy?: boolean;
  /** Called as the chains of a single fit advance. */
  readonly onProgress?: (progress: Progress) => void;
  /** Told what `resume` found. `iteration` counts warm-up transitions and draws, over all the chains. */
  readonly onResume?: (resumed: {
    readonly path: string;
    readonly found: "checkpoint" | "run" | "nothing";
    readonly iteration: number;
  }) => void;
  /** Called as each of many fits ends. */
  readonly onFit?: (progress: { readonly name: string; readonly done: number; readonly total: number }) => void;
  /** When a constant is swept: the probabilities at which to find tipping points. By default 0.9, 0.95 and 0.975. */
  readonly thresholds?: readonly number[];
}

export const SAMPLERS = ["auto", "nuts", "hmc", "metropolis", "gibbs"];

export type Rule = readonly [expects: string, accepts: (value: unknown) => boolean];

export const whole = (least: number, most: number): Rule => [
  `a whole number from ${least} to ${most}`,
  (value) => Number.isInteger(value) && Number(value) >= least && Number(value) <= most,
];
export const isProbability = (value: unknown) => typeof value === "number" && value > 0 && value < 1;
export const FUNCTION: Rule = ["a function", (value) => typeof value === "function"];
export const FLAG: Rule = ["true or false", (value) => typeof value === "boolean"];

export const FIT_RULES: Record<keyof FitOptions, Rule> = {
  data: ["a path or a table", (value) => typeof value === "string" || typeof value === "object"],
  out: ["the path of a folder", (value) => typeof value === "string" && value !== ""],
  overwrite: FLAG,
  resume: FLAG,
  sampler: [list(SAMPLERS, { last: "or" }), (value) => SAMPLERS.includes(value as string)],
  chains: whole(1, 256),
  draws: whole(1, 10_000_000),
  warmup: whole(0, 10_000_000),
  thin: whole(1, 1_000_000),
  targetAcceptance: ["a number between 0 and 1, such as 0.95", isProbability],
  seed: whole(0, LARGEST_SEED),
  threads: whole(1, 256),
  priorOnly: FLAG,
  report: FLAG,
  dataCopy: FLAG,
  onProgress: FUNCTION,
  onFit: FUNCTION,
  onResume: FUNCTION,
  set: ["an object with values for each constant", isRecord],
  thresholds: [
    "a list of numbers between 0 and 1",
    (value) => Array.isArray(value) && value.length > 0 && value.every(isProbability),
  ],
};

export const checkFitOptions = (options: FitOptions): void => checkByRules(options, FIT_RULES, "fit(...)");

export function checkByRules<Options extends object>(
  options: Options,
  rules: Record<keyof Options, Rule>,
  label: string,
): void {
  refuseUnknownKeys(options, Object.keys(rules), label);
  for (const [name, [expects, accepts]] of Object.entries<Rule>(rules)) {
    const value: unknown = options[name as keyof Options];
    if (value !== undefined && !accepts(value)) throw wrongValue(`the option ${name}`, value, expects);
  }
}

/** As text, this many numbers come close to the longest string that JavaScript can hold. */
const MOST_NUMBERS = 20_000_000;

export function checkSize(draws: number, quantities: number): void {
  // Each draw also has the ten columns of sampler.csv.
  if (draws * Math.max(quantities + 3, 10) <= MOST_NUMBERS) return;
  const cause = `${count(draws, "draw")} of ${count(quantities, "quantity", "quantities")} are more than the ${count(MOST_NUMBERS, "number")} that a run can save.`;
  throw new InputError(
    "the option draws",
    cause,
    "Save fewer draws. A larger --thin gives the same precision from fewer.",
  );
}
