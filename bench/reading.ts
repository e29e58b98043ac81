// Reading a CSV file of 12 columns, in a new process each time, as a command does.
import { execFileSync } from "node:child_process";
import { appendFileSync, mkdtempSync, rmSync, statSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { buildSync } from "esbuild";
import { createRandom } from "../src/math/random.js";
import type { Benchmark } from "./measure.js";

const MOST_MEGABYTES = 400;
const MOST_RATIO = 12;
const ROUNDS = 3;

const READER = `import { readTable } from "./read-table.js";
const before = process.cpuUsage();
const { rowCount } = await readTable(process.argv[2]);
const { user, system } = process.cpuUsage(before);
console.log(JSON.stringify({ rowCount, milliseconds: (user + system) / 1000, megabytes: process.resourceUsage().maxRSS / 1024 }));`;

/** `registry` has a text identifier for every row, quotes, a date and gaps. Otherwise there are numbers and one factor. */
function writeTable(path: string, rows: number, registry: boolean): void {
  const random = createRandom(1);
  writeFileSync(path, "id,time,event,arm,x1,x2,x3,x4,x5,x6,x7,x8\n");
  for (let start = 0; start < rows; start += 10_000) {
    const lines = Array.from({ length: 10_000 }, (_, k) => {
      const numbers = Array.from({ length: 8 }, () => random.normal().toFixed(4));
      const arm = random.uniform() < 0.5 ? "control" : "treated";
      if (registry) numbers[0] = new Date(1.5e12 + 2e11 * random.uniform()).toISOString().slice(0, 10);
      if (registry && random.uniform() < 0.1) numbers[1] = "NA";
      const [id, time] = [start + k + 1, (10 * random.uniform()).toFixed(4)];
      return [
        registry ? `"S-${id}"` : id,
        time,
        Number(random.uniform() < 0.7),
        registry ? `"${arm}"` : arm,
        ...numbers,
      ].join();
    });
    appendFileSync(path, `${lines.join("\n")}\n`);
  }
}

export const reading: Benchmark = {
  title: `a million rows must peak under ${MOST_MEGABYTES} MB, and take under ${MOST_RATIO} times as long as 100,000`,
  run() {
    const folder = mkdtempSync(join(tmpdir(), "riskset-bench-"));
    const [program, path] = [join(folder, "read.mjs"), join(folder, "table.csv")];
    const resolveDir = fileURLToPath(new URL("../src/node/files", import.meta.url));
    const external = ["./archive.js", "./parquet.js"];
    buildSync({
      stdin: { contents: READER, resolveDir },
      outfile: program,
      bundle: true,
      minifySyntax: true,
      format: "esm",
      platform: "node",
      banner: { js: 'import { createRequire } from "node:module"; const require = createRequire(import.meta.url);' },
      external,
    });
    function measure(rows: number, registry: boolean) {
      writeTable(path, rows, registry);
      const runs = Array.from({ length: ROUNDS }, () =>
        JSON.parse(execFileSync(process.execPath, [program, path], { encoding: "utf8" })),
      );
      if (runs.some(({ rowCount }) => rowCount !== rows)) throw new Error("rows were lost");
      const [milliseconds, peak] = [
        Math.min(...runs.map((run) => run.milliseconds)),
        Math.max(...runs.map((run) => run.megabytes)),
      ];
      return { milliseconds, peak, size: statSync(path).size / 2 ** 20 };
    }
    try {
      const results = ["plain", "registry"].map((kind) => {
        const [small, large] = [100_000, 1_000_000].map((rows) => measure(rows, kind === "registry"));
        const ratio = large.milliseconds / small.milliseconds;
        if (large.peak >= MOST_MEGABYTES || ratio >= MOST_RATIO) process.exitCode = 1;
        return [
          kind,
          { "1M: file MB": large.size, "1M: peak MB": large.peak, "100k: ms": small.milliseconds, "1M / 100k": ratio },
        ];
      });
      return Object.fromEntries(results);
    } finally {
      rmSync(folder, { recursive: true });
    }
  },
};
