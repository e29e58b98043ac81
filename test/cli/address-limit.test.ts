// The commands and the library under `ulimit -v`, which only Linux enforces.
import { beforeAll, describe, expect, test } from "vitest";
import { script } from "../analyses/study/support.js";
import { workspace } from "./workspace.js";

const w = workspace();

describe.runIf(process.platform === "linux")("under a limit on address space", () => {
  const under = (limit: number | "unlimited", line: string) => w.shell(`ulimit -v ${limit}; ${line}`);
  function expectDone(limit: number | "unlimited", line: string): string {
    const { code, stdout, stderr } = under(limit, line);
    expect(code, stderr).toBe(0);
    return stdout;
  }
  const fit = (model: string, out: string) => `riskset fit ${model} --seed 1 --threads 4 --no-report --out ${out}`;
  const study = (out: string) => `riskset study trial.ts --seed 1 --replicates 5 --no-report --out ${out}`;

  beforeAll(() => {
    w.exits(0, ["init", "--example", "cox"]);
    w.install();
    w.write("typed.ts", `${w.read("cox.ts")}\nconst needsTsx: boolean = true;`);
    w.write("trial.ts", script());
    w.write(
      "program.mjs",
      `import { compile, sample, summary } from "riskset";
      const posterior = await compile(process.argv[2]).catch(({ message }) => (console.log(message), process.exit()));
      const result = await sample(posterior, { seed: 1, threads: 2 }).catch(({ message }) => console.log(message));
      if (result) console.log(JSON.stringify((await summary(result)).parameters));`,
    );
    expectDone("unlimited", fit("cox.ts", "free"));
  });

  test.each([
    [2_000_000, "cox.ts"],
    [4_000_000, "typed.ts"],
    [8_000_000, "cox.ts --data <(cat data/veteran.csv)"],
    [16_000_000, "cox.ts"],
  ])("of %i KB, a fit of %s has the same draws", (limit, model) => {
    expectDone(limit, fit(model, `run-${limit}`));
    expect(w.read(`run-${limit}/draws.csv`)).toBe(w.read("free/draws.csv"));
  });

  test("a study has the same replicates, and uses only the threads that fit", () => {
    expectDone("unlimited", study("whole"));
    expectDone(2_000_000, `${study("tight")} --threads 64`);
    expect(w.read("tight/replicates.csv")).toBe(w.read("whole/replicates.csv"));
  });

  test("the memories of tsx and HiGHS leave room for the heap, and a model may outgrow their cap", () => {
    const rows = Array.from({ length: 60 }, (_, k) => `${k + 1},1,${20 * Math.sin(k) - k},${20 * Math.sin(k)}`);
    w.write("separated.csv", ["time,event,x,z", ...rows].join("\n"));
    w.write(
      "separated.ts",
      `import { cox, flat, model } from "riskset";
      const data: string = "separated.csv";
      export default model({ data, outcome: { time: "time", event: "event" }, likelihood: cox("x + z"), priors: { beta: flat() } });`,
    );
    expect(under(4_500_000, "riskset check separated.ts").stdout).toContain("Posterior: improper");
    expectDone(4_000_000, fit("cox.ts", "capped").replace("riskset", '"$n" --wasm-max-mem-pages=1 "$c"'));
    expect(w.read("capped/draws.csv")).toBe(w.read("free/draws.csv"));
  });

  test("a command keeps its exit code, and one that Node cannot run names the limit", () => {
    expect(under(8_000_000, "riskset fit absent.ts")).toMatchObject({
      code: 2,
      stderr: expect.stringContaining("no such file"),
    });
    w.write("crash.ts", `${w.read("cox.ts")}\nprocess.abort();`);
    const { code, stderr } = under(8_000_000, "ulimit -c 0; riskset check crash.ts");
    expect(code).toBe(2);
    expect(stderr).toMatch(/ulimit -v 8000000\)\.\nRaise that limit/);
  });

  test("the library names the flag that it needs, and with it has the same results", () => {
    for (const model of ["cox.ts", "typed.ts"])
      expect(expectDone(8_000_000, `"$n" program.mjs ${model}`)).toMatch(
        /ulimit -v 8000000.*\n.*--disable-wasm-trap-handler/,
      );
    const free = expectDone("unlimited", '"$n" program.mjs cox.ts');
    expect(expectDone(2_000_000, 'NODE_OPTIONS=--disable-wasm-trap-handler "$n" program.mjs cox.ts')).toBe(free);
  });
});
