// Several models' survival and hazard for the same subjects, within follow-up and beyond it, beside the data's own.
import { range, ticks } from "d3";
import { distinctEventTimes, lastSeen } from "../../../models/baselines/cuts.js";
import type { Draws } from "../../../samplers/draws.js";
import { InputError, suggest } from "../../base/errors.js";
import { kaplanMeier, type SurvivalSteps, thinSteps } from "../../data/estimators/kaplan-meier.js";
import { turnbull } from "../../data/estimators/turnbull.js";
import type { FollowUp } from "../../data/outcome/response.js";
import { coxOf, lifetimeOf } from "../../dsl/outcome.js";
import { sumOf } from "../../math/reductions.js";
import { followUpOf } from "../../model/follow-up.js";
import { ownersOf, subjectsOf } from "../../model/subjects.js";
import { bandOf } from "../../predict/fitted/curves.js";
import { groupingsOf } from "../../predict/fitted/groupings.js";
import { standardized } from "../../predict/fitted/standardized.js";
import { firstEntry, firstEntryAmong } from "../../predict/origin.js";
import { rowsToFirstEvent } from "../../predict/paths.js";
import type { ComparedModel } from "./comparable.js";
import type { Overlay, OverlayPanel } from "./types.js";

interface OverlaidFit extends ComparedModel {
  readonly draws: Draws;
  readonly seed: number;
}

/** Labels, and each subject's position among them. */
export interface SubjectSplit {
  readonly labels: readonly string[];
  readonly codes: Int32Array;
}

const MOST_DRAWS = 400;
const MOST_SUBJECTS = 2000;
const MOST_GROUPS = 4;
const TIMES_WITHIN = 48;
const TIMES_BEYOND = 24;
const MOST_BINS = 12;
const EVENTS_IN_BIN = 10;
/** Without a horizon, curves run to about this many times the follow-up. */
const REACH = 3;
const SMALLEST_STEP = 0.002;

/** Splits the subjects by the named covariate, or else by the first with few values. A run that does not read it is still split by it. */
export function splitOf(runs: readonly ComparedModel[], by: string | undefined): SubjectSplit | undefined {
  const all = runs.flatMap(({ model }) =>
    groupingsOf(model)
      .slice(0, -1)
      .map((grouping) => ({ ...grouping, model })),
  );
  const covariateOf = ({ title }: { title: string }) => title.replace(/^By |, in thirds$/g, "");
  const chosen = all.find((one) =>
    by === undefined ? one.labels.length <= MOST_GROUPS && !one.title.endsWith("in thirds") : covariateOf(one) === by,
  );
  if (!chosen && by !== undefined)
    throw new InputError(
      "the option by",
      `curves cannot be split by ${by}.`,
      suggest(by, [...new Set(all.map(covariateOf))], "covariates that can split them"),
    );
  if (!chosen) return undefined;
  const { order, bounds } = subjectsOf(chosen.model.modelFrame);
  const labels = chosen.labels.map((label) =>
    label.includes(covariateOf(chosen)) ? label : `${covariateOf(chosen)}: ${label}`,
  );
  return { labels, codes: bounds.slice(0, -1).map((start) => chosen.codes[order[start]]) };
}

/** Each row's group. With `most`, only that many subjects, evenly spaced within their groups, are in any. */
function rowCodes({ model }: ComparedModel, { labels, codes }: SubjectSplit, most = Infinity): Int32Array {
  const subjects = subjectsOf(model.modelFrame);
  const sizes = labels.map((_, group) => codes.filter((code) => code === group).length);
  const passed = labels.map(() => 0);
  const kept = codes.map((code) => {
    const share = Math.min(1, most / sizes[code]);
    return Math.floor(share * passed[code]) < Math.floor(share * ++passed[code]) ? code : -1;
  });
  const rows = new Int32Array(subjects.order.length);
  ownersOf(subjects).forEach((subject, k) => (rows[subjects.order[k]] = kept[subject]));
  return rows;
}

/** The average hazard between the edges, from the fall in the log of the estimated survival. */
function averageHazards({ times, survival }: SurvivalSteps, edges: readonly number[], isDiscrete: boolean): number[] {
  const logs = edges.map((edge) => Math.log(survival[times.findLastIndex((time) => time <= edge)]));
  const rates = edges.slice(1).map((edge, k) => (logs[k] - logs[k + 1]) / (edge - edges[k]));
  return isDiscrete ? rates.map((rate) => -Math.expm1(-rate)) : rates;
}

function observedIn(followUp: FollowUp, rows: Int32Array, isDiscrete: boolean) {
  const start = firstEntryAmong(followUp, rows);
  const steps = (followUp.window ? turnbull : kaplanMeier)(followUp, rows);
  const own = new Set(rows);
  const end = steps.times[steps.times.length - 1];
  const event = followUp.event.map((had, row) => (own.has(row) ? had : 0));
  const falls = followUp.window
    ? steps.times.filter((time, k) => time > start && steps.survival[k] < steps.survival[k - 1])
    : [...distinctEventTimes({ ...followUp, event })];
  const events = sumOf(event);
  const bins = Math.min(falls.length, MOST_BINS, Math.ceil(events / EVENTS_IN_BIN));
  const edges = [start, ...range(bins).map((k) => falls[Math.ceil(((k + 1) * falls.length) / bins) - 1])];
  return {
    start,
    end,
    steps: thinSteps(steps, SMALLEST_STEP),
    edges,
    hazards: averageHazards(steps, edges, isDiscrete),
  };
}

function timesFor(followUp: FollowUp, horizon: number, marks: readonly number[], isDiscrete: boolean): number[] {
  const last = Math.min(lastSeen(followUp), horizon);
  const first = firstEntry(followUp);
  // Hazards change fastest near the start.
  const within = range(TIMES_WITHIN + 1).map((k) => first + (last - first) * (k / TIMES_WITHIN) ** 1.5);
  const beyond = range(1, TIMES_BEYOND + 1).map((k) => last + (horizon - last) * (k / TIMES_BEYOND) ** 1.5);
  const times = [...within, ...beyond].map((time) => (isDiscrete ? Math.round(time) : time));
  return [...new Set([...times, ...marks])].filter((time) => time >= first).sort((a, b) => a - b);
}

export function overlayOf(
  runs: readonly OverlaidFit[],
  split: SubjectSplit | undefined,
  given?: number,
): Overlay | undefined {
  const [first] = runs;
  if (!first.model.likelihood) return undefined;
  const followUp = followUpOf(first.model);
  const last = lastSeen(followUp);
  const isStepped = coxOf(first.model) !== undefined;
  const isDiscrete = runs.some(({ model }) => lifetimeOf(model)?.discrete);
  const horizon = isStepped ? last : Math.max(last, given ?? Number((REACH * last).toPrecision(2)));
  const subjects = subjectsOf(first.model.modelFrame).weights.length;
  const everyone = { labels: ["All subjects"], codes: new Int32Array(subjects) };
  const omitted = new Map<string, string>();

  const panels = [everyone, split ?? []].flat().flatMap((each) => {
    const codes = rowCodes(first, each);
    const groups = each.labels.flatMap((title, group) => {
      const rows = rowsToFirstEvent(followUp).filter((row) => codes[row] === group);
      return rows.length > 0 ? { title, group, ...observedIn(followUp, rows, isDiscrete) } : [];
    });
    const start = Math.min(...groups.map((group) => group.start));
    const marks = [...new Set([...ticks(start, horizon, 5), horizon])].filter((time) => time > start);
    const times = timesFor(followUp, horizon, [...marks, ...groups.map((group) => group.start)], isDiscrete);
    const curves = runs.map((run) => {
      try {
        const grouping = { labels: each.labels, codes: rowCodes(run, each, MOST_SUBJECTS) };
        const fitted = standardized(run.model, run.draws, { seed: run.seed, grouping, mostDraws: MOST_DRAWS });
        return { survival: fitted.survival(times), hazard: isStepped ? undefined : fitted.hazard(times) };
      } catch (error) {
        if (!(error instanceof InputError)) throw error;
        omitted.set(run.run, error.message);
        return undefined;
      }
    });
    return groups.map(({ title, group, start: from, end, steps, edges, hazards }): OverlayPanel => {
      const shown = range(times.indexOf(from), times.length).filter((j) => !isStepped || times[j] <= end);
      const own = shown.map((j) => times[j]);
      const fitted = curves.map((curve) => {
        if (!curve) return undefined;
        // With late entry the data say nothing of survival to the first entry, so all curves start there.
        const survival = shown.map((j) =>
          curve.survival[group][j].map((value, k) => value / curve.survival[group][shown[0]][k]),
        );
        const hazard =
          curve.hazard &&
          bandOf(
            own,
            shown.map((j) => curve.hazard?.[group][j] ?? new Float64Array(0)),
            false,
          ).median;
        return { survival: bandOf(own, survival, isStepped), hazard };
      });
      return {
        title,
        times: own,
        marks: marks.filter((time) => own.includes(time)),
        end,
        observed: steps,
        edges,
        hazards,
        fitted,
      };
    });
  });
  return {
    panels,
    horizon,
    last,
    estimator: followUp.window ? "Turnbull" : "Kaplan-Meier",
    notes: [
      `Each curve is the posterior median of the average over the group's own subjects, from at most ${MOST_DRAWS} draws.`,
      ...(subjects > MOST_SUBJECTS
        ? [`At most ${MOST_SUBJECTS} subjects of a group, evenly spaced in the table, stand for the rest.`]
        : []),
      ...(runs.some(({ model }) => model.modelFrame.outcome?.spells)
        ? ["Curves are of the time to the first event, and at each time follow the covariates of those then at risk."]
        : []),
      ...(panels.some(({ times }) => times[0] > 0)
        ? ["Curves are for those who survive to the group's first entry."]
        : []),
      ...(isStepped ? ["A Cox model has no smooth hazard, and says nothing past the end of follow-up."] : []),
      ...[...omitted].map(([run, reason]) => `${run} has no curves. ${reason}`),
    ],
  };
}
