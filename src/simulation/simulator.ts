// Puts the steps of a simulation together: subjects, their events, what is observed of those, and the table that records it.
import { InputError, type Place } from "../base/errors.js";
import type { Table } from "../data/columns.js";
import type { Outcome } from "../data/outcome/description.js";
import type { Model } from "../dsl/description.js";
import { lifetimeOf, transitionsOf } from "../dsl/outcome.js";
import { createRandom, type Random } from "../math/random.js";
import { bindModel } from "../model/bound-model.js";
import { followUpOf } from "../model/follow-up.js";
import type { BoundModel } from "../model/model.js";
import { outcomeFields } from "../model/requirements.js";
import { subjectOfRows } from "../model/subjects.js";
import { refuseRatesAtExit } from "../predict/predictive.js";
import { blankTable } from "./columns.js";
import { columnsMade, type Design, hasCensoring } from "./design.js";
import { enrolment } from "./enrol.js";
import { generate, type Generated } from "./generator.js";
import type { ParametersByName } from "./known-values.js";
import { type EventHistories, observedBy } from "./observation.js";
import { outcomeWriter, type OutcomeWriter } from "./outcome-columns.js";
import { ownFollowUp } from "./own-follow-up.js";
import { bindWithoutOutcomes } from "./placeholder.js";
import { blankResponse, populationOf } from "./population.js";
import { cutAtEvents, joinRows, recurrencesIn, rowEnds } from "./recurrences.js";
import {
  columnsIn,
  hasOutcomes,
  responseColumns,
  validationFrame,
  withMissingValues,
  withSourceColumns,
} from "./source-rows.js";

/** Plain data, from which any thread makes the same simulator. A saved study holds its hash, so its keys may not be renamed. */
export interface SimulatorSpec {
  readonly description: Model;
  /** Left out, the design makes every column. */
  readonly table?: Table;
  readonly historicalTable?: Table;
  readonly design: Design;
  /** How to record the outcomes, where the model does not say or another model is to read them. */
  readonly outcome?: Outcome;
  readonly needsPriors: boolean;
  /** Whether the design was written as a study's `subjects`, or as options. */
  readonly isOfStudy: boolean;
}

export interface Simulated extends Pick<Generated, "table" | "effects"> {
  /** A regression has none. */
  readonly histories?: EventHistories;
}

export interface Simulator {
  readonly model: BoundModel;
  readonly writer?: OutcomeWriter;
  /** Whether follow-up imitates that of the table. */
  readonly followsTable: boolean;
  /** Whether the outcome is recorded otherwise than the spec asks. */
  readonly changesOutcome: boolean;
  /** Warnings about parameters that do not mean what one would guess. */
  readonly warnings: readonly string[];
  draw(parameters: ParametersByName, random: Random): Simulated;
  /** The table as it stands at a date, which by default is the design's end. */
  record(simulated: Simulated, date?: number): Table;
}

export const subjectsPlace = (field: string): Place => ({ label: `subjects.${field}`, quote: `${field}:` });
export const optionPlace = (field: string): Place => ({ label: `the option ${field}` });

const WHERE_MEANS_ARE =
  "Under acceleratedFailureTime, a baseline with cuts or knots is that of a subject at the mean covariates, and not of the control arm.";

const NO_DEPENDENCE =
  "A clustered model does not say how a cluster's outcomes depend on each other, so they are drawn independently. To simulate that, fit a frailty.";

/** Enough rows for a model that is bound to them to have all but the rarest levels. */
const PILOT_ROWS = 500;

/** @param fitted The model of a run, whose own rows are used unless the spec has a table. */
export function createSimulator(spec: SimulatorSpec, fitted?: BoundModel): Simulator {
  const { description, table, design } = spec;
  const placeOf = spec.isOfStudy ? subjectsPlace : optionPlace;
  if (!table && !fitted && design.n === undefined)
    throw new InputError(
      placeOf("n"),
      "there is no table of subjects, so their number is needed.",
      "Give it, as 400 say.",
    );
  if (fitted) refuseRatesAtExit(fitted, "Fit with a life table");
  const enrol = enrolment(design, placeOf);
  const source = table ?? fitted?.modelFrame.table ?? blankTable(Math.max(design.n ?? 0, PILOT_ROWS));
  const pilot = enrol({ table: source, followed: blankResponse(source.rowCount) }, createRandom(0)).cohort.table;
  const own = spec.outcome ?? description.outcome;
  const taken = (own ? outcomeFields(own) : [])
    .flatMap(([, text]) => columnsIn(text, pilot))
    .find((name) => columnsMade(design).includes(name));
  if (taken !== undefined) {
    const place = placeOf(Object.hasOwn(design.allocate, taken) ? "allocate" : "covariates");
    throw new InputError(
      place,
      `${taken} is part of the outcome.`,
      "Choose another name. Times of entry and weights come from a table.",
    );
  }
  const isFollowed = fitted ? !table : table !== undefined && hasOutcomes(description, table);
  const model =
    fitted ??
    (isFollowed
      ? bindModel(description, pilot, undefined, spec.historicalTable)
      : bindWithoutOutcomes(
          { ...description, outcome: own, where: table && description.where },
          pilot,
          spec.needsPriors,
        ));

  const expressions = design.covariates.flatMap(([, one]) =>
    "expression" in one ? columnsIn(one.expression, pilot) : [],
  );
  // Where the table has outcomes, its unused columns are dropped, since they may reveal the real ones.
  const carried =
    isFollowed && !spec.outcome ? [...model.modelFrame.table.columns.keys(), ...expressions] : source.columns.keys();
  const recurrent = isFollowed ? recurrencesIn(model, design.visits !== undefined) : undefined;
  const { outcome: followed } = model.modelFrame;
  const joined = {
    ...model.modelFrame,
    outcome: followed && { ...followed, spells: recurrent?.spells ?? followed.spells },
  };
  const modelFrame = fitted && table ? validationFrame(description, table) : withSourceColumns(joined, source, carried);
  const isBlank = !table && !fitted;
  const weights = own?.weights !== undefined && pilot.columns.has(own.weights) ? own.weights : undefined;
  const written = own && { ...own, weights, weighting: weights === undefined ? undefined : own.weighting };
  const population = populationOf(
    modelFrame,
    written && { ...written, subject: recurrent?.subject ?? written.subject },
    design.n,
  );

  const lifetime = lifetimeOf(model);
  const isDiscrete = lifetime?.discrete ?? false;
  const isInspected = own !== undefined && "inspection" in own;
  const followsTable = isFollowed && model.likelihood !== undefined && !hasCensoring(design);
  const imitate = followsTable ? ownFollowUp(followUpOf({ modelFrame: joined }), isInspected) : undefined;
  if (isInspected && !followsTable && (design.visits ?? design.followUp ?? design.end ?? design.dropout) === undefined)
    throw new InputError(
      "outcome.inspection",
      "nothing says when subjects are inspected.",
      "Give visits, followUp or end.",
    );
  const kept = [
    ...model.reads,
    ...model.observed.flatMap(({ name, reads }) => [name, ...reads]),
    ...(own?.entry === undefined || recurrent ? [] : columnsIn(own.entry, pilot)),
    ...columnsMade(design),
  ];
  const causes = transitionsOf(model)?.map(({ label }) => label);
  const writer =
    written &&
    outcomeWriter(written, {
      table: isFollowed ? pilot : blankTable(0),
      kept,
      causes,
      isDiscrete,
      recurs: recurrent !== undefined,
    });
  const stale =
    own && writer?.outcome !== written ? responseColumns(own, pilot).filter((name) => !kept.includes(name)) : [];
  // A Cox baseline is unknown beyond the last time seen.
  const last =
    model.likelihood && !lifetime ? model.modelFrame.outcome?.time.reduce((a, b) => Math.max(a, b)) : undefined;

  function draw(parameters: ParametersByName, random: Random): Simulated {
    const size = design.n ?? 0;
    const rows = isBlank
      ? { table: blankTable(size), followed: blankResponse(size), origins: undefined }
      : recurrent
        ? joinRows(population(random), kept)
        : population(random);
    const enrolled = enrol(rows, random);
    let { cohort, schedule } = enrolled;
    if (imitate && rows.origins)
      schedule = { ...schedule, ...imitate(rows.origins, subjectOfRows(rows.followed), random) };
    if (last !== undefined) schedule = { ...schedule, leave: schedule.leave.map((time) => Math.min(time, last)) };
    if (isDiscrete) schedule = { ...schedule, visits: schedule.visits.map((times) => times?.map(Math.round)) };
    const columns = new Map([...cohort.table.columns].filter(([name]) => !stale.includes(name)));
    // A message about a value that the design made must not point into the file.
    const origin = columnsMade(design).length > 0 ? blankTable(cohort.table.rowCount) : cohort.table;
    cohort = { ...cohort, table: { ...origin, columns } };
    const ends = rowEnds({ followed: cohort.followed, schedule }, design.end);
    const {
      table: whole,
      events,
      rounds,
      effects,
    } = generate(model, parameters, cohort, random, { ends, recurs: Boolean(recurrent) });
    const recorded =
      isFollowed && rows.origins ? withMissingValues(whole, model, modelFrame.table, rows.origins) : whole;
    const histories = events && { followed: cohort.followed, schedule, events, isDiscrete, isInspected };
    return {
      effects,
      ...(histories && rounds ? cutAtEvents(recorded, histories, rounds, ends) : { table: recorded, histories }),
    };
  }

  if (isBlank && own?.entry !== undefined)
    throw new InputError(
      "outcome.entry",
      "times of entry come from a table, and there is none.",
      "Give data, or remove entry.",
    );
  return {
    model,
    writer,
    followsTable,
    changesOutcome: writer?.outcome !== written || weights !== own?.weights,
    warnings: [
      !fitted && !spec.needsPriors && model.baselines.isAtMean ? WHERE_MEANS_ARE : [],
      followed?.clusters?.name === undefined ? [] : NO_DEPENDENCE,
    ].flat(),
    draw,
    record: ({ table: all, histories }, date = design.end ?? Infinity) =>
      histories && writer ? writer.write(all, observedBy(histories, date)) : all,
  };
}
