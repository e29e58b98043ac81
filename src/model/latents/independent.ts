// A model's description with everything that ties subjects together taken out.
import { firstRecurrence } from "../../../models/dependence/recurrence.js";
import type { Table } from "../../data/columns.js";
import { groupingsIn } from "../../data/formula/groups.js";
import type { Argument, Model, PartDescription, Slots } from "../../dsl/description.js";
import { lifetimeOf } from "../../dsl/outcome.js";
import { isPart, isSlots } from "../../dsl/shapes.js";
import { parseFormula } from "../../language/parse.js";
import { namesIn, printExpression } from "../../language/print.js";
import type { Expression } from "../../language/syntax.js";
import { bindModel } from "../bound-model.js";
import type { BoundModel } from "../model.js";
import { partOf } from "../registry.js";
import { canRead } from "../target.js";

function withoutTerms(text: string, latents: readonly string[]): string {
  function kept(term: Expression): Expression | undefined {
    const readsLatent = namesIn(term).some((name) => latents.includes(name));
    if (term.kind !== "binary") return readsLatent ? undefined : term;
    if (term.operator === "|" && groupingsIn(term.right)) return undefined;
    if (!["+", "-", "*"].includes(term.operator)) return readsLatent ? undefined : term;
    const left = kept(term.left);
    const right = kept(term.right);
    if (!left && right && term.operator === "-") return { kind: "unary", operator: "-", operand: right };
    return left && right ? { ...term, left, right } : (left ?? right);
  }
  const rest = kept(parseFormula(text, text));
  return rest ? printExpression(rest) : "1";
}

export function withoutLatents(description: PartDescription, latents: readonly string[]): PartDescription {
  const { traits, arguments: specs } = partOf(description);
  const { independent } = traits;
  if (independent) return withoutLatents(description.args[independent] as PartDescription, latents);
  function stripped(name: string, value: Argument | undefined) {
    if (isPart(value)) return withoutLatents(value, latents);
    if (specs[name].kind === "parts") {
      const parts = Object.entries(value as Record<string, PartDescription>);
      return Object.fromEntries(parts.map(([key, part]) => [key, withoutLatents(part, latents)]));
    }
    if (specs[name].kind === "slots") {
      const own = (slot: unknown) => (typeof slot === "string" ? withoutTerms(slot, latents) : slot);
      const slots = Object.entries(value as Slots).map(([key, slot]) => [
        key,
        isSlots(slot) ? { ...slot, formula: own(slot.formula) } : own(slot),
      ]);
      return Object.fromEntries(slots) as Slots;
    }
    return typeof value === "string" && specs[name].kind !== "option" ? withoutTerms(value, latents) : value;
  }
  const args = Object.entries(description.args).map(([name, value]) => [name, stripped(name, value)] as const);
  return { ...description, args: Object.fromEntries(args) };
}

/** Binds it with those of the priors that still have a parameter, and with a target that still has all of its own. */
function withPriorsLeft({ priors = {}, target, ...description }: Model, table: Table): BoundModel {
  const { byName, blocks } = bindModel(description, table).parameters;
  const isLeft = (key: string) => byName.has(key) || blocks.some((block) => block.key === key);
  const left = Object.entries(priors).filter(([key]) => isLeft(key));
  const kept = { ...description, priors: Object.fromEntries(left) };
  const model = bindModel(kept, table);
  return target !== undefined && canRead(target, model.parameters) ? bindModel({ ...kept, target }, table) : model;
}

/** A column's model is kept only if it is needed to impute missing values. */
export function independentModel(model: BoundModel): BoundModel {
  const { description, observed, reads, modelFrame } = model;
  const { where, outcome, likelihood, observe = {}, latent = {}, priors, target } = description;
  const strip = (part: PartDescription) => withoutLatents(part, Object.keys(latent)) as never;
  const isNeeded =
    !likelihood || observed.some(({ name, missingRows }) => missingRows.length > 0 && reads.includes(name));
  const columns = Object.fromEntries(Object.entries(observe).map(([name, part]) => [name, strip(part)]));
  // Without their frailty, a subject's recurrent events are rows that stand alone.
  const recurs = lifetimeOf(model) && modelFrame.outcome && firstRecurrence(modelFrame.outcome) !== undefined;
  const rows = outcome && recurs ? { ...outcome, subject: undefined } : outcome;
  return withPriorsLeft(
    {
      where,
      outcome: rows,
      likelihood: likelihood && strip(likelihood),
      observe: isNeeded ? columns : undefined,
      priors,
      target,
    },
    modelFrame.table,
  );
}
