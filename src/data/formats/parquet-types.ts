// What a Parquet column means. Durations and categories are recorded only in the Arrow schema that the writer adds.
import { fromBase64 } from "@exodus/bytes/base64.js";
import { tableFromIPC, Type } from "@uwdata/flechette";
import type { FileMetaData, SchemaElement } from "hyparquet";
import { DAY } from "../calendar.js";
import { DAYS_IN_YEAR } from "../time-units.js";
import type { ColumnType } from "./text/cells.js";

interface ParquetType extends ColumnType {
  readonly convert?: (cell: unknown) => number;
  readonly isCategory?: boolean;
}

/** In the order of Arrow's `TimeUnit`. Each unit is a thousandth of the one before. */
const UNITS = ["SECONDS", "MILLIS", "MICROS", "NANOS"];

function duration(unit: number): ParquetType {
  const perDay = (DAY / 1000) * 1000 ** unit;
  return { unit: "days", convert: (cell) => Number(cell) / perDay };
}

/** An INTERVAL is three little-endian counts: of months, days and milliseconds. */
function intervalDays(cell: unknown): number {
  const view = new DataView(Uint8Array.from(cell as Uint8Array).buffer);
  return (view.getInt32(0, true) * DAYS_IN_YEAR) / 12 + view.getInt32(4, true) + view.getInt32(8, true) / DAY;
}

/** The decimal of fewest digits that was stored as this float32, so that 0.3 equals the 0.3 of a script. */
function float32Decimal(cell: unknown): number {
  const value = Number(cell);
  const leading = Math.floor(Math.log10(Math.abs(value)));
  for (let digits = 6; digits <= 9 && !Number.isInteger(value); digits++) {
    const scale = Number(`1e${digits - 1 - leading}`);
    const decimal = Math.round(value * scale) / scale;
    if (Math.fround(decimal) === value) return decimal;
  }
  return value;
}

export function parquetTypes(metadata: FileMetaData): (element: SchemaElement) => ParquetType {
  const arrow = metadata.key_value_metadata?.find(({ key }) => key === "ARROW:schema")?.value;
  const fields = new Map((arrow ? tableFromIPC(fromBase64(arrow)).schema.fields : []).map((one) => [one.name, one]));
  const chunks = metadata.row_groups.at(0)?.columns.flatMap((chunk) => chunk.meta_data ?? []) ?? [];
  const hasDictionary = new Set(
    chunks.flatMap(({ encodings, path_in_schema: path }) => (encodings.join().includes("DICTIONARY") ? path[0] : [])),
  );
  return (element) => {
    const { name, type, converted_type: converted, logical_type: logical } = element;
    const field = fields.get(name);
    if (logical?.type === "TIME") return duration(UNITS.indexOf(logical.unit));
    if (converted?.startsWith("TIME_")) return duration(UNITS.indexOf(converted.slice("TIME_".length)));
    if (field?.type.typeId === Type.Duration) return duration(field.type.unit);
    if (converted === "INTERVAL") {
      // The library refuses this type, but gives the bytes of one that has none.
      element.converted_type = undefined;
      return { unit: "days", convert: intervalDays };
    }
    if (type === "FLOAT") return { convert: float32Decimal };
    // The dictionary of a Categorical from Polars is in the order of the rows, which means nothing.
    const isUnordered = [...new Map(field?.metadata).keys()].some((key) => key.startsWith("_PL_CATEGORICAL"));
    const isCategory = field?.type.typeId === Type.Dictionary && hasDictionary.has(name) && !isUnordered;
    return { isText: type === "BYTE_ARRAY", isCategory };
  };
}
