// Reads one chain in Stan's CSV format, whose comments hold the settings.
import { InputError } from "../../base/errors.js";
import type { ReadContext } from "../../data/formats/context.js";
import { readDelimited } from "../../data/formats/delimited.js";
import { countLineEnds } from "../../data/formats/text/split.js";
import { selectRows } from "../../data/table.js";
import { sequence } from "../../graph/columns.js";
import { drawsFromTable, SAMPLER_COLUMNS } from "../store/draws-csv.js";
import type { ImportedChains } from "./chains.js";
import { notSampled, refuseOtherStanOutput } from "./refusals.js";

export const isStan = (text: string): boolean =>
  text.startsWith("#") && /^# ?stan_version_major ?=/m.test(text.slice(0, 2000));

/** `beta.2.1` is `beta[2,1]`. */
const indexed = (name: string) =>
  name.replace(/(?:\.\d+)+$/, (indices) => `[${indices.slice(1).replaceAll(".", ",")}]`);

export function readStan(text: string, context: ReadContext): ImportedChains {
  const { source } = context;
  const head = text.slice(0, Math.max(0, text.search(/^[^#\r\n]/m)));
  const setting = (name: string) => new RegExp(`^# *${name} ?= ?(\\w+)`, "m").exec(head)?.[1];
  const method = setting("method") ?? "sample";
  if (method !== "sample") throw notSampled(source, method);
  // A sampler that is still running may be in the middle of a line.
  const rows = text.slice(0, text.lastIndexOf("\n") + 1).replace(/^#.*/gm, "");
  const table = { ...readDelimited(rows, context), source };
  refuseOtherStanOutput(table);

  const thin = Number(setting("thin") ?? 1);
  const adapted = text.search(/^# Adaptation terminated/m);
  const isSaved = /^(?:1|true)$/.test(setting("save_warmup") ?? "") && setting("algorithm") !== "fixed_param";
  const warmup = isSaved ? Math.ceil(Number(setting("num_warmup") ?? setting("warmup") ?? 0) / thin) : 0;
  const lastOfWarmup = adapted < 0 ? undefined : countLineEnds(text.slice(0, adapted));
  const kept = sequence(table.rowCount).filter((row) =>
    lastOfWarmup === undefined ? row >= warmup : table.lines[row] > lastOfWarmup,
  );
  if (kept.length === 0)
    throw new InputError(source, "it holds only warm-up.", "Wait for the sampler, or run it again.");

  const known: string[] = Object.values(SAMPLER_COLUMNS);
  function read(own: Int32Array) {
    const columns = new Map(
      [...selectRows(table, own).columns].flatMap(([name, column]) =>
        name.endsWith("__") && !known.includes(name) ? [] : [[indexed(name), column] as const],
      ),
    );
    // Stan has no counters, so a parameter called chain or draw must not be taken for one.
    columns.set(".chain", { kind: "number", values: new Float64Array(own.length) });
    columns.set(".iteration", { kind: "number", values: Float64Array.from(own) });
    return drawsFromTable({ ...table, columns, rowCount: own.length, lines: own.map((row) => table.lines[row]) });
  }
  const depth = setting("max_depth") ?? setting("max_treedepth");
  return {
    source,
    ...read(kept),
    warmup: kept[0] > 0 ? read(sequence(kept[0])) : undefined,
    maxTreeDepth: depth === undefined ? undefined : Number(depth),
    savesConstants: true,
    isUnfinished: kept.length < Math.ceil(Number(setting("num_samples") ?? 0) / thin),
  };
}
