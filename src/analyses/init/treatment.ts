// Recognises a column of treatments, and the level to compare the others with.
import type { ColumnProfile, LevelCount } from "./columns.js";

/** In each list, an earlier pattern is a stronger sign. */
const NAMES = [
  /^trt(?: 0\d )?p$/,
  /^(?:trt|treat|treated|treatment|arm|rx|intervention|randomi[sz]ed)(?: (?:arm|group|grp|a))?$/,
  /(?:^| )(?:trt\w?|treat(?:ed|ment)?|arm(?:cd)?|rx|therapy|chemo\w*|hormon\w*|group|grp|drug|regimen|dose)(?: |$)/,
];
const CONTROLS = [
  /^(?:\d\W+)?(?:placebo|pbo|plac)$/i,
  /placebo/i,
  /^(?:\d\W+)?(?:controls?|ctrl|sham|vehicle)(?:[\W_]+(?:arm|group))?$|^(?:usual|best[\W_]supportive|standard(?:[\W_]of)?)[\W_]care/i,
  /(?:^|[\W_])(?:control|ctrl|sham|comparator)(?:$|[\W_])/i,
  /^(?:\d\W+)?(?:standard|std|soc|bsc|obs|observation|untreated|none|no[\W_]|non|conventional|reference|supportive)/i,
];
/** The patterns up to this one mark a column as a treatment whatever its name. */
const LAST_DECISIVE = 2;

/** 0 for a column that is surely the treatment, and Infinity for one with no sign of it. */
export function treatmentRank({ words, levels }: ColumnProfile): number {
  if (levels.some(({ text }) => CONTROLS.some((pattern, k) => k <= LAST_DECISIVE && pattern.test(text))))
    return words.join(" ").match(NAMES[0]) ? 0 : 0.5;
  const rank = NAMES.findIndex((pattern) => pattern.test(words.join(" ")));
  return rank < 0 ? Infinity : rank + 1;
}

export const isTreatment = (column: ColumnProfile): boolean => treatmentRank(column) < Infinity;

/** The one level that is placebo or control. */
export const controlLevel = ({ levels }: ColumnProfile): LevelCount | undefined =>
  CONTROLS.map((pattern) => levels.filter(({ text }) => pattern.test(text))).find(({ length }) => length === 1)?.[0];
