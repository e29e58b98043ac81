// Finds the columns that may say how follow-up ended, and the ways in which their values may code the event.
import { isLikelyMissingMark } from "../../data/formats/text/missing.js";
import { NO, YES } from "../../data/outcome/checks.js";
import { sumBy } from "../../math/reductions.js";
import { type ColumnProfile, highest, isNamedIdentifier, isZeroOrOne, type LevelCount } from "./columns.js";
import { proportionWhere } from "./evidence.js";
import { hasRole, type ParsedName } from "./names.js";
import { isTreatment } from "./treatment.js";

export interface EventCoding {
  /** The outcome's `event`. */
  readonly expression: string;
  /** 1 for an event and 0 for censoring, in the subsample. */
  readonly sample: Float64Array;
  readonly events: number;
}

export interface StatusCandidate {
  readonly column: ColumnProfile;
  /** From 0 for any column of two values, to 3 where its name or its words say that it is the status. */
  readonly score: number;
  /** One if the values say which is the event, and otherwise each that is plausible, the likeliest first. */
  readonly codings: readonly EventCoding[];
  /** For a column of 0 and 1, the opposite of the usual coding, in case other evidence calls for it. */
  readonly reversed?: EventCoding;
  /** Set where follow-up ends in several ways. */
  readonly competing?: { readonly censored: readonly LevelCount[]; readonly causes: readonly LevelCount[] };
  /** Set where the values are words such as dead and alive. */
  readonly isInWords?: boolean;
  /** Set where the column is the time of the event, and the status is whether it is given. */
  readonly isByPresence?: boolean;
  /** Levels that say nothing about the event. */
  readonly unknown: readonly LevelCount[];
}

const MOST_STATUSES = 12;
const MOST_CAUSES = 5;

const CENSORED_WORD =
  /^(?:alive|living|live|cens|right.?cens|surviv|suspen|(?:not?|non|never|without)[ _-]?(?:dead|death|dec|event|fail|rel|rec|prog|churn|evid)|(?:disease|event|progression|relapse|recurrence).?free|ned$|awd$|lost|ltfu|still|active$|stayed|retained|existing|running|working|ongoing|employed|vivo|vivant)/i;
const EVENT_WORD =
  /^(?:dead|death|died|deceased|expired|do[dc]$|event|fail|broke|relaps|recur|progress|churn|attrited|terminated|resigned|cancel|left$|exited|default|muert|fallec|d[eé]c[eé]d|[oó]bito)/i;

/** `isStatus` allows the short forms that mean something only under a status's name. */
function meaningOf({ text }: LevelCount, isStatus: boolean): "censored" | "event" | "unknown" | undefined {
  const word = text.replace(/^\d\W+(?=\p{L})/u, "");
  if (CENSORED_WORD.test(word)) return "censored";
  if (/^(?:-9|-?99+)$|unknown|missing|^n\/a /i.test(word) || (isLikelyMissingMark(word) && !/none/i.test(word)))
    return "unknown";
  if (EVENT_WORD.test(word)) return "event";
  if (!isStatus) return undefined;
  return /^(?:0:.*|[acs]|none)$/i.test(text) ? "censored" : /^(?:1:.*|[def])$/i.test(text) ? "event" : undefined;
}

export function statusNameScore(name: ParsedName): number {
  if (hasRole(name, "baseline", "time", "date", "age", "birth")) return 0;
  // A flag such as `death_30_days` is for a shorter follow-up than the table's.
  const isQualified = name.isQualified || hasRole(name, "unit", "onset");
  if (hasRole(name, "event", "censored", "censoring", "death", "survival", "relapse")) return isQualified ? 1.5 : 3;
  if (hasRole(name, "status")) return isQualified ? 0.5 : 3;
  if (name.words[0] === "e" && isQualified) return 0.5;
  return /^(?:[de]\d?|left|dss|css|d?mfs)$/.test(name.words.join("")) ? 2 : 0;
}

export function codingOf(
  column: ColumnProfile,
  events: readonly LevelCount[],
  unknown: readonly LevelCount[],
): EventCoding {
  const { printed, levels } = column;
  const has = (some: readonly LevelCount[], value: number) => some.some(({ code }) => code === value);
  const isSelfEvident =
    levels.every(({ text }) => YES.test(text) || NO.test(text)) &&
    events.every(({ text }) => YES.test(text)) &&
    !hasRole(column, "censored", "censoring") &&
    !/cens/i.test(printed);
  const others = levels.filter((level) => !events.includes(level) && !unknown.includes(level));
  const comparisons =
    events.length > 1 && others.length === 1
      ? [`${printed} != ${others[0].literal}`]
      : events.map(({ literal }) => `${printed} == ${literal}`);
  const expression = isSelfEvident ? printed : comparisons.join(" | ");
  const sample = column.sample.map((value) =>
    Number.isNaN(value) || has(unknown, value) ? NaN : Number(has(events, value)),
  );
  return { expression, sample, events: sumBy(events, ({ rows }) => rows) };
}

function statusOf(column: ColumnProfile): StatusCandidate | undefined {
  const named = statusNameScore(column);
  const withMeaning = (meaning: ReturnType<typeof meaningOf>) =>
    column.levels.filter((level) => meaningOf(level, named > 0) === meaning);
  const unknown = withMeaning("unknown");
  const known = column.levels.filter((level) => !unknown.includes(level));
  const isInWords = withMeaning("censored").length > 0 && withMeaning("event").length > 0;
  const score = isInWords ? 3 : named;
  const [no, yes] = [NO, YES].map((pattern) => known.filter(({ text }) => pattern.test(text)));
  const isYesOrNo = no.length + yes.length === known.length;
  if (known.length === 0 || (score === 0 && (!isYesOrNo || known.length < 2))) return undefined;
  const coding = (events: readonly LevelCount[]) => codingOf(column, events, unknown);
  const found = (...sets: (readonly LevelCount[])[]) => ({
    column,
    score,
    isInWords,
    unknown,
    codings: sets.filter((set) => set.length > 0).map(coding),
  });

  // CDISC numbers the reasons for censoring from 1.
  if (column.words.includes("cnsr") && no.length > 0) return { ...found(no), score: score + 1 };
  if (isYesOrNo) {
    const isAmbiguous =
      hasRole(column, "censoring") ||
      (hasRole(column, "survival") && !hasRole(column, "status", "event", "death", "censored"));
    if (isAmbiguous) return found(yes, no);
    const [events, others] = hasRole(column, "censored") ? [no, yes] : [yes, no];
    return { ...found(events), ...(isZeroOrOne(column) && others.length > 0 && { reversed: coding(others) }) };
  }
  const censored = [...withMeaning("censored"), ...no.filter(({ text }) => text !== "F" && text !== "f")];
  const rest = known.filter((level) => !censored.includes(level));
  const events = withMeaning("event");
  if (censored.length > 0 && rest.length > MOST_CAUSES) return score >= 3 ? { ...found(rest), score: 0.5 } : undefined;
  if (censored.length > 0 && rest.length === 1) return found(rest);
  if (censored.length > 0)
    return { ...found(rest, ...rest.map((level) => [level])), score: score - 1, competing: { censored, causes: rest } };
  if (events.length === 1 && known.length <= 2) return found(events);
  if (known.length < 2 || known.length > MOST_CAUSES || !column.isWhole) return undefined;
  return { ...found(...known.toReversed().map((level) => [level])), score: known.length > 2 ? score - 1 : score };
}

/** A time or date of the event that is given only for those who had it. */
function statusByPresence(column: ColumnProfile, rowCount: number): StatusCandidate | undefined {
  const isTime = column.kind === "date" || (column.kind === "number" && hasRole(column, "time", "unit", "date", "age"));
  const isOfEvent =
    hasRole(column, "death", "relapse", "event") ||
    (column.kind === "date" && hasRole(column, "end") && !column.words.includes("last"));
  if (!isTime || !isOfEvent || column.missing === 0 || column.missing === rowCount) return undefined;
  const sample = column.sample.map((value) => Number(!Number.isNaN(value)));
  const codings = [{ expression: `!is.na(${column.printed})`, sample, events: rowCount - column.missing }];
  return { column, score: column.isQualified ? 0.5 : 1.5, codings, isByPresence: true, unknown: [] };
}

/** A column of codes means what a column of words says, if they divide the rows in the same way. */
function decodedBy(worded: readonly StatusCandidate[], status: StatusCandidate): StatusCandidate {
  const { codings, reversed, competing } = status;
  const agrees = ({ sample }: EventCoding) =>
    worded.some((other) => proportionWhere(sample, other.codings[0].sample, (a, b) => a === b) === 1);
  const coding = competing ? undefined : [...codings, ...(reversed ? [reversed] : [])].find(agrees);
  return coding ? { ...status, codings: [coding], reversed: undefined } : status;
}

export function statusCandidates(columns: readonly ColumnProfile[], rowCount: number): StatusCandidate[] {
  const found = columns
    .filter(
      (one) => !isNamedIdentifier(one) && !hasRole(one, "baseline") && (statusNameScore(one) > 0 || !isTreatment(one)),
    )
    .flatMap((one) => statusByPresence(one, rowCount) ?? (one.kind === "date" ? undefined : statusOf(one)) ?? [])
    .filter(({ codings }) => codings.length > 0);
  const best = highest(found, MOST_STATUSES);
  const worded = best.filter(({ isInWords }) => isInWords);
  return best.map((status) => decodedBy(worded, status));
}
