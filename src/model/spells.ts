// Decides whether a lifetime may have recurrent events, and refuses start-stop rows that it must join and cannot.
import { continuingRows, firstRecurrence } from "../../models/dependence/recurrence.js";
import { count, InputError } from "../base/errors.js";
import { describeRow } from "../data/describe.js";
import { differsIn } from "../data/table.js";
import type { Model, PartDescription } from "../dsl/description.js";
import { lifetimeOf, transitionsOf } from "../dsl/outcome.js";
import { isPart } from "../dsl/shapes.js";
import type { BoundModel } from "./model.js";
import { partOf, walk } from "./registry.js";

type Parts = Pick<BoundModel, "description" | "modelFrame" | "outcome" | "reads" | "latents" | "isReopened">;

const partsOf = ({ likelihood }: Model): PartDescription[] =>
  likelihood ? [...walk(likelihood)].flatMap(({ value }) => (isPart(value) ? [value] : [])) : [];

/** Given a shared effect, or with a robust variance, a hazard is the rate of recurrence. A cure or a normal score is of one lifetime. */
export function checkRecurrences(model: Parts): void {
  const { description, modelFrame, latents } = model;
  const row = lifetimeOf(model) && modelFrame.outcome && firstRecurrence(modelFrame.outcome);
  if (row === undefined) return;
  const single = partsOf(description).find((one) => partOf(one).traits.endsOnce);
  if (!single && (latents.length > 0 || modelFrame.outcome?.clusters)) return;
  const subject = JSON.stringify(description.outcome?.subject);
  throw new InputError(
    describeRow(modelFrame.table, row),
    `this row ends in an event, yet its subject has a later row, and ${single ? `under ${single.part} ` : ""}a lifetime ends only once.`,
    `Leave the later rows out. For recurrent events, ${single ? `remove ${single.part} and ` : ""}write  frailty(…, { by: ${subject} })  around the lifetime, or use cox(...).`,
  );
}

/** Start-stop rows with no `subject` are each taken for a late entrant. That is another model where a row's factor depends on the past. */
export function refuseUnjoinedRows(model: Parts): void {
  const { description, reads, isReopened, latents } = model;
  const { outcome, table } = model.modelFrame;
  const lifetime = lifetimeOf(model);
  if (!lifetime || !outcome?.entry || description.outcome?.subject !== undefined || isReopened) return;
  const continuing = continuingRows(outcome);
  if (!continuing) return;
  const hazards = transitionsOf(model)?.map((cause) => cause.lifetime) ?? [lifetime];
  const isOfHazard =
    hazards.every(({ conditions }) => conditions.hazard) || latents.some((one) => one.scalesHazardModel);
  const hasOwnFrailty = partsOf(description).some(({ part, args }) => part === "frailty" && args.by === undefined);
  const changes = reads.map((name) => differsIn(table, name));
  const differs =
    latents.some(({ groups, truncation }) => groups.by.length === 0 || truncation === "group") ||
    continuing.some((row) =>
      outcome.event[row - 1] === 1
        ? hasOwnFrailty
        : (hasOwnFrailty || !isOfHazard) && changes.some((between) => between(row - 1, row)),
    );
  if (!differs) return;
  throw new InputError(
    { label: "outcome", quote: "entry:" },
    `${count(continuing.length, "row")} start where the row before stops, as start-stop rows do. This likelihood depends on a subject's earlier rows, and nothing says whose they are.`,
    'Name the column that tells subjects apart, even if each has one row:  subject: "id"',
  );
}
