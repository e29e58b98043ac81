// Saves a frozen rule for risk groups, and applies it to new patients.
import { existsSync, readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { groupScore, meanScores } from "../../analyses/risk-groups/score.js";
import { groupOf } from "../../analyses/risk-groups/stratify.js";
import type { AppliedRule, ApplyRuleOptions, RiskGroupsResult, ScoringFit } from "../../analyses/risk-groups/types.js";
import { InputError } from "../../base/errors.js";
import { checkByRules, TABLE } from "../../base/options.js";
import { isRecord } from "../../base/values.js";
import { VERSION } from "../../base/version.js";
import type { Table } from "../../data/columns.js";
import { tableFromCsv } from "../../data/formats/saved-csv.js";
import { matchColumnNames } from "../../data/table.js";
import { streamSeed } from "../../inference/sampling/stream.js";
import { bindModel } from "../../model/bound-model.js";
import { isFolder } from "../commands/summary.js";
import { cannotWrite, makeFolder, RECORD, writeWhole } from "../files/folder.js";
import { isKeptOutOfGit, keepOutOfGit } from "../files/git-ignore.js";
import { isOwnFile, SIGNATURES } from "../files/own-files.js";
import { type Inventory, peekRecord, refuseObstacles, removeOwnFiles } from "../files/saved-files.js";
import { sha256 } from "../files/sha256.js";
import { loadNewRows } from "../files/tables.js";
import { copyOf, type RunRecord } from "./record.js";
import { upgraded, upgradedTable } from "./upgrade.js";

const RULE = "rule.json";
const ROWS = "data.csv";
const FORMAT = 3;
export const RULE_REPORT = "report.html";

interface Rule extends Pick<RunRecord, "model" | "resolved" | "numbered" | "outcomesHash"> {
  readonly result: RiskGroupsResult;
  readonly data: ReturnType<typeof copyOf>["facts"];
  readonly draws: Readonly<Record<string, readonly number[]>>;
}

function inventoryOfRule(folder: string): Inventory {
  const { rule } = peekRecord<{ rule: Partial<Rule> | null }>(join(folder, RULE));
  return { [RULE]: SIGNATURES.record, [ROWS]: rule?.data?.sha256, [RULE_REPORT]: SIGNATURES.page };
}

/** A rule may be in clinical use, so it is never replaced unasked. Nothing else is ever replaced. */
export function refuseTaken(folder: string, overwrite: boolean, hasReport: boolean): void {
  if (!existsSync(folder) || (isFolder(folder) && readdirSync(folder).length === 0)) return;
  if (!isFolder(folder) || !isOwnFile(join(folder, RULE), SIGNATURES.record))
    throw new InputError(folder, "this is there already, and holds no rule.", "Choose another --out.");
  if (!overwrite)
    throw new InputError(folder, "a rule is there already.", "Choose another --out, or pass --overwrite.");
  refuseObstacles(folder, inventoryOfRule(folder), {
    [ROWS]: undefined,
    ...(hasReport && { [RULE_REPORT]: undefined }),
  });
}

/** The rows are kept because a Cox baseline is drawn from them. */
export function saveRule(folder: string, result: RiskGroupsResult, scoring: ScoringFit): void {
  const {
    chosen,
    outcomesHash,
    table,
    draws: { names, columns },
  } = scoring;
  const { model, data } = chosen.record;
  const { text, facts } = copyOf(table);
  const draws = Object.fromEntries(names.map((name, k) => [name, [...columns[k]]]));
  const rule: Rule = {
    result,
    model,
    resolved: chosen.model.resolution(),
    numbered: chosen.model.modelFrame.table.numbered,
    outcomesHash,
    data: { ...facts, source: data.source, reading: data.reading },
    draws,
  };
  // A result with no folder has no .gitignore to say that its model names no patient.
  const isPrivate = chosen.directory === undefined || isKeptOutOfGit(chosen.directory, RECORD);
  try {
    makeFolder(folder);
    keepOutOfGit(folder, [ROWS, ...(isPrivate ? [RULE] : [])]);
    removeOwnFiles(folder, { [RULE_REPORT]: SIGNATURES.page });
  } catch (error) {
    throw cannotWrite(folder, error);
  }
  writeWhole(join(folder, ROWS), text);
  writeWhole(
    join(folder, RULE),
    `${JSON.stringify({ format: FORMAT, version: VERSION, sha256: sha256(JSON.stringify(rule)), rule })}\n`,
  );
}

function readRule(folder: string): { rule: Rule; table: Table } {
  const path = join(folder, RULE);
  const rows = join(folder, ROWS);
  if (!existsSync(path))
    throw new InputError(folder, `it has no ${RULE}.`, "Give the folder that risk-groups printed.");
  const changed = (file: string) =>
    new InputError(file, "it has changed since the rule was frozen.", "Restore it from a copy.");
  let saved: unknown;
  try {
    saved = JSON.parse(readFileSync(path, "utf8"));
  } catch {
    throw changed(path);
  }
  if (isRecord(saved) && Number(saved.format) > FORMAT)
    throw new InputError(path, "it is from a later riskset.", "Upgrade riskset.");
  if (!isRecord(saved) || !isRecord(saved.rule) || sha256(JSON.stringify(saved.rule)) !== saved.sha256)
    throw changed(path);
  const rule = saved.rule as unknown as Rule;
  const text = existsSync(rows) ? readFileSync(rows, "utf8") : "";
  if (sha256(text) !== rule.data.sha256) throw changed(rows);
  return {
    rule: {
      ...rule,
      model: upgraded(rule.model, Number(saved.format)),
      data: upgradedTable(rule.data, Number(saved.format)),
    },
    table: tableFromCsv(text, rows, rule.data),
  };
}

export async function applyRule(paths: readonly unknown[], options: ApplyRuleOptions): Promise<AppliedRule> {
  checkByRules(options, { apply: TABLE }, "applying a frozen rule");
  if (paths.length !== 1 || typeof paths[0] !== "string")
    throw new InputError("the option apply", "it takes one rule.", "Give the folder that risk-groups printed.");
  const { rule, table } = readRule(paths[0]);
  const { cuts, groups, converged, holdout } = rule.result;
  const columns = Object.values(rule.draws).map((values) => Float64Array.from(values));
  const draws = { chains: 1, iterations: columns[0].length, names: Object.keys(rule.draws), columns };
  const score = groupScore(
    bindModel(rule.model, { ...table, prepared: true, numbered: rule.numbered }, rule.resolved),
    draws,
    { ...rule.result, seed: streamSeed({ ...rule, seed: rule.result.seed }) },
  );
  const warnings = [
    !converged && "The chains behind this rule's score did not converge, so do not rely on it.",
    holdout === 0 && "This rule had no holdout, so its groups' outcomes are optimistic.",
  ].filter((warning) => warning !== false);
  const rows = matchColumnNames(await loadNewRows(options.apply, table, rule.data), score.reads);
  const scores = meanScores(score.draws(score.conform(rows, (text) => warnings.push(text))));
  const patients = Array.from(scores, (value, row) => {
    if (Number.isNaN(value))
      throw new InputError(`${rows.source}, row ${row + 1}`, "its score cannot be computed.", "Check its values.");
    const { group, estimate, lower, upper } = groups[groupOf(cuts, value)];
    return { row: row + 1, score: value, group, estimate, lower, upper };
  });
  return { patients, converged, warnings };
}
