// Keeps a table of ratios true once other parts are put around its regression, or beside it.
import { columnsOf } from "../../../models/regression/regression.js";
import { list } from "../../base/errors.js";
import type { Regression } from "../../dsl/parameters.js";
import type { RatioRule } from "../../dsl/part.js";
import { classOf } from "../class-names.js";
import type { BindContext } from "../context.js";
import type { Ratio, RatioTable } from "./ratio-table.js";

const isFrom = (regressions: readonly Regression[], ratio: Ratio) =>
  regressions.some(({ formula }) => formula === ratio.formula);

/** A covariate in two formulas of one lifetime, such as a scale and a shape, has a ratio that neither coefficient gives. */
function withoutShared(groups: RatioTable[], all: Regression[], own: Regression[], context: BindContext): RatioTable[] {
  const shared = new Set<string>();
  function isAlone(effect: Ratio): boolean {
    const others = (isFrom(own, effect) ? all : own).filter((other) => !isFrom([other], effect)).flatMap(columnsOf);
    const found = effect.variables.filter((name) => others.includes(name));
    found.forEach((name) => shared.add(name));
    return found.length === 0;
  }
  const kept = groups.map((group) =>
    all.length > 1 && group.measure ? { ...group, effects: group.effects.filter(isAlone) } : group,
  );
  if (shared.size > 0)
    context.display.notes.add(
      `Two formulas of the lifetime read ${list([...shared])}, so the ratio changes with time and is in no table. For it, use predict with --contrast and --quantity hazard.`,
    );
  return kept.filter(({ effects }) => effects.length > 0);
}

/** The groups and named latents whose effects a regression holds. */
function effectsIn({ random = [], formula }: Regression): string[] {
  const latents = [...formula.columns, formula.offset ?? []].flat().flatMap((term) => term.latents ?? []);
  return [...new Set([...random.map((term) => term.latents[0].groups.name), ...latents])];
}

/** Says what the two subjects of a conditional ratio have in common. A ratio of one class says so in its title. */
function withConditions(ratio: Ratio, own: readonly Regression[], { givenSame }: RatioRule): Ratio {
  const held = own.filter((regression) => isFrom([regression], ratio)).map((regression) => list(effectsIn(regression)));
  const same = [...held, classOf(ratio.parameter) === undefined ? givenSame : undefined].filter(Boolean);
  return { ...ratio, comparison: [ratio.comparison, ...same].join(", same ") };
}

function qualified(table: RatioTable, own: readonly Regression[], rule: RatioRule): RatioTable {
  if (!table.measure) return table;
  // A time ratio is the same within a group as over all groups. Hazard and odds ratios are not.
  const effects = table.measure === "time" ? table.effects : table.effects.map((one) => withConditions(one, own, rule));
  const title = rule.retitle?.(table) ?? table.title;
  if (rule.subjects === undefined || table.namesSubjects) return { ...table, title, effects };
  return { ...table, title: `${title} ${rule.subjects}`, namesSubjects: true, effects };
}

/** Call it before a part is bound, and call its result after. */
export function qualifyRatios(rule: RatioRule, context: BindContext): () => void {
  const { ratios, regressions } = context;
  const firstTable = ratios.tables.length;
  const firstRegression = regressions.length;
  return () => {
    const all = regressions.slice(firstRegression);
    const own = all.filter((regression) => !ratios.qualified.has(regression));
    for (const regression of own) ratios.qualified.add(regression);
    const found = ratios.tables.splice(firstTable);
    const tables = rule.keepsInner ? found : withoutShared(found, all, own, context);
    ratios.tables.push(...tables.map((table) => qualified(table, own, rule)));
  };
}
