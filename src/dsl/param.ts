// Named parameters, and arithmetic on them.
import { wrongValue } from "../base/values.js";
import { parseExpression } from "../language/parse.js";
import type { Distribution, Expr, Param } from "./description.js";
import { isExpr, isParam, isPart, isPlainName } from "./shapes.js";

/**
 * A parameter with a name of its own. Every slot that gives the same name shares the one parameter.
 * @example weibull({ shape: param("k", gamma(2, 1)) })
 */
export function param(name: string, prior?: Distribution): Param {
  if (typeof name !== "string" || !isPlainName(name) || name === "t") {
    throw wrongValue(
      "param(...)",
      name,
      'a name of letters and digits, other than "t"',
      'For example: param("tau", halfNormal(1))',
    );
  }
  if (prior === undefined) return { param: name };
  if (!isPart(prior)) {
    throw wrongValue(`param("${name}", ...)`, prior, "a prior", `For example: param("${name}", halfNormal(1))`);
  }
  return { param: name, prior };
}

/**
 * A slot computed from parameters and columns. As a template, it can declare the parameters that it uses.
 * @example exponential({ rate: expr`log(2) / ${param("median", logNormal(2, 1))}` })
 */
export function expr(text: string): Expr;
export function expr(template: TemplateStringsArray, ...parts: readonly (number | Param | Expr)[]): Expr;
export function expr(source: unknown, ...parts: readonly unknown[]): Expr {
  const pieces: unknown[] = Array.isArray(source) ? source : [source];
  if (pieces.length !== parts.length + 1 || !pieces.every((piece) => typeof piece === "string")) {
    throw wrongValue("expr(...)", source, "one expression in quotes", 'For example: expr("1 / eta")');
  }
  const params: Param[] = [];
  function inline(part: unknown): string {
    if (typeof part === "number" && Number.isFinite(part)) return part < 0 ? `(${part})` : String(part);
    if (!isParam(part) && !isExpr(part)) throw wrongValue("expr`...`", part, "a number, param(...) or expr(...)");
    params.push(...(isParam(part) ? [part] : part.params));
    return isParam(part) ? part.param : `(${part.expr})`;
  }
  const text = pieces.reduce((so, piece, k) => so + inline(parts[k - 1]) + piece);
  parseExpression(text, "expr(...)");
  return { expr: text, params };
}
