// A lifetime that the user states by its cumulative hazard, survival, hazard or density.
import { InputError, list } from "../../src/base/errors.js";
import { define, EXPRESSION, NAME, type Named } from "../../src/dsl/define.js";
import type { Lifetime, LinkedSlot, Slot } from "../../src/dsl/description.js";
import type { StatedLifetime } from "../../src/dsl/lifetime.js";
import type { Binder, PartDefinition } from "../../src/dsl/part.js";
import { exp } from "../../src/graph/arithmetic.js";
import { literal, toNode } from "../../src/graph/node.js";
import { boundedBy, NO_BOUND } from "../conditions.js";
import { fromDensity } from "../lifetime.js";
import { symbol } from "../statement.js";
import { bindFormula } from "./formula.js";
import { byClosedForm, byDensity, byHazard } from "./statements.js";
import { bounded } from "./validity.js";

/** Give exactly one of the four expressions, each in `t` and the parameters. */
interface Options extends Named {
  /** Each is a slot (a prior, whose range it takes, a number, a formula, `param` or `expr`) or `{ link, formula }`. */
  readonly parameters?: Readonly<Record<string, Slot | LinkedSlot>>;
  /** The cumulative hazard, which must be 0 at time 0 and never fall. */
  readonly cumulativeHazard?: string;
  /** The survival function, which must be 1 at time 0 and never rise. */
  readonly survival?: string;
  /** The hazard, which must never be negative. It is integrated by quadrature. */
  readonly hazard?: string;
  /** The density, which is integrated by quadrature. If its integral is less than 1, the rest are cured. */
  readonly density?: string;
  /** Another lifetime, whose cumulative hazard a `cumulativeHazard` or a `survival` may use as `H`. */
  readonly from?: Lifetime;
}

const EXAMPLE = 'lifetime({ parameters: { a: gamma(2, 1), b: gamma(2, 1) }, cumulativeHazard: "(t / b) ^ a" })';
const FORMS = ["cumulativeHazard", "survival", "hazard", "density"] as const;
/** A single time beyond this stands for infinity, and a formula may overflow there. */
const ENDLESS = 1e200;

const formsIn = (args: Binder["args"]) => FORMS.filter((form) => args[form] !== undefined);

function bindLifetime(binder: Binder): StatedLifetime {
  const [form] = formsIn(binder.args);
  const text = binder.args[form] as string;
  const inner = binder.args.from === undefined ? undefined : binder.lifetime("from");
  if (inner?.discrete)
    throw new InputError(binder.place, "a discrete lifetime has no hazard to build on.", "Put discrete(...) outside.");
  const formula = bindFormula(binder, text, inner ? ["t", "H"] : ["t"]);
  const { at, limit } = bounded(
    form === "hazard" || form === "density"
      ? { hazard: byHazard, density: byDensity }[form](binder, formula)
      : byClosedForm(binder, formula, form === "survival", inner),
  );
  if (binder.reference.latent) {
    binder.caution({
      measure: (frame) => exp(limit(frame)),
      warning: (means) =>
        means.some((mean) => mean > 0.01)
          ? "The lifetime that you wrote can already leave some subjects cured, and the data may not tell its probability of cure from that of the cure model around it. Check how much the priors matter."
          : undefined,
    });
  }
  const letter = { cumulativeHazard: "S", survival: "S", hazard: "h", density: "f" }[form];
  return {
    at: (time, frame) =>
      (literal(time) ?? 0) > ENDLESS ? fromDensity(toNode(-Infinity), limit(frame)) : at(time, frame),
    limit,
    hasNumericLimit: true,
    intercepts: {},
    pieces: inner?.pieces,
    allowsEventAtZero: false,
    conditions: boundedBy([NO_BOUND]),
    equations: (tag) => [
      {
        left: form === "cumulativeHazard" ? `-log(${symbol(letter, tag)})` : symbol(letter, tag),
        right: text,
        ...(inner && { note: "where H is the cumulative hazard of the lifetime below" }),
      },
      ...formula.equations,
      ...(inner?.equations(`f${tag}`) ?? []),
    ],
  };
}

const conflict: PartDefinition["conflict"] = (args) => {
  const forms = formsIn(args);
  if (forms.length === 0) return [`it has no ${list(FORMS, { last: "or" })}.`, `For example: ${EXAMPLE}`];
  if (forms.length > 1) return [`it has ${list(forms)}, and each follows from any other.`, "Keep one."];
  return args.from !== undefined && (forms[0] === "hazard" || forms[0] === "density")
    ? [`a ${forms[0]} cannot be built on another lifetime.`, "With from, write cumulativeHazard or survival."]
    : undefined;
};

/**
 * Your own lifetime. Its gradients, every kind of censoring and its probability of cure follow from one expression.
 * @example lifetime({ parameters: { a: gamma(2, 1), b: gamma(2, 1) }, cumulativeHazard: "(t / b) ^ a" })
 */
export const lifetime: (options: Options) => Lifetime = define({
  name: "lifetime",
  arguments: {
    parameters: { kind: "slots" },
    ...Object.fromEntries(FORMS.map((form) => [form, EXPRESSION])),
    from: { kind: "part", example: 'lifetime({ from: weibull(), cumulativeHazard: "log(1 + H)" })', optional: true },
    name: NAME,
  },
  positional: [],
  conflict,
  lifetime: bindLifetime,
});
