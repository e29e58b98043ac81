// Competing risks: a lifetime for the hazard of each cause, of which only the first event is seen.
import { count, InputError, list } from "../../src/base/errors.js";
import { describeWord } from "../../src/data/describe.js";
import { ofCause } from "../../src/data/outcome/causes.js";
import type { FollowUp } from "../../src/data/outcome/response.js";
import { totalsOf } from "../../src/data/outcome/totals.js";
import { define } from "../../src/dsl/define.js";
import type { Lifetime, Likelihood, PartDescription } from "../../src/dsl/description.js";
import type { BoundLifetime, Cause } from "../../src/dsl/lifetime.js";
import type { OutcomeModel } from "../../src/dsl/outcome.js";
import type { Frame } from "../../src/dsl/parameters.js";
import type { Binder, Part } from "../../src/dsl/part.js";
import { isPlainName } from "../../src/dsl/shapes.js";
import { add, logAddExp } from "../../src/graph/arithmetic.js";
import type { Node } from "../../src/graph/node.js";
import { boundedBy } from "../conditions.js";
import { fromHazard } from "../lifetime.js";
import { symbol } from "../statement.js";
import { timeReference } from "../time-reference.js";

type Branches = Readonly<Record<string, PartDescription>>;

const EXAMPLE = 'competingRisks({ relapse: weibull(), death: proportionalHazards(gompertz(), "age") })';
const shown = (label: string) => (Number.isNaN(Number(label)) ? describeWord(label) : label);

/** The prefix of a cause's parameters, which must be a name that `derived` can parse. */
function prefixOf(label: string): string {
  const word = label.replace(/[^\p{L}\p{N}_]+/gu, "_");
  return isPlainName(word) ? word : `cause${word}`;
}

function checkOutcome({ place }: Binder, followUp: FollowUp, keys: readonly string[]): void {
  const { causes, window } = followUp;
  if (!causes) {
    const fix = 'Write  outcome: { time: "time", cause: "status", censored: 0 }';
    throw new InputError(place, "the outcome does not say which cause each event had.", fix);
  }
  const unnamed = causes.labels.find((label) => !keys.includes(label));
  if (unnamed !== undefined) {
    const rows = causes.codes.filter((code) => causes.labels[code] === unnamed).length;
    throw new InputError(
      place,
      `the cause is ${shown(unnamed)} in ${count(rows, "row")}, but there are lifetimes only for ${list(keys.map(shown))}.`,
      `Give it one. If it means censoring, add  censored: ${shown(unnamed)}  to the outcome, or list it there with the other such codes.`,
    );
  }
  const unseen = keys.find((key) => !causes.labels.includes(key));
  if (unseen !== undefined) {
    const cause = `no row used ends in the cause ${shown(unseen)}. The causes are ${list(causes.labels.map(shown))}.`;
    throw new InputError(place, cause, "Remove its lifetime, or check the outcome's censored and the model's where.");
  }
  if (window)
    throw new InputError(place, "a time of Inf cannot be used with causes.", "Give the time of last follow-up.");
}

function bindCauses(binder: Binder): OutcomeModel {
  const branches = binder.args.causes as Branches;
  const whole = binder.followUp();
  checkOutcome(binder, whole, Object.keys(branches));
  const bound = Object.entries(branches).map(([label, description]) => {
    const followUp = ofCause(whole, label);
    const prefix = prefixOf(label);
    // A rarer cause has more follow-up for each event, and its default priors are centred on that.
    const reference = { ...timeReference(followUp), latent: binder.reference.latent };
    const { events } = totalsOf(followUp);
    binder.note(`Cause ${label} has ${count(events, "event")}. Its parameters start with "${prefix}."`);
    return { label, prefix, ...binder.cause(description, { label, prefix, reference, followUp }) };
  });
  const lifetimes = bound.map(({ lifetime }) => lifetime);
  if (lifetimes.some(({ discrete }) => discrete)) {
    const cause = "in whole periods two causes can fall together, so their hazards do not add up.";
    throw new InputError(binder.place, cause, "Remove discrete, and use piecewiseExponential().");
  }
  const curvesAt = (time: Node, frame: Frame) => lifetimes.map((lifetime) => lifetime.at(time, frame));
  const causes = bound.map((cause, k): Cause => ({
    ...cause,
    logDensity: (time, frame) =>
      add(...curvesAt(time, frame).map((curve, j) => (j === k ? curve.logDensity : curve.logSurvival))),
  }));
  const limits = lifetimes.flatMap(({ limit }) => limit ?? []);
  const firstEvent: BoundLifetime = {
    discrete: false,
    changesWithTime: lifetimes.some(({ changesWithTime }) => changesWithTime),
    at(time, frame) {
      const curves = curvesAt(time, frame);
      return fromHazard(
        curves.map(({ logHazard }) => logHazard).reduce((a, b) => logAddExp(a, b)),
        add(...curves.map(({ logSurvival }) => logSurvival)),
      );
    },
    limit: limits.length === causes.length ? (frame) => add(...limits.map((limit) => limit(frame))) : undefined,
    intercepts: {},
    pieces: (["steps", "knots"] as const).find((kind) => lifetimes.some(({ pieces }) => pieces === kind)),
    allowsEventAtZero: lifetimes.every(({ allowsEventAtZero }) => allowsEventAtZero),
    // This bound is for causes that share a parameter. Otherwise each is judged by its own conditions.
    conditions: boundedBy(lifetimes.flatMap(({ conditions }) => conditions.needs)),
    equations: (tag) => [
      {
        left: symbol("h", tag),
        right: causes.map((_, k) => symbol("h", String(k + 1))).join(" + "),
        note: `the hazards of the causes ${list(causes.map(({ label }) => label))}, in that order`,
      },
      ...lifetimes.flatMap((lifetime, k) => lifetime.equations(String(k + 1))),
    ],
  };
  return { kind: "transitions", transitions: causes, firstEvent };
}

const NO_BRANCH: Readonly<Partial<Record<string, string>>> = {
  cox: 'Write proportionalHazards(piecewiseExponential(), "…"), whose baseline is flexible too.',
  excessHazard: "It stands for deaths whose cause is unknown. Give the other deaths a lifetime of their own.",
  gaussianCopula: "For dependence within groups, add a term such as (1 | centre) to each cause.",
  competingRisks: "List all the causes in one.",
};

const conflict: Part["conflict"] = ({ causes }) => {
  const parts = Object.values(causes as Branches).map(({ part }) => part);
  if (parts.length < 2) return ["it needs a lifetime for each of two or more causes.", `For example: ${EXAMPLE}`];
  const wrong = parts.find((part) => NO_BRANCH[part]);
  return wrong === undefined ? undefined : [`${wrong}(...) cannot be the lifetime of a cause.`, NO_BRANCH[wrong] ?? ""];
};

/**
 * A lifetime for the hazard of each cause. The keys are the values of the outcome's `cause`.
 * @example competingRisks({ relapse: proportionalHazards(weibull(), "stage"), death: gompertz() })
 */
export const competingRisks: (causes: Readonly<Record<string, Lifetime>>) => Likelihood = define({
  name: "competingRisks",
  arguments: { causes: { kind: "parts", example: EXAMPLE } },
  positional: ["causes"],
  keyed: "causes",
  conflict,
  traits: { outermost: "the time to the first event, and leave its cause unexplained" },
  outcome: bindCauses,
});
