// Where an analysis writes its report, and the check of that path before the long computation.
import { existsSync } from "node:fs";
import { dirname } from "node:path";
import { InputError } from "../../base/errors.js";
import { FLAG, HTML, TABLE } from "../../base/options.js";
import { checkOutput, type OutputKind, type OverwriteOption } from "../files/output.js";

export const REPORT_RULES = { data: TABLE, out: HTML, overwrite: FLAG, report: FLAG };

export const reportPath = ({ out, report }: { out?: string; report?: boolean }, fallback: string | undefined) =>
  report === false ? undefined : (out ?? fallback);

export function refuseBadOutput(path: string | undefined, kind: OutputKind, options: OverwriteOption): void {
  if (path === undefined) return;
  if (!existsSync(dirname(path))) throw new InputError(path, "its folder does not exist.", "Choose another place.");
  checkOutput(path, kind, options);
}
