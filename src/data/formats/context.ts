// What the reader of any format is given, and what it gives back.
import { InputError } from "../../base/errors.js";
import type { FileOrigin, Table } from "../columns.js";

export interface ReadContext {
  /** What messages call the file. */
  readonly source: string;
  readonly origin: FileOrigin;
  /** The bytes that the process may use. */
  readonly memory: number;
}

export type TableContents = Omit<Table, "source" | "origin"> & { readonly format: string };

export const noRows = (source: string): InputError =>
  new InputError(source, "there is a header but no rows.", "Check that it was saved in full.");

/** Runs a library's reader, and reports any error that it throws as a damaged file. */
export async function unlessDamaged<Result>(
  source: string,
  format: string,
  read: () => Result | Promise<Result>,
): Promise<Result> {
  try {
    return await read();
  } catch (error) {
    if (error instanceof InputError) throw error;
    const detail = (error instanceof Error ? error.message : String(error)).split("\n")[0].slice(0, 120);
    const cause = `this ${format} is damaged, cut short or of a kind that cannot be read (${detail}).`;
    throw new InputError(source, cause, "Copy it again, or save the table as CSV.");
  }
}
