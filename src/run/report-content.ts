// Gathers what a report shows. It is loaded only when one is wanted, since the plotting code is large.
import { basename } from "node:path";
import type { BoundModel } from "../../models/build/bound-model.js";
import { withPriorBaseline } from "../../models/build/prior-only.js";
import { keysOf } from "../../models/build/priors.js";
import { printModel } from "../../models/build/script.js";
import type { TableFile } from "../contracts/description.js";
import type { Draws } from "../contracts/draws.js";
import type { Family } from "../contracts/part.js";
import type { Equation, Report, Withheld } from "../contracts/report.js";
import type { RunSummary } from "../contracts/summary.js";
import { parseExpression } from "../language/parse.js";
import { namesIn } from "../language/print.js";
import { classesView } from "../posterior/classes.js";
import { curvePanels } from "../posterior/curves.js";
import { dependenceView, mayBeNamed } from "../posterior/dependence.js";
import type { Derived } from "../posterior/derived.js";
import { incidenceCharts } from "../posterior/incidence-charts.js";
import { missingnessOf } from "../posterior/missingness.js";
import { priorCharts } from "../posterior/prior-curves.js";
import { priorViews } from "../posterior/prior-views.js";
import { indexViews } from "../posterior/single-index.js";
import { hazardViews, ridgeView } from "../posterior/step-hazards.js";
import { timeEffectCharts } from "../posterior/time-effects.js";
import { renderPriorReport } from "../report/prior.js";
import { renderReport } from "../report/render.js";
import { derivedOf } from "./load.js";
import type { SavedRun } from "./open.js";
import { VERSION } from "./package.js";
import type { RunRecord } from "./record.js";
import { shellWord } from "./shell.js";
import { streamSeed } from "./stream.js";
import { fileOf } from "./tables.js";

const NO_CURVES =
  "No curves are drawn, because a baseline parameter is too large or too small to store. That happens when a covariate lies far from 0: write center(x) for it.";

/** Flags that are at their defaults are left out. */
function rerunCommand({ name, seed, settings, priorOnly }: RunRecord): string {
  const { sampler, chains, draws, warmup, thin, targetAcceptance } = settings;
  const flags = {
    seed,
    sampler: sampler === "auto" ? undefined : sampler,
    chains: chains === 4 ? undefined : chains,
    draws: draws === 1000 ? undefined : draws,
    warmup,
    thin,
    "target-acceptance": targetAcceptance,
  };
  const given = Object.entries(flags).flatMap(([flag, value]) =>
    value === undefined ? [] : [`--${flag}`, String(value)],
  );
  return [
    "riskset",
    "fit",
    `${name.startsWith("-") ? "./" : ""}${name}.ts`,
    ...given,
    ...(priorOnly ? ["--prior-only"] : []),
  ]
    .map(shellWord)
    .join(" ");
}

/** The script is written afresh, with its defaults spelt out. The user's own could hold patient-level rows. */
export function scriptOf({ description, priors }: BoundModel, data: string | TableFile): string {
  const written = priors.filter(({ source }) => source === "priors" || source === "default");
  return printModel(description, data, [
    ...new Map(written.flatMap((block) => keysOf(block).map((key) => [key, block.description] as const))),
  ]);
}

/** The imputed values, the effects of small groups, and whatever is derived from one. */
export function patientLevel(model: BoundModel, derived: readonly Derived[]): Map<string, Withheld> {
  const { observed, bench } = model;
  const small = bench.latents.filter((latent) => latent.isSaved && !mayBeNamed(latent, model));
  const families: (readonly [Family, Withheld])[] = [
    ...observed.map(({ name, family }) => [family, { kind: "imputed value", of: name }] as const),
    ...small.map(({ family, groups }) => [family, { kind: "effect", of: groups.name }] as const),
    ...bench.families
      .filter(({ role }) => role === "auxiliary")
      .map((family) => [family, { kind: "imputed value", of: "score" }] as const),
  ];
  const sources = new Map(families.flatMap(([{ members }, what]) => members.map(({ name }) => [name, what] as const)));
  for (const { name, expression } of derived) {
    const source = namesIn(parseExpression(expression, name))
      .flatMap((read) => sources.get(read) ?? [])
      .at(0);
    if (source !== undefined) sources.set(name, source);
  }
  return sources;
}

function without(draws: Draws, withheld: ReadonlyMap<string, Withheld>): Draws {
  const isKept = (_: unknown, k: number) => !withheld.has(draws.names[k]);
  return { ...draws, names: draws.names.filter(isKept), columns: draws.columns.filter(isKept) };
}

const equationsOf = ({ likelihood, observed, historical, bench }: BoundModel): Equation[] => [
  ...(likelihood?.equations ?? []),
  ...observed.flatMap(({ name, distribution }) =>
    (distribution.equations?.(name) ?? []).map((equation) =>
      equation.note === "in distribution" ? { ...equation, note: undefined, isDistribution: true } : equation,
    ),
  ),
  ...bench.equations,
  ...(historical?.pooled
    ? [
        {
          left: "prior(theta)",
          right: `L_0(theta) ^ ${historical.power} * prior_0(theta)`,
          note: "up to a constant: the likelihood of the historical rows, to a power, times the priors listed",
        },
      ]
    : []),
];

export function reportOfRun({ record, draws, transitions }: SavedRun, model: BoundModel, summary: RunSummary): string {
  const withheld = patientLevel(model, derivedOf(record.model));
  const derived = derivedOf(record.model).filter(({ name }) => !withheld.has(name));
  const shown = without(draws, withheld);
  const description = {
    ...model.description,
    derived:
      derived.length > 0 ? Object.fromEntries(derived.map(({ name, expression }) => [name, expression])) : undefined,
  };
  const common = { title: record.name, version: VERSION, draws: shown, probabilities: summary.probabilities, withheld };
  const stated = {
    run: summary,
    timeUnit: record.model.outcome?.unit,
    notes: record.notes,
    effects: summary.effects,
    equations: equationsOf(model),
    priors: priorViews(model, shown),
    derived,
    rerun: {
      command: rerunCommand(record),
      script: scriptOf({ ...model, description }, fileOf(record.data.source, record.data.reading)),
    },
  };
  if (record.priorOnly) {
    const [charts, survival] = [
      priorCharts(withPriorBaseline(model), draws, streamSeed(record)),
      record.priorSurvival ?? [],
    ];
    return renderPriorReport({ ...common, diagnosis: summary, model: { ...stated, curves: [] }, charts, survival });
  }
  const curves = curvePanels(model, draws, streamSeed(record));
  return renderReport({
    ...common,
    diagnosis:
      curves.length > 0 || !model.likelihood ? summary : { ...summary, warnings: [...summary.warnings, NO_CURVES] },
    discrete: record.discrete,
    transitions,
    model: {
      ...stated,
      covariateSds: new Map(model.bench.families.flatMap(({ members }) => members.map(({ name, sd }) => [name, sd]))),
      headlines: model.bench.headlines,
      reported: model.bench.reported.flatMap(({ names }) => names),
      curves,
      incidence: curves.length > 0 ? incidenceCharts(model, draws, streamSeed(record)) : [],
      timeEffects: timeEffectCharts(model, shown),
      hazards: hazardViews(model, shown),
      classes: classesView(model, draws, curves.at(-1)?.groups[0].fitted.times),
      indexes: indexViews(model, draws),
      ridge: ridgeView(model, shown),
      dependence: dependenceView(model, draws),
      missingness: missingnessOf(model, draws),
    },
  });
}

export function reportOfDraws(path: string, content: Omit<Report, "title" | "version" | "model">): string {
  return renderReport({ ...content, title: basename(path), version: VERSION });
}
