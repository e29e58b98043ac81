// Binds a part to the data: hands it its slots, formulas and inner parts, and takes its mathematics back.
import { withChanging } from "../../models/lifetime.js";
import { columnsOf } from "../../models/regression/regression.js";
import { InputError, list, type Place } from "../base/errors.js";
import { describeRow } from "../data/describe.js";
import { withinReach } from "../data/outcome/informative.js";
import type { FollowUp } from "../data/outcome/response.js";
import { firstChange } from "../data/outcome/spells.js";
import type { PartDescription } from "../dsl/description.js";
import type { BoundLifetime } from "../dsl/lifetime.js";
import type { ParameterBlock } from "../dsl/parameters.js";
import type { Binder, Part } from "../dsl/part.js";
import type { BoundSlot, SlotSpec } from "../dsl/slot.js";
import { bindClasses } from "./classes.js";
import { frozen, type Site, type BindContext } from "./context.js";
import { declareLatent } from "./latents/declare.js";
import { coordinatesOf, groupsOf } from "./latents/groups.js";
import { partOf, PARTS } from "./registry.js";
import { absorb, bindFormula, bindRegression } from "./regression/bind.js";
import { placeBaseline } from "./regression/placement.js";
import { qualifyRatios } from "./regression/ratio-headings.js";
import { bindSlot, bindVectorSlot } from "./slot.js";

type Role = "lifetime" | "likelihood" | "distribution" | "process" | "mixing" | "correlation";
type Bound<R extends Role> = ReturnType<NonNullable<Part[R]>>;

const NOUNS: Record<Role, string> = {
  lifetime: "a lifetime",
  likelihood: "a likelihood",
  distribution: "a prior",
  process: "a Cox baseline",
  mixing: "the distribution of a latent or a frailty",
  correlation: "a spatial correlation",
};

function wrongRole(part: Part, role: Role, { place }: Site): InputError {
  const choices = [...PARTS.values()].filter((other) => other[role]).map(({ name }) => name);
  const cause = part.likelihood
    ? `${part.name} is a whole likelihood, so it cannot stand inside another part.`
    : `${part.name}(...) cannot be used as ${NOUNS[role]}.`;
  const fix =
    part.likelihood && role === "lifetime"
      ? 'For a flexible baseline that can be wrapped, write proportionalHazards(piecewiseExponential(), "…").'
      : `Use one of ${list(choices, { most: 30, last: "or" })}.`;
  return new InputError({ ...place, quote: `${part.name}(` }, cause, fix);
}

export function followUpOf({ modelFrame: { outcome, weights } }: Pick<BindContext, "modelFrame">): FollowUp {
  if (!outcome) throw new InputError("outcome", "a likelihood for event times needs an outcome.");
  return { ...outcome, weights };
}

const changeOf = (name: string, { modelFrame: { table, outcome } }: BindContext) =>
  outcome?.spells && firstChange(table, name, outcome.spells);

/** A baseline's hazard follows its slots as they change. A wrapper acts on a whole life, so its own slots may not. */
function overTime(
  lifetime: BoundLifetime,
  {
    slots,
    inners,
    columns,
  }: { slots: readonly BoundSlot[]; inners: readonly BoundLifetime[]; columns: readonly string[] },
  place: Place,
  bench: BindContext,
): BoundLifetime {
  const changing = slots.flatMap((slot) => slot.columns).filter((name) => changeOf(name, bench) !== undefined);
  if (changing.length > 0 && inners.length > 0) {
    const cause = `${changing[0]} changes within a subject, on ${describeRow(bench.modelFrame.table, changeOf(changing[0], bench) ?? 0)}, but this part acts once on a subject's whole life.`;
    throw new InputError(
      place,
      cause,
      "Use its value at entry here. A covariate that changes belongs in the regression inside.",
    );
  }
  return {
    ...(changing.length > 0 ? withChanging(changing, lifetime) : lifetime),
    discrete: lifetime.discrete === true || inners.some(({ discrete }) => discrete),
    changesWithTime:
      changing.length > 0 ||
      columns.some((name) => changeOf(name, bench) !== undefined) ||
      inners.some((inner) => inner.changesWithTime),
  };
}

export function bindPart<R extends Role>(
  role: R,
  description: PartDescription,
  outer: Site,
  bench: BindContext,
): Bound<R> {
  const part = partOf(description);
  const bind = part[role] as ((binder: Binder) => Bound<R>) | undefined;
  if (!bind) throw wrongRole(part, role, outer);
  const { args } = description;
  const prefix = typeof args.name === "string" ? `${args.name}.` : "";
  const place = {
    label: role === "distribution" ? outer.place.label : `${part.name}(...)`,
    quote: outer.place.quote ?? `${part.name}(`,
  };
  const site: Site = { ...outer, isOutermost: false, place, nameOf: (slot) => outer.nameOf(prefix + slot) };
  const spec = (name: string) => part.arguments[name] as SlotSpec;
  const within = { ...outer, isOutermost: false, ...(role !== "distribution" && { place: { label: place.label } }) };
  const said = (text: string) => (site.cause === undefined ? text : `Cause ${site.cause}: ${text}`);
  const followUp = () => site.followUp ?? followUpOf(bench);

  const missing = part.positional.find(
    (name) => part.arguments[name].kind === "slot" && !spec(name).optional && args[name] === undefined,
  );
  if (site.inPrior && missing !== undefined) {
    const fix = `Write ${part.name}(${part.positional.join(", ")}) with a number for each.`;
    throw new InputError(place, `the prior ${part.name}(...) has no ${missing}.`, fix);
  }

  const [slots, inners, columns] = [[] as BoundSlot[], [] as BoundLifetime[], [] as string[]];
  const kept = <Item>(list: Item[], item: Item) => list[list.push(item) - 1];
  const once = <Value>(name: string, label: string | undefined, make: () => Value) =>
    site.once ? site.once(`${site.nameOf(name)}[${label ?? ""}]`, make) : make();
  const innerBlocks: ParameterBlock[] = [];
  function onBlocks(blocks: readonly ParameterBlock[]): void {
    innerBlocks.push(...blocks);
    outer.onBlocks?.(blocks);
  }
  const qualify = qualifyRatios(description.part, bench);
  const bound = bind({
    place,
    args,
    reference: site.reference,
    timeUnit: bench.timeUnit,
    levels: site.levels,
    isOutermost: outer.isOutermost ?? false,
    isReopened: bench.isReopened,
    slot(name, { spec: own = spec(name), given = args[name], label } = {}) {
      const slot = once(name, label, () => bindSlot({ name, spec: own, label }, given, site, bench));
      site.onBlocks?.(slot.blocks ?? []);
      return kept(slots, slot);
    },
    vectorSlot(name, pieces, options) {
      const vector = once(name, options?.label, () =>
        bindVectorSlot({ name, spec: spec(name) }, args[name], { pieces, ...options }, site, bench),
      );
      site.onBlocks?.(vector.level ? [vector.level] : []);
      return vector;
    },
    formula(name) {
      const found = bindFormula(args[name] as string, site.nameOf(name), site, bench);
      columns.push(...columnsOf(found));
      return found;
    },
    regression(name, { effect, strata = false, timed, isOfHazard, unit }) {
      const options = {
        key: site.nameOf("beta"),
        intercept: "absorbed",
        strata,
        timed,
        effect,
        guess: { centre: 0, unit },
        isOfWholeHazard: isOfHazard && outer.isOutermost,
      } as const;
      const regression = once("beta", undefined, () => bindRegression(args[name] as string, options, site, bench));
      columns.push(...columnsOf(regression));
      return regression;
    },
    lifetime: (name, { reference = site.reference, given = args[name] as PartDescription } = {}) =>
      kept(inners, bindPart("lifetime", given, { ...within, reference, onBlocks }, bench)),
    placeBaseline(regression, level) {
      const baseline = { description: args.baseline as PartDescription, blocks: innerBlocks, level };
      placeBaseline(regression, { ...baseline, cuts: inners[0].stepHazards?.cuts }, site, bench);
    },
    cause(own, { label, prefix: start, ...seen }) {
      const [blocks, effects] = [bench.blocks.length, bench.effects.length];
      const nameOf = (slot: string) => site.nameOf(`${start}.${slot}`);
      const lifetime = kept(inners, bindPart("lifetime", own, { ...within, ...seen, nameOf, cause: label }, bench));
      const ratios = bench.effects.splice(effects);
      bench.effects.push(...ratios.map((group) => ({ ...group, title: `${group.title}: cause ${label}` })));
      return { lifetime, blocks: bench.blocks.slice(blocks) };
    },
    classes: (name, options) =>
      bindClasses(
        options,
        (own) => kept(inners, bindPart("lifetime", args[name] as PartDescription, own, bench)),
        within,
        bench,
      ),
    process: (name) => bindPart("process", args[name] as PartDescription, within, bench),
    mixing: (name, fallback) =>
      bindPart("mixing", (args[name] ?? fallback) as PartDescription, { ...within, nameOf: site.nameOf }, bench),
    correlation: (name) => bindPart("correlation", args[name] as PartDescription, within, bench),
    groups: (by) => groupsOf(bench.modelFrame, by, place),
    latent: (own, groups) => declareLatent(own, groups, site, bench),
    unknowns(name, rows) {
      const members = Array.from(rows, (row) => ({ name: `${site.nameOf(name)}[${row + 1}]`, start: 0, unit: 1 }));
      return bench.declare({ members, domain: "real", role: "auxiliary" }, site);
    },
    numbers: (column) => coordinatesOf(bench.modelFrame.table, column, place),
    absorb: (level, regression, by) => absorb(level, regression, by, bench),
    distribution: (name, { reference = site.reference } = {}) =>
      bindPart("distribution", args[name] as PartDescription, { ...within, reference }, bench),
    freeze: (name, compute) => frozen(bench.numbers, site.nameOf(name), () => compute(withinReach(followUp()))),
    changesOverTime: (names) => names.some((name) => changeOf(name, bench) !== undefined),
    followUp,
    report: (quantities) => void bench.reported.push({ ...quantities, names: quantities.names.map(site.nameOf) }),
    headline: (table) => void bench.headlines.push(table),
    caution: (caution) => void bench.cautions.push(caution),
    note: (text) => void bench.notes.add(said(text)),
    warn(text) {
      if (!bench.warnings.includes(said(text))) bench.warnings.push(said(text));
    },
    verify: (verifier, fix) => void bench.verifiers.push({ verifier, place, fix }),
  });
  qualify();
  if ("shrink" in bound && !site.inPrior)
    throw new InputError(place, `${part.name} is a prior for coefficients.`, `Write  priors: { beta: ${part.name}() }`);
  return role === "lifetime"
    ? (overTime(bound as BoundLifetime, { slots, inners, columns }, place, bench) as Bound<R>)
    : bound;
}
