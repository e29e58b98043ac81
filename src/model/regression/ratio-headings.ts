// Keeps a table of ratios true once other parts are put around its regression, or beside it.
import { columnsOf } from "../../../models/regression/regression.js";
import { list } from "../../base/errors.js";
import type { Regression } from "../../dsl/parameters.js";
import type { EffectGroup } from "../../dsl/display.js";
import { classOf } from "../classes.js";
import type { BindContext } from "../context.js";
import { type Effect, sourceOf } from "./ratios.js";

const claimed = new WeakSet<Regression>();

/** Their own formulas are for a share or a spread of subjects, and leave the ratios of the lifetime inside as they are. */
const leavesInnerAlone = (part: string) => /Cure$|^(frailty|gaussianCopula|mixture)$/.test(part);

/** As against ratios of a parameter, which hold whatever else a covariate acts on. */
const isOfLifetime = ({ title }: EffectGroup) =>
  /^(Interactions: ratios of )?(hazard ratios|time ratios|odds ratios for failure)/i.test(title);

const isFrom = (regressions: readonly Regression[], effect: Effect) =>
  regressions.some(({ formula }) => formula === sourceOf(effect)?.formula);

function holdStill(effects: readonly Effect[], condition: string): void {
  for (const effect of effects) Object.assign(effect, { comparison: `${effect.comparison}, ${condition}` });
}

/** A covariate in two formulas of one lifetime, such as a scale and a shape, has a ratio that neither coefficient gives. */
function withoutShared(groups: EffectGroup[], all: Regression[], own: Regression[], bench: BindContext): EffectGroup[] {
  const shared = new Set<string>();
  function isAlone(effect: Effect): boolean {
    const others = (isFrom(own, effect) ? all : own).filter((other) => !isFrom([other], effect)).flatMap(columnsOf);
    const found = sourceOf(effect)?.variables.filter((name) => others.includes(name)) ?? [];
    found.forEach((name) => shared.add(name));
    return found.length === 0;
  }
  const kept = groups.map((group) =>
    all.length > 1 && isOfLifetime(group) ? { ...group, effects: group.effects.filter(isAlone) } : group,
  );
  if (shared.size > 0)
    bench.notes.add(
      `Two formulas of the lifetime read ${list([...shared])}, so the ratio changes with time and is in no table. For it, use predict with --contrast and --quantity hazard.`,
    );
  return kept.filter(({ effects }) => effects.length > 0);
}

function titleWithin(part: string, title: string): string {
  if (part === "excessHazard")
    return /^Hazard|of hazard/.test(title)
      ? title.replace(/^Hazard/, "Excess hazard").replace("of hazard", "of excess hazard")
      : `${title}, for net survival`;
  if (!part.endsWith("Cure") || /uncured|latent cause/.test(title)) return title;
  return `${title} ${part === "mixtureCure" ? "among the uncured" : "for one latent cause"}`;
}

/** Call it before a part is bound, and call its result after. */
export function qualifyRatios(part: string, bench: BindContext): () => void {
  const [firstGroup, firstRegression] = [bench.effects.length, bench.regressions.length];
  return () => {
    const all = bench.regressions.slice(firstRegression);
    const own = all.filter((regression) => !claimed.has(regression));
    own.forEach((regression) => claimed.add(regression));
    const found = bench.effects.splice(firstGroup);
    const groups = leavesInnerAlone(part) ? found : withoutShared(found, all, own, bench);
    // A time ratio is the same within a group as over all groups. Hazard and odds ratios are not.
    const conditional = groups.flatMap((group) =>
      isOfLifetime(group) && !/time ratios/i.test(group.title) ? group.effects : [],
    );
    for (const regression of own) {
      const { random = [], formula } = regression;
      const latents = [...formula.columns, formula.offset ?? []].flat().flatMap((term) => term.latents ?? []);
      const held = [...new Set([...random.map((term) => term.latents[0].groups.name), ...latents])];
      const effects = conditional.filter((effect) => isFrom([regression], effect));
      if (held.length > 0) holdStill(effects, `same ${list(held)}`);
    }
    if (part === "frailty") holdStill(conditional, "same frailty");
    if (part === "mixture")
      holdStill(
        conditional.filter(({ parameter }) => classOf(parameter) === undefined),
        "same class",
      );
    bench.effects.push(
      ...groups.map((group) => (isOfLifetime(group) ? { ...group, title: titleWithin(part, group.title) } : group)),
    );
  };
}
