// All the classical checks of proportional hazards, from one Cox refit.
import { listTimes } from "../../../../models/baselines/cuts.js";
import { count } from "../../../base/errors.js";
import { quantilesOf } from "../../../data/moments.js";
import type { OtherTest, TermTest, TimeTransform } from "../types.js";
import type { CheckContext } from "./context.js";
import { type CoxRefit, coxRefitOf } from "./cox-refit.js";
import { scoreProcess, smoothTest } from "./process-tests.js";
import { MOST_CHARTS, schoenfeldGalleries } from "./schoenfeld-charts.js";
import {
  averagedTests,
  correlationTests,
  intervalTrends,
  laggedTrend,
  riskGroupTest,
  sharedTrend,
  trendTests,
} from "./score-tests.js";
import { TRANSFORM_NAMES, transformed } from "./transforms.js";

const named = (test: string, rows: readonly (TermTest | Omit<OtherTest, "test">)[]): OtherTest[] =>
  rows.map((row) =>
    "chisq" in row ? { test, term: row.term, statistic: row.chisq, df: row.df, p: row.p } : { test, ...row },
  );

/** The mid-rank of each event time among the events. */
function midRanks({ events }: CoxRefit, earlier: Float64Array): Float64Array {
  const tied = new Map<number, number>();
  for (const { time, weight } of events) tied.set(time, (tied.get(time) ?? 0) + weight);
  return earlier.map((rank, k) => rank + (tied.get(events[k].time) ?? 0) / 2);
}

export function classicalChecks(context: CheckContext) {
  const { transform, random, note } = context;
  const fit = coxRefitOf(context);
  const times = fit.events.map(({ time }) => time);
  const along = (name: TimeTransform) => transformed(name, fit.ranked.followUp, times);
  const testAlong = (name: TimeTransform) => trendTests(fit, [sharedTrend(fit, along(name))]);
  const weights = Float64Array.from(fit.events, ({ weight }) => weight);
  const cuts = context.cuts ?? [...new Set(quantilesOf(Float64Array.from(times), weights, [1 / 3, 2 / 3]))];
  const isRobust = fit.ranked.followUp.clusters !== undefined;
  const riskGroups = isRobust ? undefined : riskGroupTest(fit);
  const process = scoreProcess(fit, random);
  const smooth = (isAveraged: boolean) =>
    fit.columns.map(({ name }, j) => ({ term: name, ...smoothTest(fit, j, isAveraged) }));

  note(
    `The test by intervals cuts time at ${listTimes(cuts)}. ${isRobust ? "The tests use the sandwich variance, and those that have none are left out. The plots' bands take rows to be independent." : `The supremum test has ${count(process.paths, "path")}.`}`,
  );
  if (transform === "log" || transform === "loglog")
    note(`Under the transform ${transform}, a few very early events can decide the test.`);
  if (times[0] === 0) note("Under the transform log, an event at time 0 is taken to be at the next event time.");
  if (fit.size > MOST_CHARTS) note(`Only the first ${MOST_CHARTS} columns are plotted.`);
  return {
    fit,
    proportionalHazards: testAlong(transform),
    otherTests: [
      ...TRANSFORM_NAMES.flatMap((name) => (name === transform ? [] : named(name, testAlong(name)))),
      ...named("intervals", trendTests(fit, intervalTrends(fit, cuts))),
      ...(isRobust
        ? []
        : [
            ...named("lagged", trendTests(fit, [laggedTrend(fit)])),
            ...named("averaged", averagedTests(fit, along(transform))),
            ...named("correlation", correlationTests(fit, midRanks(fit, along("events")))),
            ...named("smooth", smooth(false)),
            ...named("smoothAveraged", smooth(true)),
            ...named("supremum", process.tests),
          ]),
    ],
    riskGroups: riskGroups && riskGroups.df > 0 ? riskGroups : null,
    galleries: schoenfeldGalleries(context, fit, along(transform), process),
  };
}
