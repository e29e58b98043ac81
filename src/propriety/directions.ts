// Asks whether a tail has a direction, among chosen parameters, along which the posterior does not fall.
import { type Cone, type ConeVerdict, decideCone } from "./cone.js";
import type { Priors } from "./priors.js";
import type { Tail } from "./tail-types.js";

/** A parameter that may move one way only. */
export type Signs = ReadonlyMap<string, 1 | -1>;

/** The ways in which flat priors that stop at one end let their parameters go. */
export function signsOf(names: readonly string[], priors: Priors): Map<string, 1 | -1> {
  return new Map(
    names.flatMap((name): [string, 1 | -1][] => {
      const [below, above] = priors.of(name).improper ? priors.limits(name) : [false, false];
      return below ? [[name, 1]] : above ? [[name, -1]] : [];
    }),
  );
}

/**
 * Where no exposed row rises, a Poisson log likelihood changes at exactly the events' total rate. So when a factor can
 * grow, from an event with no exposure or from the `rising` priors, the events' rows give way to that one total.
 */
export function coneOf(tail: Tail, names: readonly string[], signs: Signs, rising: readonly string[] = []): Cone {
  const { height, poisson } = tail;
  const total = poisson && (tail.unexposed || rising.length > 0) ? poisson : undefined;
  const signed = names.filter((name) => signs.has(name));
  const columns = names.map((name) => {
    const own = tail.column(name);
    const column = new Float64Array(height + 1 + signed.length);
    column.set(own);
    const at = (row: number) => (row < 0 ? 0 : own[row]);
    total?.weights.forEach((weight, k) => {
      column[height] += weight * (at(tail.rows.plus[total.firstEvent + k]) - at(tail.rows.minus[total.firstEvent + k]));
    });
    if (total && rising.includes(name)) column[height] -= 1;
    if (signs.has(name)) column[height + 1 + signed.indexOf(name)] = -(signs.get(name) ?? 0);
    return column;
  });
  const extra = [height, ...signed.map((_, k) => height + 1 + k)];
  const kept = total?.firstEvent ?? tail.rows.plus.length;
  function joined(own: Int32Array, added: readonly number[]): Int32Array {
    const rows = new Int32Array(kept + added.length);
    rows.set(own.subarray(0, kept));
    rows.set(added, kept);
    return rows;
  }
  return {
    columns,
    steepest: tail.steepest,
    plus: joined(tail.rows.plus, extra),
    minus: joined(
      tail.rows.minus,
      extra.map(() => -1),
    ),
  };
}

/** With more uncertain columns than this, their sign patterns are too many to try. */
const MOST_UNCERTAIN = 10;

/**
 * Whether the cone holds only zero however the missing values are filled, given the tails with them all at one end of
 * their ranges and at the other. Within one pattern of signs, each row is at least its value at the worst ends.
 */
export async function isPointedThroughout(
  one: Tail,
  other: Tail,
  names: readonly string[],
  signs: Signs,
): Promise<boolean> {
  const ends = new Map(names.map((name) => [name, [one.column(name), other.column(name)]]));
  const uncertain = [...ends].flatMap(([name, [a, b]]) => (a.some((value, row) => value !== b[row]) ? name : []));
  if (uncertain.length > MOST_UNCERTAIN) return false;
  const rows = { plus: one.rows.plus, minus: one.rows.minus.map((row) => (row < 0 ? row : row + one.height)) };
  for (let pattern = 0; pattern < 2 ** uncertain.length; pattern++) {
    const chosen = new Map(uncertain.map((name, k) => [name, (pattern >> k) & 1 ? 1 : -1] as const));
    if (uncertain.some((name) => signs.has(name) && signs.get(name) !== chosen.get(name))) continue;
    function column(name: string): Float64Array {
      const [a, b] = ends.get(name) ?? [];
      const [lowest, highest] = chosen.get(name) === -1 ? [Math.max, Math.min] : [Math.min, Math.max];
      const both = new Float64Array(2 * one.height);
      both.set(a.map((value, row) => lowest(value, b[row])));
      both.set(
        a.map((value, row) => highest(value, b[row])),
        one.height,
      );
      return both;
    }
    const verdict: ConeVerdict = await decideCone(
      coneOf({ height: 2 * one.height, column, rows, unexposed: false }, names, new Map([...signs, ...chosen])),
    );
    if (verdict.kind !== "pointed") return false;
  }
  return true;
}
