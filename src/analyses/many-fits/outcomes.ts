// Gathers what became of each of a script's many fits.
import { isMemoryRefused } from "../../base/address-limit.js";
import { count, InputError, list } from "../../base/errors.js";
import type { Failure, Many, Member } from "./types.js";

export interface Failed {
  readonly failure: Failure;
}

export function failureOf(error: unknown): Failed {
  const failed = (kind: Failure["kind"], message: string) => ({ failure: { kind, message } });
  if (!(error instanceof Error)) return failed("bug", String(error));
  if (error instanceof InputError || isMemoryRefused(error)) return failed("input", error.message);
  if (error.name === "ImproperPosteriorError") return failed("improper", error.message);
  return failed("bug", `This is a bug in riskset. Please report it.\n${error.stack ?? error.message}`);
}

/** Each text once, after the names of all that it concerns. */
export function byText(
  entries: readonly (readonly [name: string, texts: readonly string[]])[],
  noun: string,
): string[] {
  const names = new Map<string, string[]>();
  for (const [name, texts] of entries)
    for (const text of new Set(texts)) names.set(text, [...(names.get(text) ?? []), name]);
  return [...names].map(([text, own]) => {
    const who =
      own.length > 1 && own.length === entries.length
        ? `All ${count(own.length, noun)}`
        : list(own.map((name) => (own.length > 1 && name.includes(",") ? `(${name})` : name)));
    return `${who}: ${text}`;
  });
}

/** Joins each fit to its result or failure. It throws if every fit had bad input. */
export function gatherFits<Result extends { readonly warnings: readonly string[] }>(
  members: readonly Member[],
  outcomes: readonly (Result | Failed)[],
): Many<Result> {
  const texts = outcomes.map(
    (outcome, k) =>
      [members[k].name, "failure" in outcome ? [`Failed. ${outcome.failure.message}`] : outcome.warnings] as const,
  );
  const warnings = byText(texts, "fit");
  if (outcomes.every((outcome) => "failure" in outcome && outcome.failure.kind === "input"))
    throw new InputError("the model", `no fit could be made.\n${warnings.join("\n").replaceAll(": Failed. ", ": ")}`);
  const fits = members.map(({ name, variant, by, constants }, k) => ({
    name,
    ...(variant !== undefined && { variant }),
    ...(by && { by }),
    constants,
    ...outcomes[k],
  }));
  return { fits, warnings };
}
