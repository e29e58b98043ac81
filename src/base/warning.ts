// Warnings as data, so that code can tell them apart without reading their words.

export type WarningCode =
  /** About the rows, or about how the model met them. */
  | "data"
  | "model"
  | "borrowing"
  | "weak-instruments"
  | "prior-only"
  /** From the check that the posterior exists. */
  | "propriety-not-established"
  | "not-identified"
  | "ridge"
  /** From the draws or the estimates. */
  | "invalid-model"
  | "caution"
  | "extreme-baseline"
  | "default-prior";

export interface Warning {
  readonly code: WarningCode;
  /** What was seen, what it means and what to do. */
  readonly message: string;
  /** The parameters that it tells the user to look at. */
  readonly parameters: readonly string[];
}

export const warning = (code: WarningCode, message: string, parameters: readonly string[] = []): Warning => ({
  code,
  message,
  parameters,
});

export const warningsOf = (code: WarningCode, messages: readonly string[]): Warning[] =>
  messages.map((message) => warning(code, message));

/** Results and saved runs hold the words alone. */
export const messagesOf = (warnings: readonly Warning[]): string[] => warnings.map(({ message }) => message);
