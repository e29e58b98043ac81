// Draws all that a model says of some subjects, given its parameters: their latents, their observed columns and their events.
import { sidesOf } from "../../models/dependence/pairs.js";
import { linkFrom } from "../../models/dependence/rule.js";
import { logSurvivalAt } from "../../models/lifetime.js";
import { count, InputError } from "../base/errors.js";
import type { Column, Table } from "../data/columns.js";
import { describeRow } from "../data/describe.js";
import type { SurvivalResponse } from "../data/outcome/response.js";
import { withColumns } from "../data/table.js";
import type { BoundLikelihood } from "../dsl/likelihood.js";
import { lifetimeOf, type OutcomeModel } from "../dsl/outcome.js";
import type { Latent } from "../dsl/parameters.js";
import { add } from "../graph/arithmetic.js";
import { gather, pickRows, segmentSum, sequence } from "../graph/columns.js";
import { data, type Node } from "../graph/node.js";
import { fillWithGammas, type Random } from "../math/random.js";
import { maxOf } from "../math/reductions.js";
import { createFrame, Source } from "../model/frame.js";
import { effectsFrom } from "../model/latents/effects.js";
import { labelRows } from "../model/latents/groups.js";
import { firstEntries } from "../model/latents/integrate.js";
import { LINKS } from "../model/links.js";
import type { BoundModel } from "../model/model.js";
import { rowsOf } from "../model/rows.js";
import { subjectOfRows } from "../model/subjects.js";
import { failureAtAnyTime } from "../model/verify.js";
import { chosenAmong, numbers } from "./columns.js";
import { drawRows } from "./distribution.js";
import { type AtRisk, drawAmongJumps, drawEvents, type Events, exponentials } from "./event-times.js";
import { fieldGoals } from "./field.js";
import { drawEach } from "./inversion.js";
import { KnownValues, type ParametersByName } from "./known-values.js";

/** Subjects before anything has happened to them. */
export interface SimulatedCohort {
  readonly table: Table;
  /** Only its entry times are read, and with start-stop rows, those rows and where each stops. */
  readonly followed: SurvivalResponse;
}

export interface Generated {
  /** With the observed columns filled in. */
  readonly table: Table;
  /** Each row's event, given survival to its entry. A regression has none. */
  readonly events?: Events;
  /** Where events recur: each row's first, then its second, and so on. */
  readonly rounds?: readonly Events[];
  /** The latents' values, under the names that draws give them. */
  readonly effects: () => Map<string, number>;
}

function groupsIn({ table, followed }: SimulatedCohort, { groups, name }: Latent): { codes: Int32Array; size: number } {
  const codes = groups.by.length > 0 ? labelRows(table, groups.by, { label: name }).codes : subjectOfRows(followed);
  return { codes, size: 1 + maxOf(codes) };
}

function refuseUndefined(values: Float64Array, what: string, table: Table): void {
  const row = values.findIndex(Number.isNaN);
  if (row < 0) return;
  throw new InputError(
    "the model",
    `under these parameters, ${what} has no distribution on ${describeRow(table, row)}.`,
    "Check that each parameter and each expr(...) is within its range, and that no covariate is missing.",
  );
}

type Drawer = (rows: AtRisk, goals: () => Float64Array) => Events;

const MOST_RECURRENCES = 2000;

/** After each event a row is at risk again, until it ends. */
function recurrences(draw: Drawer, rows: AtRisk, first: Events, ends: Float64Array, random: Random): Events[] {
  const rounds = [first];
  for (let { time } = first; time.some((at, row) => at < ends[row]); { time } = rounds[rounds.length - 1]) {
    if (rounds.length > MOST_RECURRENCES) {
      const cause = `under these parameters, a subject has more than ${count(MOST_RECURRENCES, "event")}.`;
      throw new InputError("the model", cause, "Use narrower priors, a lower hazard or a shorter follow-up.");
    }
    const entry = time.map((at, row) => (at < ends[row] ? at : rows.entry[row]));
    const goals = () =>
      exponentials(entry.length, random).map((goal, row) => (time[row] < ends[row] ? goal : Infinity));
    rounds.push(draw({ ...rows, entry }, goals));
  }
  return rounds;
}

/** The baseline is drawn given the model's own rows, as it is for predictions. */
function coxDrawer(model: BoundModel, likelihood: BoundLikelihood, known: KnownValues, random: Random): Drawer {
  const own = rowsOf(model, known.values(model));
  const predictor = likelihood.predictor(own);
  const { noise, steps } = predictor;
  if (noise) {
    const variates = new Float64Array(noise.shapes.length);
    fillWithGammas(variates, known.evaluate(noise.shapes, variates.length), random);
    known.hold(variates, noise.name);
  }
  const jumps = steps?.times ?? Float64Array.from(new Set(own.followUp.time)).sort();
  return (rows, goals) => drawAmongJumps((time, frame) => predictor.logSurvival(time, frame), jumps, rows, goals());
}

function drawerOf(outcome: OutcomeModel, ofCox: () => Drawer): Drawer {
  switch (outcome.kind) {
    case "single": {
      const { hazard } = outcome;
      return hazard.kind === "cox" ? ofCox() : (rows, goals) => drawEvents(hazard.lifetime, rows, goals);
    }
    case "transitions":
      return (rows, goals) => drawEvents(outcome.firstEvent, rows, goals, outcome.transitions);
    case "spatialCopula":
      return (rows, goals) => drawEvents(outcome.margin, rows, goals);
  }
}

/** `ends` are the times at which follow-up ends at the latest. */
export function generate(
  model: BoundModel,
  parameters: ParametersByName,
  cohort: SimulatedCohort,
  random: Random,
  { ends, recurs }: { ends?: Float64Array; recurs?: boolean } = {},
): Generated {
  const { outcome, likelihood, observed } = model;
  const lifetime = lifetimeOf(model);
  const known = new KnownValues(parameters);
  // A latent that survival to entry tilts is drawn given the others.
  const isTilted = ({ truncation }: Latent) => truncation === "group";
  const latents = model.latents.toSorted((a, b) => Number(isTilted(a)) - Number(isTilted(b)));
  const groups = new Map(latents.map((latent) => [latent, groupsIn(cohort, latent)]));
  const drawn = new Map<Latent, Node>();
  const valuesGiven = (links: ReadonlyMap<Latent, Node>) =>
    known.values(model, new Map([...links].map(([{ block }, link]) => [block, link])));
  let { table } = cohort;
  function frameGiven(links: ReadonlyMap<Latent, Node>) {
    const values = valuesGiven(links);
    const effects = effectsFrom(model, (latent) => {
      const codes = groups.get(latent)?.codes;
      return codes && links.has(latent) ? gather(values.of(latent.block), codes) : undefined;
    });
    function side(latent: Latent) {
      const codes = latent.sides && groups.get(latent)?.codes;
      return codes && data(sidesOf(codes, cohort.followed.spells));
    }
    const source = new Source(table, undefined, cohort.followed, { ...effects, side });
    return createFrame(source, values, sequence(table.rowCount));
  }

  const entered = firstEntries(cohort.followed);
  for (const [latent, { codes, size }] of groups) {
    const logDensity = known.compile(size, (free) => {
      const links = new Map([...drawn, [latent, linkFrom(free, latent.distribution, valuesGiven(drawn))]]);
      const survival =
        isTilted(latent) && entered && lifetime && logSurvivalAt(lifetime, data(entered), frameGiven(links));
      return add(
        latent.distribution.logDensity(free, valuesGiven(links)),
        survival ? segmentSum(survival, codes, size) : 0,
      );
    });
    const links = drawEach(logDensity, size, random);
    refuseUndefined(pickRows(links, codes), latent.name, table);
    drawn.set(latent, linkFrom(known.hold(links), latent.distribution, valuesGiven(drawn)));
  }

  const waiting = new Set(observed);
  for (const column of waiting) {
    const { name, reads, levels, kind, distribution } = column;
    waiting.delete(column);
    if ([...waiting].some((other) => reads.includes(other.name))) {
      waiting.add(column);
      continue;
    }
    const last = levels ? levels.length - 1 : kind === "counts" ? Infinity : undefined;
    const values = drawRows(distribution, last, { frame: frameGiven(drawn), known }, random);
    refuseUndefined(values, name, table);
    const isText = model.modelFrame.table.columns.get(name)?.kind === "text";
    const choices = levels?.map(({ label, value }) => (isText ? label : value));
    const filled: Column = choices ? chosenAmong(choices, Int32Array.from(values)) : numbers(values);
    table = withColumns(table, [[name, filled]]);
  }

  function effects(): Map<string, number> {
    const named = [...drawn].flatMap(([{ block }, link]) => {
      const values = known.evaluate(LINKS[block.domain].invert(link), link.length);
      return values.length === block.members.length
        ? block.members.map(({ name }, k) => [name, values[k]] as const)
        : [];
    });
    return new Map(named);
  }
  if (!outcome || !likelihood) return { table, effects };

  const rows = {
    frame: frameGiven(drawn),
    entry: cohort.followed.entry ?? new Float64Array(table.rowCount),
    known,
    ends,
  };
  const goals = () =>
    outcome.kind === "spatialCopula"
      ? fieldGoals(outcome.field.correlation, table, rows.frame, known, random)
      : exponentials(table.rowCount, random);
  const drawer = drawerOf(outcome, () => coxDrawer(model, likelihood, known, random));
  const draw: Drawer = (atRisk, ownGoals) => {
    const found = drawer(atRisk, ownGoals);
    const row = lifetime?.hasNumericLimit ? found.time.findIndex(Number.isNaN) : -1;
    if (row < 0) return found;
    const subjects = { frame: rows.frame, rows: Int32Array.of(row) };
    throw failureAtAnyTime(model, valuesGiven(drawn), known.inputs, subjects, "simulation");
  };
  const events = draw(rows, goals);
  refuseUndefined(events.time, "the time of the event", table);
  return { table, events, effects, rounds: recurs && ends ? recurrences(draw, rows, events, ends, random) : undefined };
}
