// No command destroys a file of the user's, or lays a private table open.
import { spawnSync } from "node:child_process";
import { chmodSync, existsSync, linkSync, lstatSync, readdirSync, readFileSync, statSync, symlinkSync } from "node:fs";
import { beforeAll, describe, expect, test } from "vitest";
import * as riskset from "../../index.js";
import { exampleData } from "../support.js";
import { veteranScript, workspace } from "./workspace.js";

const { assess, compare, cox, fit, init, model, predict, report, riskGroups, simulate } = riskset;
const { path, write, read, list, shell, copy } = workspace();
const TABLE = `${readFileSync(exampleData("veteran"), "utf8")
  .trim()
  .split("\n")
  .filter((_, k) => k % 3 === 0)
  .join("\n")}\n`;
const BRIEF = { seed: 1, chains: 2, draws: 50, threads: 1, report: false };
const outcome = { time: "time", event: "status" };
const modelOn = (table: string, fields = {}) =>
  model({ data: path(table), outcome, likelihood: cox("karno"), ...fields });
const fitTo = (table: string, out: string, options = {}, fields = {}) =>
  fit(modelOn(table, fields), { ...BRIEF, out: path(out), ...options });
const isPosix = process.platform !== "win32";

beforeAll(async () => {
  await fitTo(write("veteran.csv", TABLE), "run");
});

describe("a file that is named", () => {
  const WRITERS = {
    "report.html": (out, options) => report(path("run"), { out, ...options }),
    "assess.html": (out, options) => assess(path("run"), { out, ...options }),
    "compare.html": (out, options) => compare(path("run"), { out, ...options }),
    "plot.svg": (plot, options) => predict(path("run"), { standardize: true, plot, ...options }),
    "residuals.csv": (residuals, options) => assess(path("run"), { residuals, report: false, ...options }),
  };

  test.each(Object.entries(WRITERS))(
    "%s replaces the user's only if told to, and its own unasked",
    async (name, make) => {
      const file = path(write(`mine/${name}`, "mine"));
      await expect(make(file, {})).rejects.toThrow(/--overwrite/);
      expect(read(`mine/${name}`)).toBe("mine");
      await make(file, { overwrite: true });
      expect(read(`mine/${name}`)).not.toBe("mine");
      await make(file, {});
    },
  );

  test.runIf(isPosix)("is never an input, under any name", async () => {
    symlinkSync(path("veteran.csv"), path("soft.csv"));
    linkSync(path("veteran.csv"), path("hard.csv"));
    for (const name of ["veteran.csv", "soft.csv", "hard.csv"]) {
      const options = { data: path("veteran.csv"), overwrite: true };
      await expect(simulate(path("run"), { ...options, out: path(name) })).rejects.toThrow(/reads this file/);
      await expect(assess(path("run"), { ...options, residuals: path(name) })).rejects.toThrow(/reads this file/);
    }
    await expect(simulate(path("run"), { out: path("run/data.csv"), overwrite: true })).rejects.toThrow(/reads this/);
    expect(read("veteran.csv")).toBe(TABLE);
    expect(lstatSync(path("soft.csv")).isSymbolicLink()).toBe(true);
  });

  test("init replaces its script when told to, but not a table that has an example's name", async () => {
    write("start/data/veteran.csv", "mine");
    await expect(init({ example: "cox", out: path("start"), overwrite: true })).rejects.toThrow(/veteran\.csv/);
    expect(read("start/data/veteran.csv")).toBe("mine");
  });
});

describe("a folder that is replaced", () => {
  const again = { overwrite: true };

  test("keeps the table that is read from it, unless the new copy is the same", async () => {
    copy(path("run"), "own");
    const before = read("own/data.csv");
    await expect(fitTo("own/data.csv", "own", again, { where: "karno > 30" })).rejects.toThrow(/reads this file/);
    await fitTo("own/data.csv", "own", again);
    await fitTo("own/data.csv", "own", { ...again, dataCopy: false }, { where: "karno > 30" });
    expect(read("own/data.csv")).toBe(before);
    await expect(report(path("own"))).rejects.toThrow(/saved without its data/);
    // The file that was kept is not the run's copy, so `data` gives the fitted rows.
    expect((await simulate(path("own"), { data: path("veteran.csv") })).rows).toBeGreaterThan(0);
  });

  test("keeps the user's files, whatever they are called", async () => {
    copy(path("run"), "mixed");
    const names = ["model.ts", "historical.csv", "classes.csv", "report.html", "assess.html"];
    for (const name of names) write(`mixed/${name}`, "mine");
    await expect(fitTo("veteran.csv", "mixed", { ...again, report: true })).rejects.toThrow(/report\.html/);
    await fitTo("veteran.csv", "mixed", again);
    expect(names.map((name) => read(`mixed/${name}`))).toEqual(names.map(() => "mine"));
  });

  test("of many fits keeps a table that is read from one of its stale runs", async () => {
    await fitTo("veteran.csv", "many", {}, { by: "trt" });
    const [first, second] = list("many").filter((name) => name.startsWith("trt="));
    await fitTo(`many/${first}/data.csv`, "many", again, { variants: { a: {}, b: {} } });
    expect(existsSync(path(`many/${first}/data.csv`))).toBe(true);
    expect(existsSync(path(`many/${second}`))).toBe(false);
  });

  test.each([
    [["run.json", "draws.csv"], (out) => fitTo("veteran.csv", out, again)],
    [["fits.json"], (out) => fitTo("veteran.csv", out, again, { by: "trt" })],
    [["rule.json"], (out) => riskGroups(path("run"), { step: 20, horizon: 200, out: path(out), ...again })],
  ])("is not taken for ours because it has a %s", async (names, make) => {
    for (const name of names) write(`with-${names[0]}/${name}`, '{"title":"Mine"}');
    await expect(make(`with-${names[0]}`)).rejects.toThrow(/not a run folder|holds no rule/);
    expect(list(`with-${names[0]}`)).toEqual(names.toSorted());
  });
});

describe.runIf(isPosix)("what is made from a table", () => {
  const widest = (folder: string) =>
    readdirSync(path(folder), { recursive: true, encoding: "utf8" })
      .filter((name) => !name.endsWith(".gitignore"))
      .reduce((mode, name) => mode | statSync(path(`${folder}/${name}`)).mode, statSync(path(folder)).mode) & 0o077;

  test("is as private as the table, and so is what is made from that", async () => {
    chmodSync(path(write("private.csv", TABLE)), 0o600);
    await fitTo("private.csv", "closed/many", { threads: 2 }, { by: "trt" });
    await fitTo("private.csv", "closed/run", { report: true });
    chmodSync(path("closed"), 0o700);
    const run = path("closed/run");
    await assess(run, { residuals: path("closed/residuals.csv") });
    await simulate(run, { out: path("closed/simulated.csv") });
    await riskGroups(run, { step: 20, horizon: 200, holdout: 0, splits: 0 });
    await init({ data: path("private.csv"), out: path("closed") });
    expect(widest("closed")).toBe(0);
  });

  test("is private if the table's folder is, and otherwise has the usual permissions", async () => {
    write("vault/table.csv", TABLE);
    chmodSync(path("vault"), 0o700);
    await fitTo("vault/table.csv", "from-vault");
    expect(widest("from-vault")).toBe(0);
    expect(statSync(path("run/data.csv")).mode).toBe(statSync(path("veteran.csv")).mode);
  });

  test("stays out of git where it is patient-level", async () => {
    await fitTo("veteran.csv", "repo/plain");
    await fitTo("veteran.csv", "repo/effects", {}, { likelihood: cox("karno + (1 | celltype)") });
    await assess(path("repo/plain"), { residuals: path("repo/plain/my residuals.csv") });
    const git = (...args: string[]) => spawnSync("git", args, { cwd: path("repo"), encoding: "utf8" }).stdout;
    git("init");
    expect(git("ls-files", "--others", "--exclude-standard").trim().split("\n")).toEqual([
      ...["effects/.gitignore", "effects/sampler.csv"],
      ...["plain/.gitignore", "plain/draws.csv", "plain/run.json", "plain/sampler.csv", "plain/summary.json"],
    ]);
  });
});

test.runIf(existsSync("/dev/full"))("output that is lost exits 2, even where only its end is", () => {
  write("cox.ts", veteranScript('likelihood: cox("karno"),'));
  for (const line of [
    "riskset check cox.ts > /dev/full",
    "trap '' XFSZ; ulimit -f 1; riskset simulate run --replicates 9 > cut.csv",
  ]) {
    const { code, stderr } = shell(line);
    expect(code).toBe(2);
    expect(stderr).toMatch(/^standard output: it cannot be written/m);
  }
});
