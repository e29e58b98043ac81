// Where `simulate` takes its data sets from: a model, a run, or a study's design.
import { count, InputError, list, suggest } from "../../base/errors.js";
import { quoted } from "../../base/quoting.js";
import type { Table } from "../../data/columns.js";
import type { Outcome } from "../../data/outcome/description.js";
import { withColumns } from "../../data/table.js";
import type { Model } from "../../dsl/description.js";
import { coxOf, spatialFieldOf } from "../../dsl/outcome.js";
import { pickRows } from "../../graph/columns.js";
import { type Fit, summarise } from "../../inference/record.js";
import type { Random } from "../../math/random.js";
import { Constants } from "../../model/constants.js";
import type { BoundModel } from "../../model/model.js";
import { blankTable, freeName, numbers } from "../../simulation/columns.js";
import { columnsMade, designOf } from "../../simulation/design.js";
import { withDistributions } from "../../simulation/distribution-text.js";
import type { ParametersByName } from "../../simulation/known-values.js";
import { observedBy } from "../../simulation/observation.js";
import { createSimulator, optionPlace, type Simulator, type SimulatorSpec } from "../../simulation/simulator.js";
import { parameterDrawer, truthOf } from "../../simulation/truth.js";
import type { SimulateOptions } from "../../simulation/types.js";
import { onlyFit, planFits, type Reader } from "../many-fits/members.js";
import { SUBJECT_FIELDS } from "../study/description.js";
import { pointsOf, trialOf } from "../study/plan-trials.js";
import { parametersAt, priorDraws } from "../study/prior-draws.js";
import { trialMaker } from "../study/trial.js";
import type { Study } from "../study/types.js";

export type SeededOptions = SimulateOptions & { readonly seed: number; readonly replicates: number };

export interface DataSetSource {
  readonly outcome?: Outcome;
  readonly notes: string[];
  readonly warnings: string[];
  /** `k` counts the data sets from 0. */
  draw(k: number, random: Random): { table: Table; parameters: ParametersByName; events: number };
}

function refuseOptions(options: SimulateOptions, names: readonly (keyof SimulateOptions)[], cause: string): void {
  const stray = names.find((name) => options[name] !== undefined);
  if (stray !== undefined) throw new InputError(`the option ${stray}`, cause, "Leave it out.");
}

const placesIn = (model: BoundModel) => [
  ...model.latents.flatMap(({ groups }) => groups.by),
  ...(spatialFieldOf(model)?.correlation.axes.map(({ name }) => name) ?? []),
];

function sourceOf(
  simulator: Simulator,
  { design }: SimulatorSpec,
  parametersOf: (k: number, random: Random) => ParametersByName,
  origin: string,
): DataSetSource {
  const { model, writer, followsTable } = simulator;
  const outcome = writer?.outcome;
  const fields = Object.entries({ ...outcome }).flatMap(([key, text]) =>
    typeof text === "string" ? `${key}: ${quoted(text)}` : [],
  );
  const isCox = coxOf(model) !== undefined;
  const notes = [
    origin,
    followsTable &&
      "Subjects are censored and visited as the table's were. For another design, give --dropout, --follow-up, --end or --visits.",
    isCox &&
      "The Cox baseline is drawn given the table's own outcomes, so events fall only at its times, and follow-up ends with its last.",
    model.latents.length > 0 && "Each group's effect is drawn anew.",
  ];
  const read = [...model.reads, ...model.observed.flatMap(({ reads }) => reads), ...placesIn(model)];
  const written = JSON.stringify([design.covariates.map(([, covariate]) => covariate), design.dropout]);
  const unused = columnsMade(design).filter((name) => !read.includes(name) && !written.includes(name));
  const warnings = [
    ...simulator.warnings,
    ...unused.map(
      (name) =>
        `The model does not use the column ${name}, so it has no effect. ${suggest(name, read, "columns that it uses")}`,
    ),
    simulator.changesOutcome &&
      `The outcome cannot be written back into the script's columns. To fit these data, write  outcome: { ${fields.join(", ")} }`,
  ];
  return {
    outcome,
    notes: notes.filter((note) => typeof note === "string"),
    warnings: warnings.filter((warning) => warning !== false),
    draw(k, random) {
      const parameters = parametersOf(k, random);
      const simulated = simulator.draw(parameters, random);
      const { histories } = simulated;
      const table = simulator.record(simulated);
      const seen = histories && observedBy(histories, design.end ?? Infinity);
      const arrival = histories && seen && design.accrual && numbers(pickRows(histories.schedule.arrival, seen.rows));
      return {
        table: arrival ? withColumns(table, [[freeName("arrival", table), arrival]]) : table,
        parameters,
        events: seen?.upper.filter(Number.isFinite).length ?? 0,
      };
    },
  };
}

/** `label` names the model's script. */
export async function fromModel(
  written: Model,
  read: Reader,
  options: SeededOptions,
  label?: string,
): Promise<DataSetSource> {
  refuseOptions(options, ["replicate", "look"], "it is for a study, and this is a model.");
  const hasTable = (options.data ?? written.data) !== undefined;
  const fits = await planFits(written, options, (own, isHistorical) =>
    hasTable || isHistorical ? read(own, isHistorical) : Promise.resolve(blankTable(0)),
  );
  const prepared = await onlyFit(fits, label);
  const constants = new Constants(new Map(Object.entries(prepared.constants)));
  const needsPriors = options.parameters === undefined;
  const spec: SimulatorSpec = {
    description: needsPriors ? prepared.description : { ...prepared.description, historical: undefined },
    table: hasTable ? prepared.table : undefined,
    historicalTable: prepared.historicalTable,
    design: designOf(withDistributions(options), constants, optionPlace),
    needsPriors,
    isOfStudy: false,
  };
  const simulator = createSimulator(spec);
  const { model } = simulator;
  if (
    model.likelihood &&
    coxOf(model) &&
    model.parameters.blocks.some(
      ({ role, members }) => (role === "effects" || role === "imputed") && members.length > 0,
    )
  )
    throw new InputError(
      { label: "likelihood", quote: "cox(" },
      "this Cox baseline depends on effects or missing values that only a fit gives.",
      "Fit the model, and simulate from its run.",
    );
  if (!needsPriors) {
    const place = optionPlace("parameters");
    const draw = parameterDrawer(model, truthOf(withDistributions(options).parameters, constants, place), place);
    const source = sourceOf(simulator, spec, (_, random) => draw(random), "The parameters are those given.");
    return { ...source, warnings: [...model.modelFrame.warnings, ...source.warnings] };
  }
  const { draws, warnings } = await priorDraws(createSimulator(spec).model, options.replicates, options.seed);
  const origin =
    draws.names.length > 0
      ? "The parameters are drawn from the priors. To choose them, give --parameters."
      : "Every slot is fixed.";
  const source = sourceOf(simulator, spec, (k) => parametersAt(draws, k), origin);
  return { ...source, warnings: [...model.modelFrame.warnings, ...warnings, ...source.warnings] };
}

/** `table` holds new subjects. Without it, the fitted ones are used. */
export function fromRun(run: Fit, path: string, table: Table | undefined, options: SeededOptions): DataSetSource {
  refuseOptions(options, ["replicate", "look", "set", "parameters"], "a run gives its own parameters.");
  const { record, draws, model } = run;
  const design = designOf(withDistributions(options), new Constants(new Map()), optionPlace);
  const spec = { description: record.model, table, design, needsPriors: false, isOfStudy: false };
  const pick = (_: number, random: Random) =>
    parametersAt(draws, Math.floor(random.uniform() * draws.chains * draws.iterations));
  const origin = `The parameters are drawn from the run's ${record.priorOnly ? "priors" : "posterior"}.`;
  const source = sourceOf(createSimulator(spec, model), spec, pick, origin);
  const { converged } = summarise(run);
  return {
    ...source,
    warnings: [
      ...(converged ? [] : [`${path} has not converged, so its draws may not be those of the posterior.`]),
      ...source.warnings,
    ],
  };
}

export async function fromStudy(study: Study, read: Reader, options: SeededOptions): Promise<DataSetSource> {
  refuseOptions(options, [...SUBJECT_FIELDS, "parameters", "data"], "a study says that itself.");
  const [point, ...others] = pointsOf(study, options.set);
  const { look = study.looks.length } = options;
  if (look > study.looks.length)
    throw new InputError(
      "the option look",
      `the study has ${count(study.looks.length, "look")}.`,
      "Choose one of them.",
    );
  const { simulator, draw } = trialMaker(await trialOf(study, point, read));
  const values = list([...point].map(([name, value]) => `${name}=${value}`));
  return {
    outcome: simulator.writer?.outcome,
    notes: [
      `These are the data at look ${look}.`,
      ...(others.length > 0 ? [`The scenario is the first, ${values}. To choose another, give --set.`] : []),
    ],
    warnings: [...simulator.warnings],
    draw(_, random) {
      const { parameters, interims } = draw(random);
      return { ...interims[look - 1], parameters };
    },
  };
}
