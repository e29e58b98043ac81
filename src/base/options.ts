// The one checker of the options that a function is given.
import { refuseUnknownKeys, wrongValue } from "./values.js";

export type Rule = readonly [expects: string, accepts: (value: unknown) => boolean];

export const whole = (least: number, most: number): Rule => [
  `a whole number from ${least} to ${most}`,
  (value) => Number.isInteger(value) && Number(value) >= least && Number(value) <= most,
];
export const isProbability = (value: unknown) => typeof value === "number" && value > 0 && value < 1;
export const FUNCTION: Rule = ["a function", (value) => typeof value === "function"];
export const FLAG: Rule = ["true or false", (value) => typeof value === "boolean"];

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

export const TABLE: Rule = ["a path or a table", (value) => typeof value === "string" || typeof value === "object"];
export const TIME: Rule = ['a time, such as 5 or "60months"', (value) => ["string", "number"].includes(typeof value)];
export const POSITIVE: Rule = [
  "a number above 0",
  (value) => typeof value === "number" && value > 0 && value < Infinity,
];
export const HTML: Rule = [
  "the path of a file that ends in .html",
  (value) => typeof value === "string" && /\.html?$/i.test(value),
];
