// Where along each case's follow-up a predictor acts, whatever its censoring.
import { pieceOf } from "../../models/baselines/cuts.js";
import type { RowConstraint, Sides } from "../dsl/conditions.js";
import type { Cases } from "./cases.js";

/** Called for a case, a piece, and the segment of time in it. An exact event's segment is one moment. */
type Visit = (i: number, piece: number, from: number, to: number) => void;

function sidesOf({ event, censored, cured = censored }: RowConstraint, cases: Cases, i: number): Sides {
  if (cases.events[i] > 0) return event;
  if (cases.lower[i] === Infinity) return cured;
  // A subject whose event comes in a later row has survived this one, and is known not to be cured.
  return cases.precedesEvent?.[i] ? (event === "both" || event === "up" ? "up" : "none") : censored;
}

export function timeRows(constraint: RowConstraint, cases: Cases) {
  const { lower, upper, entry, hasTime } = cases;
  const { cuts = [], timeless = !hasTime } = constraint;
  const [first, reached, last] = [entry, lower, upper].map((times) => times && pieceOf(cuts, times));
  const falls = (i: number, side: Sides) => ["both", side].includes(sidesOf(constraint, cases, i));
  const isExposed = (i: number) => timeless || lower[i] > (entry?.[i] ?? 0);
  return {
    isExposed,
    /** Each segment that a case survived, where its factor falls as the predictor rises. */
    eachUp: (visit: Visit): void => {
      for (let i = 0; i < lower.length; i++) {
        if (!isExposed(i) || !falls(i, "up")) continue;
        for (let j = first?.[i] ?? 0; j <= (reached?.[i] ?? 0); j++) {
          const from = Math.max(entry?.[i] ?? 0, cuts[j - 1] ?? 0);
          const to = Math.min(lower[i], cuts[j] ?? Infinity);
          // An entry on a cut has no time in the piece that ends there.
          if (j === reached?.[i] || to > from * (1 + 2e-8)) visit(i, j, from, to);
        }
      }
    },
    /** The last segment in which each event may lie, and whether it may lie in an earlier piece too. */
    eachDown: (visit: (...segment: [...Parameters<Visit>, spansCut: boolean]) => void): void => {
      for (let i = 0; i < lower.length; i++) {
        if (!falls(i, "down")) continue;
        const isEvent = cases.events[i] > 0;
        const j = (isEvent ? last : reached)?.[i] ?? 0;
        const start = cuts[j - 1] ?? 0;
        visit(i, j, Math.max(lower[i], start), isEvent ? upper[i] : lower[i], lower[i] < start);
      }
    },
  };
}
