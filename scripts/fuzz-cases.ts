// Random input for each parser. A case may be refused as bad input; any other error, or a misread table, is a failure.
import { deepStrictEqual } from "node:assert";
import { mkdtempSync, readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { unzipSync, zipSync } from "fflate";
import { propose } from "../src/analyses/init/proposal.js";
import { InputError } from "../src/base/errors.js";
import { computeField } from "../src/data/expression/field.js";
import { readContents } from "../src/data/formats/read.js";
import { buildDesign, freezeFormula } from "../src/data/formula/design.js";
import { prepareModelFrame } from "../src/data/outcome/model-frame.js";
import { tableFrom } from "../src/data/table.js";
import { parseExpression } from "../src/language/parse.js";
import { printExpression } from "../src/language/print.js";
import type { Random } from "../src/math/random.js";
import { readOtherDraws } from "../src/node/other-draws/read.js";

const below = (random: Random, n: number) => Math.floor(random.uniform() * n);
const oneOf = <Item>(random: Random, items: readonly Item[]) => items[below(random, items.length)];
const several = <Item>(n: number, make: (k: number) => Item) => Array.from({ length: n }, (_, k) => make(k));

const place = { label: "fuzz" };
const ROWS = tableFrom(
  {
    x: several(24, (k) => (k === 3 ? null : k / 4)),
    y: several(24, (k) => k % 3),
    g: several(24, (k) => ["yes", "no"][k % 2]),
    d: several(24, (k) => `2024-01-${10 + (k % 20)}`),
    e: several(24, () => null),
    "a b": several(24, (k) => (7 * k) % 24),
  },
  place,
);
const ATOMS =
  "x y g d e t x y `a b` 0 1 2 1e308 .5 Inf TRUE NA 'yes' '' '2024-01-15' beta[x] . constructor __proto__".match(
    /`.*`|\S+/g,
  )!;
const OPERATORS = "+ + + - * / ^ : : == != < >= & | %in% ~ = && ,".split(" ");
const FUNCTIONS =
  "log I c ifelse is.na pmin year decimalYear as.Date factor spline center standardize offset strata varying index P toString".split(
    " ",
  );
const SIGNS = [
  ..."()[]{}'\"`\\,;|\t \n\r#=!-.%:e19\0é\u2028\ufeff\ud800",
  "NA",
  '""',
  "Total",
  "sep=",
  "31/01/24",
  "1,234",
];

function expression(random: Random, depth: number): string {
  const inner = () => expression(random, depth - 1);
  const roll = depth === 0 ? 0 : below(random, 10);
  if (roll < 3) return oneOf(random, ATOMS);
  if (roll < 6) return `${inner()} ${oneOf(random, OPERATORS)} ${inner()}`;
  if (roll < 7) return `${oneOf(random, ["", "-", "!"])}(${inner()})`;
  const argument = () => oneOf(random, ["", "", "", "", "", "ref = ", "df = ", "knots = "]) + inner();
  return `${oneOf(random, FUNCTIONS)}(${several(oneOf(random, [0, 1, 1, 1, 1, 2, 3]), argument).join(", ")})`;
}

/** Inserts, deletes or repeats a little. A long repeat finds deep recursion and slow patterns. */
function mutated(random: Random, text: string, edits: number): string {
  for (let k = 0; k < edits; k++) {
    const [at, length, roll] = [below(random, text.length + 1), 1 + below(random, 8), below(random, 40)];
    const piece = roll % 2 ? text.slice(at, at + length) : oneOf(random, SIGNS);
    const middle = roll < 2 ? piece.repeat(oneOf(random, [90, 900, 50_000])) : roll < 28 ? piece : "";
    text = text.slice(0, at) + middle + text.slice(roll < 28 ? at : at + length);
  }
  return text;
}

const typed = (random: Random) => mutated(random, expression(random, 4), oneOf(random, [0, 0, 1, 3]));
const read = async (bytes: Uint8Array) => ({
  ...(await readContents(Buffer.from(bytes), {
    source: "fuzz",
    origin: { file: "fuzz", options: {}, hasFlags: true },
    memory: 2 ** 30,
  })),
  source: "fuzz",
});

/** A table, and one of the ways in which people save it. */
function saved(random: Random) {
  const words = [
    "A",
    "low dose",
    "see note: later on",
    "#4",
    "(none)",
    "Bé",
    "a, b; c",
    '5" tall',
    "Mean",
    "* x",
    "two\nlines",
  ];
  const kinds = [
    () => below(random, 3000),
    () => below(random, 2),
    () => (1 + 2 * below(random, 4000)) / 4,
    () => oneOf(random, words),
    (row: number) => `P${row}`,
    () => `2024-0${1 + below(random, 9)}-${13 + below(random, 15)}`,
  ];
  const delimiter = oneOf(random, [",", ",", ";", "\t", "|", " ", "   "]);
  const gaps = oneOf(random, [0, 0.1, 0.4]);
  const makers = [...several(1 + below(random, 5), () => oneOf(random, kinds))];
  makers.splice(below(random, makers.length + 1), 0, kinds[1]);
  const rows = several(3 + below(random, 80), (row) =>
    makers.map((make) => (row > 1 && random.uniform() < gaps ? null : make(row))),
  );
  const filled = rows.filter((row) => row.some((cell) => cell !== null));
  const [mark, gap, end] = [
    delimiter === "," ? "." : oneOf(random, [".", ","]),
    delimiter.trim() ? oneOf(random, ["", "NA"]) : "NA",
    oneOf(random, ["\n", "\r\n", "\r"]),
  ];
  const cell = (value: unknown) =>
    typeof value === "string"
      ? /["\n]/.test(value) || value.includes(delimiter[0])
        ? `"${value.replaceAll('"', '""')}"`
        : value
      : value === null
        ? gap
        : String(value).replace(".", mark);
  const names = makers.map((_, k) => `v${k}`);
  const above = oneOf(random, [
    [],
    [],
    ["Melanoma trial, final cut", ""],
    ["# Exported: 2024-01-31", "# By: a registry"],
  ]);
  const under = oneOf(random, [[], [], ["", "Source: the registry of the trial"], ["", ""]]);
  const text = [...above, ...[names, ...filled].map((row) => row.map(cell).join(delimiter)), ...under].join(end);
  return { text, expected: Object.fromEntries(names.map((name, k) => [name, filled.map((row) => row[k])])) };
}

const fixtures = (folder: string) => {
  const path = fileURLToPath(new URL(`../test/fixtures/${folder}`, import.meta.url));
  return readdirSync(path)
    .sort()
    .map((name) => ({ name, bytes: readFileSync(join(path, name)) }));
};
const [FILES, DRAWS] = [fixtures("files"), fixtures("draws")];
const STAN =
  "# stan_version_major = 2\n# save_warmup = 1\n# num_warmup = 1\n# thin = 1\nlp__,divergent__,a.1\n1,0,2\n# Adaptation terminated\n2,0,3\n3,1,4\n";

function damaged(random: Random, name: string, bytes: Buffer): Uint8Array {
  if (name.endsWith(".xlsx") && below(random, 4) > 0) {
    const parts = unzipSync(bytes);
    const part = oneOf(
      random,
      Object.keys(parts).filter((path) => /workbook|sheet\d|Strings|styles/.test(path)),
    );
    return zipSync(
      { ...parts, [part]: Buffer.from(mutated(random, Buffer.from(parts[part]).toString(), 2)) },
      { level: 0 },
    );
  }
  if (/\.(?:json|csv|txt)$/.test(name)) return Buffer.from(mutated(random, bytes.toString(), 1 + below(random, 2)));
  const copy = Buffer.from(bytes);
  for (let k = below(random, 4); k >= 0; k--)
    copy[below(random, copy.length)] = oneOf(random, [0, 127, 255, below(random, 256)]);
  return copy;
}

/** Each makes its input, and returns that with the work to do on it. */
export const CASES: Record<string, (random: Random) => readonly [input: string | Uint8Array, run: () => unknown]> = {
  expression(random) {
    const text = typed(random);
    function run() {
      const printed = printExpression(parseExpression(text, place));
      deepStrictEqual(printExpression(parseExpression(printed, place)), printed);
      computeField({ text, place }, ROWS);
    }
    return [text, run];
  },
  formula(random) {
    const text = typed(random);
    function run() {
      const sample = prepareModelFrame(ROWS, { formulas: [{ text, place }] });
      buildDesign(freezeFormula(text, sample, { place, intercept: "own", strata: true }), sample.table);
    }
    return [text, run];
  },
  saved(random) {
    const { text, expected } = saved(random);
    async function run() {
      // These are ordinary files, so even a refusal is a failure.
      const { columns } = await read(Buffer.from(text)).catch((error) => Promise.reject(new Error(error.message)));
      const found = [...columns].map(([name, column]) => [
        name,
        column.kind === "number"
          ? Array.from(column.values, (value) => (Number.isNaN(value) ? null : value))
          : Array.from(column.codes, (code) => column.levels[code] ?? null),
      ]);
      deepStrictEqual(Object.fromEntries(found), expected);
    }
    return [text, run];
  },
  text(random) {
    const text = mutated(random, saved(random).text.replace(/(?<=^[^]{300,400})[\r\n][^]*/, ""), 1 + below(random, 6));
    return [text, async () => propose(await read(Buffer.from(text)))];
  },
  binary(random) {
    const { name, bytes } = oneOf(random, FILES);
    const input = damaged(random, name, bytes);
    return [input, () => read(input)];
  },
  draws(random) {
    const { name, bytes } = oneOf(random, [...DRAWS, { name: "stan.csv", bytes: Buffer.from(STAN) }]);
    const input = damaged(random, name, bytes);
    function run() {
      const folder = mkdtempSync(join(tmpdir(), "riskset-fuzz-"));
      for (const other of DRAWS.filter((file) => file.name.startsWith("CODA")))
        writeFileSync(join(folder, other.name), other.bytes);
      writeFileSync(join(folder, name), input);
      return readOtherDraws([join(folder, name)]).finally(() => rmSync(folder, { recursive: true }));
    }
    return [input, run];
  },
};

export const isRefusal = (error: unknown) => error instanceof InputError;
