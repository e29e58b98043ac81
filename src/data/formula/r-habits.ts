// Recognises what R users put in formulas and riskset spells differently, or does not have.
import { InputError, type Place } from "../../base/errors.js";
import { printExpression } from "../../language/print.js";
import type { Expression } from "../../language/syntax.js";

export type Call = Extract<Expression, { kind: "call" }>;

/** A riskset formula is only the right-hand side of R's. */
export function refuseTilde(text: string, place: Place): void {
  const tilde = text.replace(/"[^"]*"|'[^']*'|`[^`]*`/g, (quoted) => " ".repeat(quoted.length)).indexOf("~");
  if (tilde < 0) return;
  const terms = `"${text.slice(tilde + 1).trim()}"`;
  if (text.slice(0, tilde).trim() === "") throw new InputError(place, "a formula has no ~ here.", `Write  ${terms}`);
  const survival = /^\s*Surv\(\s*(?:time\s*=)?([^,]+),\s*(?:event\s*=)?([^,]+)\)\s*$/.exec(text.slice(0, tilde));
  const [time, event] = survival ? [survival[1].trim(), survival[2].trim()] : ["time", "status"];
  throw new InputError(
    place,
    "a formula lists only the covariates; the outcome has a field of its own.",
    `Write  ${terms}  here, and in the model  outcome: { time: "${time}", event: "${event}" }`,
  );
}

/** What to write in place of one of R's functions. */
function replacement({ name, args, named }: Call): string | undefined {
  const x = args.length > 0 ? printExpression(args[0]) : "x";
  const option = (key: string, otherwise: string) => {
    const given = key in named ? named[key] : args.at(1);
    return given ? printExpression(given) : otherwise;
  };
  switch (name) {
    case "as.factor":
    case "as.character":
    case "ordered":
    case "C":
      return `factor(${x})`;
    case "relevel":
      return `factor(${x.replace(/^(?:as\.)?factor\((.*)\)$/, "$1")}, ref = ${option("ref", "'level'")})`;
    case "ns":
      return `spline(${x}, ${"knots" in named ? `knots = ${option("knots", "")}` : `df = ${option("df", "3")}`})`;
    case "bs":
    case "rcs":
    case "pspline":
    case "s":
      return `spline(${x}, df = 3)  for a natural cubic spline, which is not the same curve`;
    case "poly":
      return `${x} + I(${x}^2)  and so on, or  spline(${x}, df = ${option("degree", "3")})`;
    case "scale":
      return `standardize(${x}),  or  center(${x})  to keep its unit`;
    case "standardise":
      return `standardize(${x})`;
    case "centre":
      return `center(${x})`;
    case "strat":
      return `strata(${x})`;
    case "as.numeric":
    case "as.integer":
      return `I(${x}),  since a condition is already 1 or 0, and a difference of dates is in days`;
    case "cut":
      return `factor((${x} > 50) + (${x} > 65))  with your own cut points`;
    case "interaction":
      return args.map(printExpression).join(" * ");
    default:
      return undefined;
  }
}

export function refuseRFunction(call: Call, place: Place): void {
  const { name } = call;
  const x = call.args.length > 0 ? printExpression(call.args[0]) : "x";
  const instead = replacement(call);
  if (instead) throw new InputError(place, `there is no function ${name}.`, `Write  ${instead}`);
  if (name === "cluster")
    throw new InputError(place, `cluster(${x}) can only be added to the other terms.`, `Write  ... + cluster(${x})`);
  if (name === "frailty") {
    const fix = `For an effect of each group, write  (1 | ${x}).  For ratios averaged over the groups, write  cluster(${x})`;
    throw new InputError(place, `there is no function ${name}.`, fix);
  }
  if (name === "tt")
    throw new InputError(
      place,
      "there is no function tt.",
      `For an effect that changes with time, write  ${x} + ${x}:log(t),  or  varying(${x})`,
    );
  if (name === "varying")
    throw new InputError(
      place,
      `${printExpression(call)} can only be added to the other terms.`,
      "For an interaction, write  varying(a * b)",
    );
  if (name === "index")
    throw new InputError(
      place,
      `${printExpression(call)} can only be added to the other terms.`,
      `Write  ... + index(${x})`,
    );
  if (name === "Surv") {
    const fix = 'Give it in the model, as  outcome: { time: "time", event: "status" }';
    throw new InputError(place, "the outcome does not belong in a formula.", fix);
  }
}
