// Reads CDISC's Dataset-JSON: version 1.0, and version 1.1 whole or with a row on each line.
import { count, InputError } from "../../base/errors.js";
import { isArray, isRecord } from "../../base/values.js";
import type { JsonTable } from "./json-tables.js";
import { sasNumbers } from "./sas-formats.js";
import { collectValues } from "./typed.js";

/** The data set that a value is, if it is one. */
export function datasetIn(value: unknown, source: string): JsonTable | undefined {
  const head: unknown = isArray(value) ? value[0] : value;
  if (!isRecord(head) || !("records" in head || "datasetJSONVersion" in head)) return undefined;
  const columns = head.columns ?? head.items;
  const rows = isArray(value) ? value.slice(1) : (head.rows ?? head.itemData ?? []);
  if (!isArray(columns) || !columns.every(isRecord) || !isArray(rows)) return undefined;
  const names = columns.map(({ name }) => String(name));
  return {
    names,
    rowCount: rows.length,
    check() {
      const damaged = (cause: string) => new InputError(source, cause, "Check that it was saved and copied in full.");
      const { records } = head;
      if (typeof records === "number" && records !== rows.length)
        throw damaged(`it declares ${count(records, "record")}, but holds ${count(rows.length, "row")}.`);
      const ragged = rows.findIndex((row) => !isRecord(row) && !(isArray(row) && row.length === names.length));
      if (ragged >= 0)
        throw damaged(`row ${ragged + 1} lacks one value for each of its ${count(names.length, "column")}.`);
    },
    column(k) {
      const { dataType, type = dataType, displayFormat } = columns[k];
      const cells = rows.map((row) => (isArray(row) ? row[k] : (row as Record<string, unknown>)[names[k]]));
      if (type === "string" || type === "URI") return collectValues(cells, { isText: true });
      // A decimal is text, in which commas group thousands.
      const numbers = cells.map((cell) =>
        type === "decimal" && typeof cell === "string" && /^-?[\d,]*\.?\d+$/.test(cell)
          ? Number(cell.replaceAll(",", ""))
          : cell,
      );
      return sasNumbers(numbers, typeof displayFormat === "string" ? displayFormat : "");
    },
  };
}
