// Reads the draws of PyMC and other users of ArviZ, from JSON or from the columns of `to_dataframe`.
import { InputError } from "../../base/errors.js";
import { isArray, isRecord } from "../../base/values.js";
import type { Column, Table } from "../../data/columns.js";
import { sequence } from "../../graph/columns.js";
import { SAMPLER_COLUMNS } from "../store/draws-csv.js";
import { ARVIZ_STATISTICS } from "./bookkeeping.js";

export const FROM_PYMC =
  'In Python, write them as JSON with save_draws, from "Draws from other programs" in docs/reference/commands.md.';

const STATISTICS = new Map(Object.entries(ARVIZ_STATISTICS));

/** The items of a Python tuple such as `('posterior', 'beta[0]', "it's")`. */
function itemsOf(name: string): string[] | undefined {
  if (!/^\(['"].*\)$/s.test(name) || name.length > 1000) return undefined;
  const items = name
    .slice(1, -1)
    .matchAll(/'((?:[^'\\]|\\.)*)'|"((?:[^"\\]|\\.)*)"|np\.\w+\((?=['"])|(?:np\.\w+\()?([^,\s()]+)/gs);
  return [...items].flatMap(
    (found: (string | undefined)[]) => (found[1] ?? found[2] ?? found[3])?.replace(/\\(.)/g, "$1") ?? [],
  );
}

/** The posterior's columns under the names that ArviZ prints, and the sampler's under Stan's. `undefined` for any other table. */
export function fromDataFrame(table: Table): Table | undefined {
  const parsed = [...table.columns].map(([name, column]) => ({ name, column, items: itemsOf(name) }));
  if (!parsed.some(({ items }) => items)) return undefined;
  const hasGroups = parsed.some(({ items }) => items?.[0] === "posterior");
  const columns = new Map<string, Column>();
  for (const { name, column, items } of parsed) {
    const [group, variable = "", ...labels] = items && hasGroups ? items : ["posterior", ...(items ?? [name])];
    const labelled = labels.length > 0 ? `${variable.replace(/\[[\d,]*\]$/, "")}[${labels.join(",")}]` : variable;
    const kept = group === "posterior" ? labelled : group === "sample_stats" ? STATISTICS.get(variable) : undefined;
    // Two elements may have one label, but never one position.
    if (kept !== undefined) columns.set(columns.has(kept) ? variable : kept, column);
  }
  return { ...table, columns };
}

/** Each group holds an array for each variable: chains by draws by the variable's own dimensions. */
export function fromJson(saved: unknown, source: string, prefix: "" | "warmup_" = ""): Table {
  const refuse = (cause: string) => new InputError(source, cause, FROM_PYMC);
  const {
    [`${prefix}posterior`]: posterior,
    [`${prefix}sample_stats`]: statistics,
    dims,
    coords,
  } = isRecord(saved) ? saved : ({} as Record<string, unknown>);
  const first = isRecord(posterior) ? Object.values(posterior).at(0) : undefined;
  if (!isRecord(posterior) || !isArray(first) || !isArray(first[0]) || first[0].length === 0)
    throw refuse("this is not a file of draws: the JSON has no posterior with chains.");
  const chains = first.length;
  const iterations = first[0].length;
  const lines = sequence(chains * iterations);
  const columns = new Map<string, Column>([
    [".chain", { kind: "number", values: Float64Array.from(lines, (row) => Math.floor(row / iterations)) }],
    [".iteration", { kind: "number", values: Float64Array.from(lines) }],
  ]);

  function labelsOf(name: string, depth: number, size: number): string[] {
    const dimension = isRecord(dims) && isArray(dims[name]) ? dims[name][depth] : undefined;
    const labels = isRecord(coords) && typeof dimension === "string" ? coords[dimension] : undefined;
    const texts = isArray(labels) ? labels.map(String) : [];
    return texts.length === size && new Set(texts).size === size ? texts : Array.from(sequence(size), String);
  }
  function addElements(name: string, cells: readonly unknown[], path: readonly string[]): void {
    const [one] = cells;
    if (isArray(one) && path.length < 32 && cells.every((cell) => isArray(cell) && cell.length === one.length)) {
      labelsOf(name, path.length, one.length).forEach((label, k) =>
        addElements(
          name,
          cells.map((cell) => (cell as unknown[])[k]),
          [...path, label],
        ),
      );
    } else if (cells.every((cell) => cell === null || typeof cell === "number" || typeof cell === "boolean")) {
      const values = Float64Array.from(cells, (cell) => Number(cell ?? NaN));
      columns.set(path.length > 0 ? `${name}[${path.join(",")}]` : name, { kind: "number", values });
    } else throw refuse(`${name} is not an array of numbers with one shape in every draw.`);
  }
  function add(name: string, array: unknown): void {
    if (
      !isArray(array) ||
      array.length !== chains ||
      !array.every((chain) => isArray(chain) && chain.length === iterations)
    )
      throw refuse(`${name} does not have ${chains} chains of ${iterations} draws, as the first variable has.`);
    addElements(name, array.flat(), []);
  }
  for (const [name, array] of Object.entries(posterior)) add(name, array);
  for (const [name, known] of STATISTICS) {
    const array = isRecord(statistics) ? statistics[name] : undefined;
    if (!isArray(array)) continue;
    // A step that is made of several samplers has a record for each, and diverges if any of them does.
    if (!array.flat().some(isArray)) add(known, array);
    else if (known === SAMPLER_COLUMNS.divergent)
      add(
        known,
        array.map((chain) => isArray(chain) && chain.map((flags) => [flags].flat().includes(true))),
      );
  }
  return { source, rowCount: lines.length, columns, lines, lineNoun: "row" };
}

/** No summary needs the warm-up, so a file is not refused for one that is missing, empty or misshapen. */
export function warmupFromJson(saved: unknown, source: string): Table | undefined {
  try {
    return fromJson(saved, source, "warmup_");
  } catch (error) {
    if (error instanceof InputError) return undefined;
    throw error;
  }
}
