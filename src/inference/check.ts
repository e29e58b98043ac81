// All that can be said of a model without sampling it.
import { messagesOf, type Warning, warningsOf } from "../base/warning.js";
import { printArgument } from "../model/print.js";
import { judgeWithHistory } from "../propriety/borrowing.js";
import { refuseFarPriors } from "./checks/baseline-pull.js";
import { instrumentRemarks } from "./dependence.js";
import type { Loaded } from "./load.js";
import type { CheckResult } from "./results.js";

export interface Examined extends Omit<CheckResult, "warnings"> {
  readonly warnings: readonly Warning[];
}

export const checkResult = (examined: Examined): CheckResult => ({
  ...examined,
  warnings: messagesOf(examined.warnings),
});

export async function examine({ model, data, notes, warnings }: Loaded): Promise<Examined> {
  const priors = new Map(
    model.priors.flatMap(({ block, positions, description }) =>
      Array.from(positions, (position) => [block.members[position].name, printArgument(description)] as const),
    ),
  );
  const parameters = [...model.parameters.byName.keys()].flatMap((name) =>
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
    warnings: [...warnings, ...warningsOf("weak-instruments", instruments.warnings), ...judged.warnings],
  };
}
