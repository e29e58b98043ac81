// Writes the values of a model's constants into its expressions and slots, which leaves an ordinary model.
import * as makers from "../../models/index.js";
import { InputError, type Place, suggest } from "../base/errors.js";
import { EXPRESSION } from "../dsl/define.js";
import type { Argument, Model, PartDescription } from "../dsl/description.js";
import { isExpr, isParam, isPart, isSlots } from "../dsl/shapes.js";
import type { ArgumentSpec } from "../dsl/slot.js";
import { toGraph } from "../graph/functions.js";
import { evaluate } from "../graph/interpreter.js";
import { parseExpression } from "../language/parse.js";
import { namesIn } from "../language/print.js";
import { type Token, tokenize } from "../language/tokens.js";
import { partOf } from "./registry.js";

const mapValues = <From, To>(record: Readonly<Record<string, From>>, change: (value: From, key: string) => To) =>
  Object.fromEntries(Object.entries(record).map(([key, value]) => [key, change(value, key)]));

/** Text that is no expression, such as a column's name with a % in it, holds no constant. */
function tokensOf(text: string): Token[] {
  try {
    return tokenize({ text, place: "" });
  } catch (error) {
    if (error instanceof InputError) return [];
    throw error;
  }
}

/** The value of an expression that names nothing. */
function numberOf(text: string, label: string): number | undefined {
  const place = { label, quote: text };
  const tree = parseExpression(text, place);
  return namesIn(tree).length > 0 ? undefined : evaluate(toGraph(tree, { place, resolve: () => undefined }))[0];
}

export class Constants {
  readonly used = new Set<string>();

  constructor(private readonly constants: ReadonlyMap<string, number>) {}

  /** In a formula, a number that stood alone would be read as an intercept, so a constant must be inside a function. */
  text(text: string, isFormula = false): string {
    const tokens = tokensOf(text);
    const calls: boolean[] = [];
    let written = "";
    let done = 0;
    tokens.forEach(({ kind, text: word, start, end }, k) => {
      const before = tokens[k - 1] as Token | undefined;
      const after = tokens.at(k + 1);
      if (kind === "symbol" && word === "(") calls.push(before?.kind === "name");
      if (kind === "symbol" && word === ")") calls.pop();
      if (kind !== "name" || (after?.kind === "symbol" && ["(", "="].includes(after.text))) return;
      const value = this.constants.get(word);
      if (value !== undefined && isFormula && !calls.includes(true)) {
        const fix = `Use it inside a function, as in  I(age > ${word})  or  offset(${word} * x)`;
        throw new InputError(
          { label: `the formula "${text}"`, quote: text },
          `${word} is a constant, not a term.`,
          fix,
        );
      }
      if (value !== undefined) this.used.add(word);
      written +=
        text.slice(done, start) + (value === undefined ? this.label(word) : value < 0 ? `(${value})` : String(value));
      done = end;
    });
    return written + text.slice(done);
  }

  /** The value of an expression in the constants. */
  number(text: string, place: Place): number {
    const written = this.text(text);
    const value = numberOf(written, place.label);
    if (value !== undefined) return value;
    const [name] = namesIn(parseExpression(written, place));
    throw new InputError(place, `${name} has no value.`, suggest(name, [...this.constants.keys()], "named numbers"));
  }

  /** A coefficient is named after its term, so `beta[I(age > cut)]` follows the formula. */
  label = (name: string): string => name.replace(/(?<=\[).*\(.*(?=\]$)/s, (label) => this.text(label));

  argument(value: Argument, kind: ArgumentSpec["kind"], label: string): Argument {
    if (kind === "option") return value;
    if (isPart(value)) return this.part(value);
    if (isParam(value)) return value.prior ? { ...value, prior: this.part(value.prior) } : value;
    if (isExpr(value)) {
      const expr = this.text(value.expr);
      const params = value.params.map((param) => this.argument(param, kind, label) as typeof param);
      return (expr === value.expr ? undefined : numberOf(expr, label)) ?? { expr, params };
    }
    if (isSlots(value)) {
      const isLinked = kind === "slot";
      const written = (slot: unknown, key: string) =>
        isLinked && key === "link" ? slot : this.argument(slot as Argument, isLinked ? "formula" : "slot", label);
      return mapValues(value, written);
    }
    if (typeof value !== "string") return value;
    const isAlone = kind === "slot" && this.constants.has(value.trim());
    return isAlone ? (numberOf(this.text(value), label) ?? value) : this.text(value, true);
  }

  /** The expression of a user-written part. Its own parameters and variables hide constants of the same name. */
  private formula(text: string, { args }: PartDescription): string {
    const own = ["x", "H", ...Object.keys(args.parameters ?? {})];
    const writer = new Constants(new Map([...this.constants].filter(([name]) => !own.includes(name))));
    const written = writer.text(text);
    for (const name of writer.used) this.used.add(name);
    return written;
  }

  /** The part is made again, so that a number gets the checks that it would have had in the script. */
  part<Description extends PartDescription>(description: Description): Description {
    const { name, arguments: specs, keyed } = partOf(description);
    const args = mapValues(description.args, (value, key) =>
      value === undefined
        ? value
        : specs[key] === EXPRESSION
          ? this.formula(value as string, description)
          : this.argument(value, specs[key].kind, `${name}(...), ${key}`),
    );
    const make = (makers as Record<string, unknown>)[name] as (byName: object) => Description;
    return make(keyed ? (args[keyed] as object) : args);
  }
}

/** Also lists the constants that the model uses. */
export function withConstants(model: Model, constants: ReadonlyMap<string, number>): { model: Model; used: string[] } {
  const writer = new Constants(constants);
  const text = (value: string | undefined) => value && writer.text(value);
  const { where, outcome, likelihood, observe, latent, priors, target, derived, historical } = model;
  function powerOf(power: number | string): number | string {
    return typeof power === "number" ? power : (numberOf(writer.text(power), "historical.power") ?? power);
  }
  const changed = constants.size > 0 && {
    where: text(where),
    outcome:
      outcome &&
      (mapValues({ ...outcome }, (field, key) =>
        key === "unit" || key === "censored" ? field : text(field as string),
      ) as never),
    likelihood: likelihood && writer.part(likelihood),
    observe: observe && mapValues(observe, (part) => writer.part(part)),
    latent:
      latent &&
      mapValues(latent, (one) => ({ ...one, distribution: one.distribution && writer.part(one.distribution) })),
    priors:
      priors &&
      Object.fromEntries(Object.entries(priors).map(([key, prior]) => [writer.label(key), writer.part(prior)])),
    target: text(target),
    derived: derived && mapValues(derived, (expression) => writer.text(expression)),
  };
  const borrowing = historical && {
    historical: { ...historical, where: text(historical.where), power: powerOf(historical.power) },
  };
  return { model: { ...model, ...changed, ...borrowing }, used: [...writer.used] };
}
