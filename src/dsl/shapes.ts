// Tells the kinds of description apart, and checks the shape of what a script passes in.
import { isRecord } from "../base/values.js";
import type { Expr, Param, PartDescription } from "./description.js";

export const isPart = (value: unknown): value is PartDescription =>
  isRecord(value) && typeof value.part === "string" && isRecord(value.args);
export const isParam = (value: unknown): value is Param => isRecord(value) && typeof value.param === "string";
export const isExpr = (value: unknown): value is Expr => isRecord(value) && typeof value.expr === "string";

/** An object of named values, as against a description. */
export const isSlots = (value: unknown): value is Record<string, unknown> =>
  isRecord(value) && !isPart(value) && !isParam(value) && !isExpr(value);

/** Whether text can be a name in the expression language without backticks. */
export const isPlainName = (text: string): boolean => /^[\p{L}_][\p{L}\p{N}_.]*$/u.test(text);
