// Says what a row stands for: one subject, a count of them, a stretch of follow-up, or one of several endpoints.
import { cellsOf } from "../../data/table.js";
import { type ColumnProfile, isConstant, isSubject } from "./columns.js";
import { proportionOfSteps } from "./evidence.js";
import type { Reading, ScoredReadings } from "./reading.js";

const ENDPOINT = /^(?:paramcd|param|endpoint|etype|trans|transition|(?:event|outcome|endpoint) type)$/;
const COUNT =
  /^(?:n|counts?|freq|frequency|qty|quantity|(?:n|no|num|number)(?: of| in)? (?:units|items|subjects|patients|cases|obs|state))$/;
const WEIGHT = /^(?:w|wts|weights|number|num|s?ipt?c?w|(?:sampl\w+|survey|case|ipt?w?) (?:weights?|wt))$/;
/** A table of counts has few columns, since each one multiplies its rows. */
const MOST_GROUPED_COLUMNS = 6;
/** The sandwich variance is refused with fewer clusters. */
const FEWEST_CLUSTERS = 10;

export const isEndpoint = ({ words }: ColumnProfile): boolean => ENDPOINT.test(words.join(" "));
export const mayBeWeight = ({ words, kind, least }: ColumnProfile): boolean =>
  kind === "number" && least >= 0 && [COUNT, WEIGHT].some((pattern) => pattern.test(words.join(" ")));

const amended = (
  reading: Reading,
  fields: { subject?: string; cluster?: string; weights?: string },
  words: string,
): Reading => ({
  ...reading,
  outcome: { ...reading.outcome, ...fields },
  explanation: `${reading.explanation} ${words}`,
  warnings: [...reading.warnings, words],
});

/** A table such as CDISC's ADTTE has a row for each subject and endpoint. */
function byEndpoint(reading: Reading, { printed, levels }: ColumnProfile): Reading[] {
  return levels
    .toSorted((a, b) => Number(b.text === "OS") - Number(a.text === "OS"))
    .map(({ literal }) => ({
      ...reading,
      where: [`${printed} == ${literal}`, ...reading.where],
      explanation: `The endpoint ${literal}. ${reading.explanation}`,
    }));
}

function weighted(reading: Reading, columns: readonly ColumnProfile[], used: readonly ColumnProfile[]): Reading[] {
  const found = columns.find((one) => mayBeWeight(one) && !isConstant(one) && !used.includes(one));
  if (!found) return [reading];
  const name = found.words.join(" ");
  const isGrouped = found.isWhole && !columns.some(isSubject);
  // N is also the nodal stage, from 0 to 3.
  const isCount = isGrouped && COUNT.test(name) && (name !== "n" || found.most > 3 || found.least > 0);
  if (!isGrouped && (COUNT.test(name) || /^num/.test(name))) return [reading];
  const words = found.isWhole
    ? `Each row stands for ${found.printed} subjects.`
    : `Each row has the weight ${found.printed}.`;
  const withWeights = amended(reading, { weights: found.printed }, words);
  if (isCount && columns.length <= MOST_GROUPED_COLUMNS) return [withWeights];
  return name === "n" && !isCount
    ? [reading]
    : [withWeights, { ...reading, explanation: `${reading.explanation} Each row counts once.` }];
}

/** Adds the fields that the rows call for, and splits the readings where that too is in doubt. */
export function withRowStructure(scored: ScoredReadings, columns: readonly ColumnProfile[]): ScoredReadings {
  const { time, event } = scored;
  const subject = columns.find((one) => isSubject(one) && !isConstant(one));
  const subjects = subject ? new Set(cellsOf(subject.column)).size : 0;
  const isRepeated = subject !== undefined && subjects + subject.missing < cellsOf(subject.column).length;
  const endpoint = columns
    .filter(
      (one) =>
        isEndpoint(one) &&
        one.levels.length > 1 &&
        !scored.columns.includes(one) &&
        (isRepeated || /^param/i.test(one.name)),
    )
    .toSorted((a, b) => b.name.length - a.name.length)
    .at(0);
  const readings = scored.readings.flatMap((reading) => weighted(reading, columns, scored.columns));
  if (endpoint) return { ...scored, readings: readings.flatMap((reading) => byEndpoint(reading, endpoint)) };
  if (!isRepeated) return { ...scored, readings };

  const { name, printed, sample } = subject;
  const all = (fields: Parameters<typeof amended>[1], words: string) => ({
    ...scored,
    readings: readings.map((reading) => amended(reading, fields, words)),
  });
  if (readings[0].outcome.entry !== undefined)
    return all({ subject: name }, `The rows of one ${printed} are one subject.`);
  if (
    proportionOfSteps(
      sample,
      (before, row) => Object.is(time[before], time[row]) && Object.is(event[before], event[row]),
    ) > 0.95
  )
    return all({}, `The rows of one ${printed} repeat its outcome, so keep one of them with where.`);
  if (proportionOfSteps(sample, (before, row) => time[before] <= time[row]) > 0.95)
    return {
      ...all(
        {},
        `The rows of one ${printed} follow each other in time, yet each is taken to start at 0. If they are visits, give each its entry.`,
      ),
      isAssumed: true,
    };
  return all(
    subjects < FEWEST_CLUSTERS ? {} : { cluster: name },
    `The rows of one ${printed} are taken to be separate, related lifetimes.`,
  );
}
