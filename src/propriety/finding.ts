// Says in words why the likelihood does not fall along a direction, and which subjects are concerned.
import { count, list } from "../base/errors.js";
import type { ConeSpec, Term } from "../dsl/conditions.js";
import type { ParameterBlock } from "../dsl/parameters.js";
import { maxNorm } from "../math/linear-algebra.js";
import { sumBy } from "../math/reductions.js";
import type { BoundModel } from "../model/model.js";
import type { Cases, LikelihoodFactor } from "./cases.js";
import type { Offender } from "./cone.js";
import type { Priors } from "./priors.js";
import { termsIn } from "./tail.js";
import type { Tail } from "./tail-types.js";

export interface Finding {
  readonly names: readonly string[];
  /** What the likelihood does, and why: "does not fall away as beta[z] goes to -infinity: none of…". */
  readonly behaviour: string;
  /** What to change in the model, other than a prior. */
  readonly remedy?: string;
}

export interface FactorContext {
  readonly model: BoundModel;
  readonly factor: LikelihoodFactor;
  readonly priors: Priors;
  readonly cases: Cases;
}

const LINES_SHOWN = 6;
/** More findings than this are counted, and not each explained. */
const MOST_EXPLAINED = 4;

export const abridged = (texts: readonly string[]): readonly string[] =>
  texts.length > MOST_EXPLAINED + 1
    ? [
        ...texts.slice(0, MOST_EXPLAINED),
        `The same holds for ${texts.length - MOST_EXPLAINED} more sets of parameters.`,
      ]
    : texts;

const isOfOnePiece = ({ block, stepped, piece }: Term) => piece !== undefined || (stepped && block.members.length > 1);

const subscriptOf = (name: string) => name.slice(name.indexOf("[") + 1, -1);

function linesOf(rows: readonly number[], { modelFrame: { table } }: BoundModel): string {
  const lines = rows.map((row) => String(table.lines[row]));
  return `${table.lineNoun}${rows.length === 1 ? "" : "s"} ${list(lines, { most: LINES_SHOWN })}`;
}

/** Where everyone with an event has one score along the direction: the rows whose score is another. */
function eventFree({ direction }: Offender, names: readonly string[], tail: Tail, { rows, events }: Cases): number[] {
  const scores = new Float64Array(rows.length);
  names.forEach((name, k) => {
    const column = tail.column(name);
    for (let i = 0; i < scores.length; i++) scores[i] += direction[k] * column[i];
  });
  const slack = 1e-9 * maxNorm(scores);
  const common = scores[events.findIndex((weight) => weight > 0)];
  const differs = (i: number) => Math.abs(scores[i] - common) > slack;
  return events.some((weight, i) => weight > 0 && differs(i)) ? [] : [...rows.filter((_, i) => differs(i))];
}

function noEventsText(rows: readonly number[], names: readonly string[], model: BoundModel): string {
  const subjects = sumBy(rows, (row) => model.modelFrame.weights?.[row] ?? 1);
  const noun = model.modelFrame.outcome?.spells ? "row" : "subject";
  const who = names.length === 1 ? `set apart by ${subscriptOf(names[0])}` : "whom this affects";
  const fact =
    subjects === 1 ? `the one ${noun} ${who} had no event` : `none of the ${count(subjects, noun)} ${who} had an event`;
  return `${fact} (${linesOf(rows, model)})`;
}

/** The rows whose factors do not stay level along the direction. */
function separated({ strictRows }: Offender, { rows: { plus, minus } }: Tail, { rows }: Cases): number[] {
  const isMoved = new Uint8Array(rows.length);
  for (const row of strictRows) for (const i of [plus[row], minus[row]]) if (i >= 0 && i < rows.length) isMoved[i] = 1;
  return [...rows.filter((_, i) => isMoved[i] === 1)];
}

const ENDS = {
  real: ["-infinity", "+infinity"],
  positive: ["0", "+infinity"],
  probability: ["0", "1"],
  correlation: ["-1", "1"],
};

export function motion(moves: readonly { name: string; block?: ParameterBlock; sign: number }[]): string {
  const steps = moves.map(
    ({ name, block, sign }, k) =>
      `${name} ${k === 0 ? "goes " : ""}to ${ENDS[block?.domain ?? "real"][Number(sign > 0)]}`,
  );
  return `as ${list(steps)}`;
}

function motionOf({ kind, direction }: Offender, names: readonly string[], terms: readonly Term[]): string {
  if (names.length === 1 && kind === "aliased") return "in either direction";
  const parameterBlockOf = (name: string) =>
    terms.find(({ block }) => block.members.some((member) => member.name === name))?.block;
  const moves = names.map((name, k) => ({ name, block: parameterBlockOf(name), sign: direction[k] }));
  return `${motion(moves)}${kind === "aliased" ? ", or the reverse" : ""}`;
}

function remedyFor(names: readonly string[], terms: readonly Term[]): string | undefined {
  if (terms.every(isOfOnePiece)) return "remove a cut";
  const slopes = terms
    .flatMap(({ block, regression }) => (regression ? block.members : []))
    .filter(({ name }) => names.includes(name));
  if (slopes.length === 0) return undefined;
  if (slopes.some(({ name }) => subscriptOf(name).includes("="))) return "merge levels";
  return slopes.length === 1 ? "remove the term" : "remove one of the terms";
}

export function describe(
  offender: Offender,
  names: readonly string[],
  spec: ConeSpec,
  tail: Tail,
  { model, cases }: FactorContext,
): Finding {
  const terms = termsIn(spec).filter(({ block }) => block.members.some(({ name }) => names.includes(name)));
  const hasSlope = terms.some(({ regression }) => regression) && !terms.some(isOfOnePiece);
  const [first, ...others] = spec.constraints;
  const remedy = remedyFor(names, terms);
  const because = (why: string) => ({
    names,
    behaviour: `does not fall away ${motionOf(offender, names, terms)}: ${why}`,
    remedy,
  });

  if (cases.hasTime && !cases.events.some((weight) => weight > 0))
    return { ...because("there are no events"), remedy: undefined };
  if (others.length > 0) return { ...because(spec.meaning), remedy: undefined };
  const free = cases.hasTime && hasSlope ? eventFree(offender, names, tail, cases) : [];
  if (free.length > 0) return because(noEventsText(free, names, model));
  if (offender.kind === "aliased") {
    const among =
      first.kind === "riskSets"
        ? " within every risk set"
        : first.kind === "rows" && first.censored === "none"
          ? " among the events"
          : "";
    return because(
      names.length === 1
        ? `its column is ${first.kind === "riskSets" ? "constant" : "0"}${among}`
        : `their columns are collinear${among}`,
    );
  }
  if (names.length === 1 && isOfOnePiece(terms[0]) && offender.direction[0] < 0)
    return because(`no event ${(terms[0].corner ?? terms[0].regression) ? "of that group " : ""}falls in that piece`);
  const rows = hasSlope ? separated(offender, tail, cases) : [];
  return because(
    rows.length > 0 && rows.length < cases.rows.length ? `${spec.meaning} (see ${linesOf(rows, model)})` : spec.meaning,
  );
}
