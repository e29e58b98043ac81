// Writes a proposal as a commented script. Text from the table never becomes code.
import { count } from "../../base/errors.js";
import { oneLine, quoted } from "../../base/quoting.js";
import type { Table } from "../../data/columns.js";
import { describeValues } from "../../data/describe.js";
import { printFile } from "../../data/formats/text/advice.js";
import { type ColumnProfile, MOST_LEVELS } from "./columns.js";
import { conditionOf, type Proposal, suitsCox } from "./proposal.js";
import type { Reading } from "./reading.js";

const MOST_COLUMNS = 200;

const comment = (text: string) => `// ${oneLine(text)}`;
const literal = (value: unknown): string =>
  Array.isArray(value)
    ? `[${value.map(literal).join(", ")}]`
    : typeof value === "string"
      ? quoted(value)
      : String(value);

function describeContents({ column, kind, levels, least, most }: ColumnProfile, rowCount: number): string {
  if (kind === "date") return "dates";
  if (column.kind === "number")
    return levels.length === 0 && least < most ? `values from ${least} to ${most}` : describeValues(column);
  if (column.problem) return "dates or numbers that cannot be read yet; using them says why";
  // Text with many distinct values may name people, so it is only counted.
  const isFreeText = column.levels.length > Math.min(MOST_LEVELS, Math.max(2, rowCount / 2));
  return isFreeText ? `text, with ${count(column.levels.length, "different value")}` : describeValues(column);
}

function describeColumn(column: ColumnProfile, rowCount: number): string {
  const missing = column.missing > 0 ? `; missing in ${count(column.missing, "row")}` : "";
  return `${column.printed}: ${describeContents(column, rowCount)}${missing}`;
}

/** The likelihood of `modelOf` as code, and the names that it imports. */
function likelihoodOf({ outcome, causes }: Reading, terms: string | undefined): { code: string; names: string[] } {
  if (terms !== undefined && suitsCox(outcome)) return { code: `cox(${quoted(terms)})`, names: ["cox"] };
  const { code, names } =
    terms === undefined
      ? { code: "exponential()", names: ["exponential"] }
      : { code: `proportionalHazards(weibull(), ${quoted(terms)})`, names: ["proportionalHazards", "weibull"] };
  if (!causes) return { code, names };
  return {
    code: `competingRisks({ ${causes.map((cause) => `${quoted(cause)}: ${code}`).join(", ")} })`,
    names: [...names, "competingRisks"],
  };
}

const whereField = (reading: Reading) => {
  const condition = conditionOf(reading);
  return condition === undefined ? [] : [`where: ${quoted(condition)},`];
};
const outcomeField = ({ outcome }: Reading) =>
  `outcome: { ${Object.entries(outcome)
    .map(([key, value]) => `${key}: ${literal(value)}`)
    .join(", ")} },`;

/** What the terminal says of a proposal: what to check, or the readings to choose from. */
export function proposalWarnings({ readings, isDecided }: Proposal): readonly string[] {
  if (isDecided) return readings[0].warnings.map((warning) => `${warning} Check it.`);
  return [
    readings.length > 1
      ? `The outcome can be read in ${readings.length} ways. The script will not run until you choose one, by removing the // before it.`
      : "The outcome is only a guess. The script will not run until you choose it, by removing the // before it, or write another.",
    ...readings.map(({ explanation }, k) => `Reading ${k + 1}. ${explanation}`),
  ];
}

/** @param warnings What was assumed in reading the file. */
export function starterScript(path: string, table: Table, proposal: Proposal, warnings: readonly string[]): string {
  const { columns, readings, isDecided, terms } = proposal;
  const { rowCount, source } = table;
  const described = columns.slice(0, MOST_COLUMNS).map((column) => comment(`  ${describeColumn(column, rowCount)}`));
  const unlisted = columns.length - described.length;
  const likelihoods = readings.map((reading) => likelihoodOf(reading, terms));
  const likelihoodFields = likelihoods.map(({ code }) => `likelihood: ${code},`);
  const isShared = new Set(likelihoodFields).size === 1;
  const check = (warning: string) => comment(`CHECK: ${warning}`);
  const outcome = isDecided
    ? [...readings[0].warnings.map(check), ...whereField(readings[0]), outcomeField(readings[0])]
    : [
        "// CHOOSE the outcome: remove the // before one of these readings, or write your own.",
        ...readings.flatMap((reading, k) => [
          "",
          comment(`${k + 1}. ${reading.explanation}`),
          `// ${[...whereField(reading), outcomeField(reading), ...(isShared ? [] : [likelihoodFields[k]])].join(" ")}`,
        ]),
        "",
      ];
  const [block, prior, slots] = terms === undefined ? ["rate", "gamma", "1, 1"] : ["beta", "normal", "0, 2.5"];
  const body = [
    ...warnings.map(check),
    `data: ${printFile(path, table.origin?.options)},`,
    ...(readings.some(conditionOf) ? [] : ['// To keep only some rows:  where: "age >= 18",']),
    ...outcome,
    terms === undefined
      ? "// No column looks like a covariate, so this is a constant hazard."
      : '// Add covariates as in R:  "arm + log(bili) + strata(site)"',
    ...(isShared ? [likelihoodFields[0]] : []),
    "// The default priors are weakly informative, and  riskset check  prints them.",
    `// To set your own, add ${prior} to the names that are imported above, and write`,
    `// priors: { ${block}: ${prior}(${slots}) },`,
  ];
  return [
    comment(`A first model for ${source}, which has ${count(rowCount, "row")}.`),
    `import { ${[...new Set(["model", ...likelihoods.flatMap(({ names }) => names)])].sort().join(", ")} } from "riskset";`,
    "",
    "// The columns:",
    ...described,
    ...(unlisted > 0 ? [`//   and ${unlisted} more`] : []),
    "",
    "export default model({",
    ...body.map((line) => line && `  ${line}`),
    "});",
    "",
  ].join("\n");
}
