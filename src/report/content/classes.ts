// What a fit says of a mixture's classes: who is in each, and how they differ.
import type { Draws } from "../../../samplers/draws.js";
import type { Column } from "../../data/columns.js";
import { tableToCsv } from "../../data/formats/write-csv.js";
import { selectRows } from "../../data/table.js";
import { mean } from "../../diagnostics/moments.js";
import { quantiles } from "../../diagnostics/quantile.js";
import type { Chart } from "../../dsl/display.js";
import { lifetimeOf } from "../../dsl/outcome.js";
import type { ParameterBlock } from "../../dsl/parameters.js";
import { sumBy } from "../../math/reductions.js";
import { classOf, inOrder } from "../../model/class-names.js";
import { timeLabel } from "../../model/covariates.js";
import type { BoundModel } from "../../model/model.js";
import { averageSurvival } from "../../predict/fitted/average-survival.js";
import { groupingsOf } from "../../predict/fitted/groupings.js";
import { allIn, meanMembership } from "../../predict/fitted/membership.js";
import { someDraws } from "../../predict/predictive.js";

const BINS = 10;
const MOST_DRAWS = 1000;
const INTERVAL = [0.025, 0.5, 0.975];

/** A line for each subject: its last row of data.csv, then its probability of each class. */
export function classesCsv(model: BoundModel, draws: Draws): string | undefined {
  if (!model.classes) return undefined;
  const { rows, probabilities, likeliest } = meanMembership(model, model.classes.weights, draws);
  const table = selectRows(model.modelFrame.table, rows);
  const numbers = (name: string, values: Float64Array): [string, Column] => [name, { kind: "number", values }];
  const columns = new Map([
    numbers(
      ".row",
      Float64Array.from(rows, (row) => row + 1),
    ),
    ...table.columns,
    numbers(
      ".class",
      Float64Array.from(likeliest, (m) => m + 1),
    ),
    ...probabilities.map((values, m) => numbers(`.class${m + 1}`, values)),
  ]);
  return tableToCsv({ ...table, columns });
}

function survivalChart(model: BoundModel, { members }: ParameterBlock, draws: Draws, times: readonly number[]): Chart {
  const series = members.map((_, m) => {
    const shares = new Map(allIn(m, members.length).map((share, k) => [members[k].name, share]));
    const columns = draws.columns.map((column, k) => column.map((value) => shares.get(draws.names[k]) ?? value));
    const [[curve]] = averageSurvival(model, { ...draws, columns }, groupingsOf(model).slice(-1), times, 0).values;
    const ends = curve.map((values) => quantiles(values, INTERVAL));
    const [lower, median, upper] = INTERVAL.map((_, j) => ends.map((one) => one[j]));
    return {
      label: `Class ${m + 1}`,
      band: { times, lower, median, upper, stepped: lifetimeOf(model)?.discrete === true },
    };
  });
  return { title: "Survival, were every subject in one class", xLabel: timeLabel(model), yLabel: "Survival", series };
}

export function classesView(model: BoundModel, draws: Draws, times?: readonly number[]): ClassesView | undefined {
  if (!model.classes) return undefined;
  const { count, weights: shares } = model.classes;
  const some = someDraws(draws, MOST_DRAWS);
  const { probabilities, likeliest, weights } = meanMembership(model, shares, some);
  const total = (read: (probability: number, m: number) => number) =>
    sumBy(likeliest, (m, i) => weights[i] * read(probabilities[m][i], m));
  const rows = shares.members.map(({ name }, own) => {
    const subjects = total((_, m) => Number(m === own));
    return { weight: name, subjects, certainty: total((probability, m) => (m === own ? probability : 0)) / subjects };
  });

  const edges = Array.from({ length: BINS + 1 }, (_, k) => 1 / count + (k / BINS) * (1 - 1 / count));
  const binOf = (probability: number) => edges.slice(1, -1).filter((edge) => probability >= edge).length;
  const heights = edges.map((_, k) => total((probability) => Number(binOf(probability) === k)));
  const histogram = {
    title: "Certainty of classification",
    xLabel: "Probability of the most probable class",
    yLabel: "Subjects",
    series: [{ observed: { x: [edges[0], ...edges], y: [0, ...heights], stepped: true } }],
  };

  const column = (name: string) => draws.columns[draws.names.indexOf(name)];
  const contrasts = [...model.parameters.byName].flatMap(([name, { block }]) => {
    if (!classOf(name) || block.onlyInPriors || block.role) return [];
    const other = inOrder(
      name,
      rows.map(() => 0),
    );
    const first = column(other);
    const differences = column(name).map((value, draw) => value - first[draw]);
    const [lower, median, upper] = quantiles(differences, INTERVAL);
    return {
      name: `${name} − ${other}`,
      lower,
      median,
      upper,
      probabilityPositive: mean(differences.map((value) => Number(value > 0))),
    };
  });
  return { rows, contrasts, charts: [...(times ? [survivalChart(model, shares, some, times)] : []), histogram] };
}

export interface ClassesView {
  readonly rows: readonly {
    readonly weight: string;
    /** The subjects for whom it is the likeliest class, and their mean probability of being in it. */
    readonly subjects: number;
    readonly certainty: number;
  }[];
  /** Each later class's parameters, less those of the first. */
  readonly contrasts: readonly {
    readonly name: string;
    readonly median: number;
    readonly lower: number;
    readonly upper: number;
    readonly probabilityPositive: number;
  }[];
  readonly charts: readonly Chart[];
}
