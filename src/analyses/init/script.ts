// Writes a proposal as a commented script. Text from the table never becomes code.
import { count } from "../../base/errors.js";
import { oneLine, quoted } from "../../base/quoting.js";
import { datesIn } from "../../data/calendar.js";
import type { Column, Table } from "../../data/columns.js";
import { describeValues } from "../../data/describe.js";
import { printFile } from "../../data/formats/text/advice.js";
import { isMissing } from "../../data/table.js";
import { sequence } from "../../graph/columns.js";
import { printName } from "../../language/print.js";
import type { Proposal } from "./proposal.js";

const MOST_COLUMNS = 200;
/** Text with more distinct values than this may name people, so it is only counted. */
const MOST_LEVELS = 12;

const comment = (text: string) => `// ${oneLine(text)}`;

function describeColumn(column: Column, rowCount: number): string {
  const missing = sequence(rowCount).filter((row) => isMissing(column, row)).length;
  const isFreeText = column.kind === "text" && column.levels.length > Math.min(MOST_LEVELS, Math.max(2, rowCount / 2));
  const words = isFreeText ? `text, with ${count(column.levels.length, "different value")}` : describeValues(column);
  const isUnread = column.kind === "text" && column.problem;
  const values = datesIn(column)
    ? "dates"
    : isUnread
      ? "dates or numbers that cannot be read yet; using them says why"
      : words;
  return missing > 0 ? `${values}; missing in ${count(missing, "row")}` : values;
}

export function starterScript(
  path: string,
  table: Table,
  { where, outcome, isCox, terms, warnings }: Proposal,
): string {
  const { columns, rowCount, source } = table;
  const described = [...columns]
    .slice(0, MOST_COLUMNS)
    .map(([name, column]) => comment(`  ${printName(name)}: ${describeColumn(column, rowCount)}`));
  const unlisted = columns.size - described.length;
  const fields = Object.entries({ ...outcome }).map(([key, text]) => `${key}: ${quoted(String(text))}`);
  const [block, prior, slots] = terms === undefined ? ["rate", "gamma", "1, 1"] : ["beta", "normal", "0, 2.5"];
  const body = [
    `data: ${printFile(path, table.origin?.options)},`,
    ...warnings.map((warning) => comment(`CHECK: ${warning}`)),
    where === undefined ? '// To keep only some rows:  where: "age >= 18",' : `where: ${quoted(where)},`,
    `outcome: { ${fields.join(", ")} },`,
    ...(terms === undefined
      ? ["// No column looks like a covariate, so this is a constant hazard.", "likelihood: exponential(),"]
      : [
          '// Add covariates as in R:  "arm + log(bili) + strata(site)"',
          `likelihood: ${isCox ? "cox(" : "proportionalHazards(weibull(), "}${quoted(terms)}),`,
        ]),
    "// The default priors are weakly informative, and  riskset check  prints them.",
    `// To set your own, add ${prior} to the names that are imported above, and write`,
    `// priors: { ${block}: ${prior}(${slots}) },`,
  ];
  return [
    comment(`A first model for ${source}, which has ${count(rowCount, "row")}.`),
    `import { ${terms === undefined ? "exponential, model" : isCox ? "cox, model" : "model, proportionalHazards, weibull"} } from "riskset";`,
    "",
    "// The columns:",
    ...described,
    ...(unlisted > 0 ? [`//   and ${unlisted} more`] : []),
    "",
    "export default model({",
    ...body.map((line) => `  ${line}`),
    "});",
    "",
  ].join("\n");
}
