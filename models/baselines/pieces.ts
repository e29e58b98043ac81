// What the baselines with cuts share: their options, the cuts that those give, and a hazard that is constant between them.
import { count, InputError, list } from "../../src/base/errors.js";
import { whole } from "../../src/base/options.js";
import { type Named, option } from "../../src/dsl/define.js";
import type { Binder } from "../../src/dsl/part.js";
import type { Guess, Piece } from "../../src/dsl/slot.js";
import { add, exp, mul, sub } from "../../src/graph/arithmetic.js";
import { cumulativeSum, gather, sequence } from "../../src/graph/columns.js";
import { data, type Node } from "../../src/graph/node.js";
import {
  byPiece,
  equalEvents,
  equalGroups,
  eventsByPiece,
  eventsByTime,
  isRisingTimes,
  lastSeen,
  listTimes,
  pieceOf,
} from "./cuts.js";

export interface CutOptions extends Named {
  /** The inner cut points, in increasing order. Pieces are closed on the right, and the last has no end. */
  readonly cuts?: readonly number[];
  /** How many pieces, cut so that each holds the same number of distinct event times. Give this or `cuts`. */
  readonly pieces?: number;
}

export const cutArguments = (most: number) => ({
  cuts: option(
    `a list of up to ${most - 1} positive times in increasing order, such as [1, 2, 5]. The start, 0, and the open end are left out`,
    (value) => isRisingTimes(value) && value.length < most,
  ),
  pieces: option(...whole(1, most)),
});

export const cutConflict = ({ cuts, pieces }: { cuts?: unknown; pieces?: unknown }) =>
  cuts && pieces ? (["both cuts and pieces are given.", "Remove one."] as const) : undefined;

/** By default a parameter has about 20 events, which fixes a hazard to within a quarter or so. */
const EVENTS_PER_PARAMETER = 20;
const MOST_PARAMETERS = 10;

function chooseCuts(binder: Binder, parametersPerPiece: number, timesPerPiece: number): readonly number[] {
  const { cuts: given, pieces: asked } = binder.args as CutOptions;
  if (given) return given;
  const cuts = binder.freeze("cuts", (followUp) => {
    const events = eventsByTime(followUp);
    if (asked !== undefined) return equalGroups(events.times, Math.max(1, Math.min(asked, events.times.length)));
    const parameters = Math.min(MOST_PARAMETERS, (events.totals.at(-1) ?? 0) / EVENTS_PER_PARAMETER);
    return equalEvents(
      events,
      Math.min(Math.round(parameters / parametersPerPiece), Math.floor(events.times.length / timesPerPiece)),
    );
  });
  if (asked !== undefined && asked > cuts.length + 1) {
    binder.warn(`${asked} pieces were asked for, but the distinct event times allow only ${cuts.length + 1}.`);
  }
  return cuts;
}

/** Chooses the cuts, lists them in a note, and refuses any that lie beyond follow-up. */
export function bindCuts(binder: Binder, parametersPerPiece = 1, timesPerPiece = 1) {
  const cuts = chooseCuts(binder, parametersPerPiece, timesPerPiece);
  const followUp = binder.followUp();
  const events = Array.from(eventsByPiece(cuts, followUp).events);
  const held = list(events.map(String), { most: 30 });
  binder.note(
    cuts.length > 0
      ? `The hazard has ${count(events.length, "piece")}, cut at ${listTimes(cuts)}. They hold ${followUp.window ? "about " : ""}${held} events.`
      : "The hazard has one piece.",
  );
  const unseen = pieceOf(cuts, Float64Array.of(lastSeen(followUp)))[0] + 1;
  if (unseen <= cuts.length) {
    const cause = `nobody is followed beyond the cut at ${cuts[unseen - 1]}, so nothing is known of the hazard after it.`;
    const fix = `Remove it: cuts: [${cuts.slice(0, unseen - 1).join(", ")}]. Cuts are in the unit of outcome.time.`;
    throw new InputError({ ...binder.place, quote: "cuts" }, cause, fix);
  }
  return {
    cuts,
    /** The piece with the most events, whose hazard is factored out. */
    anchorPiece: events.indexOf(Math.max(...events)),
    piecesWith: (guess: Guess): Piece[] => events.map((total) => ({ guess, events: total })),
  };
}

/** The integral up to each time of a hazard whose log is `logHazard[j]` in piece j. */
export function stepIntegral(cuts: readonly number[], logHazard: Node, time: Node): Node {
  const here = byPiece(cuts, time);
  const hazard = exp(logHazard);
  const starts = [0, ...cuts];
  const previous = sequence(starts.length).map((j) => Math.max(0, j - 1));
  const widths = data(starts.map((start, j) => start - starts[previous[j]]));
  const before = cumulativeSum(mul(gather(hazard, previous), widths));
  return add(here(before), mul(here(hazard), sub(time, here(data(starts)))));
}
