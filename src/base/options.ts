// The one checker of the options that a function is given.
import { refuseUnknownKeys, wrongValue } from "../dsl/shapes.js";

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
