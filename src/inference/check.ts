// The `check` command: all that can be said of a model without sampling it.
import type { SetOption } from "../analyses/many-fits/members.js";
import type { Many } from "../analyses/many-fits/types.js";
import { describeReading } from "../data/describe.js";
import type { Model } from "../dsl/description.js";
import { refuseUnknownKeys } from "../dsl/shapes.js";
import { objectiveOf } from "../model/objective.js";
import { printArgument } from "../model/print.js";
import { type DataOption, type Loaded, withEach } from "../node/scripts/load.js";
import { judgeWithHistory } from "../propriety/borrowing.js";
import { refuseFarPriors } from "./checks/baseline-pull.js";
import { instrumentRemarks } from "./dependence.js";
import type { CheckResult } from "./results.js";

export async function examine({ model, data, notes, warnings }: Loaded): Promise<CheckResult> {
  const priors = new Map(
    model.priors.flatMap(({ block, positions, description }) =>
      Array.from(positions, (position) => [block.members[position].name, printArgument(description)] as const),
    ),
  );
  const parameters = [...model.bench.parameters.keys()].flatMap((name) =>
    priors.has(name) ? { name, prior: priors.get(name) ?? "" } : [],
  );
  const judged = await judgeWithHistory(model);
  if (judged.propriety.verdict !== "improper") refuseFarPriors(model, "posterior");
  const instruments = instrumentRemarks(model);
  return {
    data,
    propriety: judged.propriety,
    parameters,
    notes: [...notes, ...instruments.notes],
    warnings: [...warnings, ...instruments.warnings, ...judged.warnings],
  };
}

/**
 * Reads a model's data, settles its parameters and priors, and decides whether its posterior exists.
 * @param model A model, or the path of a script that exports one.
 */
export function check(model: Model | string, options?: DataOption & SetOption): Promise<CheckResult>;
/** For a script that may stand for many fits, name what you expect: `check<Many<CheckResult>>(…)`. */
export function check<Result extends CheckResult | Many<CheckResult>>(
  model: Model | string,
  options?: DataOption & SetOption,
): Promise<Result>;
export async function check(
  model: Model | string,
  options: DataOption & SetOption = {},
): Promise<CheckResult | Many<CheckResult>> {
  refuseUnknownKeys(options, ["data", "set"], "check(...)");
  return withEach(model, options, async (loaded) => {
    // Some bad input, such as an event at time 0, shows only when the likelihood is written out.
    objectiveOf(loaded.model, "posterior");
    const examined = await examine(loaded);
    const { modelFrame, historical } = loaded.model;
    const tables = [
      modelFrame.table,
      ...(historical && historical.table.source !== modelFrame.table.source ? [historical.modelFrame.table] : []),
    ];
    return { ...examined, notes: [...tables.flatMap(describeReading), ...examined.notes] };
  });
}
