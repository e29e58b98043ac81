// The draws of CmdStan, JAGS and PyMC. test/oracle/draws.py and coda.sh wrote the fixtures.
import { readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { report, summary } from "../../index.js";
import { createRandom } from "../../src/math/random.js";
import { readOtherDraws } from "../../src/node/other-draws/read.js";
import { fromRoot } from "../support.js";
import { named, workspace } from "./workspace.js";

const w = workspace();
const fixture = (name: string) => fromRoot(`test/fixtures/draws/${name}`);
async function columns(...paths: string[]) {
  const { draws } = await readOtherDraws(paths);
  return Object.fromEntries(draws.names.map((name, k) => [name, [...draws.columns[k]]]));
}

test.each(["arviz.json", "arviz-groups.csv", "arviz-posterior.csv", "arviz-long.csv", "arviz-extract.csv"])(
  "%s gives each element its own draws, under the name that ArviZ prints",
  async (name) => {
    const names = ["beta[a b]", "beta[it's]", "sigma", "L[0,0]", "L[0,1]", "L[1,0]", "L[1,1]"];
    const expected = names.map((element, k) => [element, [0, 1, 2, 10, 11, 12].map((value) => value + 100 * (k + 1))]);
    expect(await columns(fixture(name))).toEqual(Object.fromEntries(expected));
    const { draws, transitions } = await readOtherDraws([fixture(name)]);
    expect(draws.chains).toBe(2);
    expect(transitions && [...transitions.divergent]).toEqual(
      /json|groups/.test(name) ? [0, 0, 0, 0, 1, 0] : undefined,
    );
  },
);

test("a long table with a column of names is widened, and one that only repeats its draws is refused", async () => {
  w.write("long.csv", "Iteration,Chain,Parameter,value\n1,1,a,5\n2,1,a,6\n1,1,b,7\n2,1,b,8\n");
  expect(await columns(w.path("long.csv"))).toEqual({ a: [5, 6], b: [7, 8] });
  w.write("twice.csv", "chain,draw,a\n1,1,5\n1,2,6\n1,1,7\n1,2,8\n");
  await expect(columns(w.path("twice.csv"))).rejects.toThrow(/comes twice/);
});

test("CODA's index stands for all of its chains, and a chain's file for itself", async () => {
  const values = (chain: number, from: number) =>
    readFileSync(fixture(`CODAchain${chain}.txt`), "utf8")
      .split("\n")
      .slice(from, from + 3)
      .map((line) => Number(line.slice(2)));
  const found = await columns(fixture("CODAindex.txt"));
  expect(Object.keys(found)).toEqual(["mu", "b[1,1]", "b[1,2]", "one"]);
  expect(found["b[1,2]"]).toEqual([...values(1, 6), ...values(2, 6)]);
  expect((await columns(fixture("CODAchain2.txt"))).mu).toEqual(values(2, 0));
  w.copy(fixture("CODAindex.txt"), "cut/CODAindex.txt");
  w.write("cut/CODAchain1.txt", "11 0.5\n12 0.25\n");
  await expect(summary(w.path("cut"))).rejects.toThrow(/has 2 lines, but CODAindex.txt describes 12/);
});

/** A chain in the layout of CmdStan's guide. Its warm-up lies far from its draws. */
function stan(id: number, { draws = 500, adapt = true, method = "sample", depth = 3 } = {}) {
  const random = createRandom(7, id);
  const row = (centre: number) =>
    `-7,0.9,0.5,${depth},7,0,${random.normal()},${centre + random.normal()},${random.normal()},1\n`;
  const rows = (length: number, centre: number) => Array.from({ length }, () => row(centre)).join("");
  return `# stan_version_major = 2
# method = ${method} (Default)
#   sample
#     num_samples = 1000 (Default)
#     num_warmup = 21
#     save_warmup = true
#     thin = 2
#             max_depth = 5
# id = ${id}
lp__,accept_stat__,stepsize__,treedepth__,n_leapfrog__,divergent__,energy__,draw,beta.2.1,R.1.1
${rows(11, 1000)}${adapt ? "# Adaptation terminated\n# Step size = 0.5\n# 1, 1\n" : ""}${rows(draws, 0)}`;
}
const ELAPSED = "# \n#  Elapsed Time: 0.01 seconds (Warm-up)\n# \n";
const chains = [1, 2, 3, 4].map((id) => w.write(`stan/output_${id}.csv`, stan(id, { adapt: id % 2 === 0 }) + ELAPSED));

test("CmdStan's chains lose their warm-up and gain brackets, and a constant does not fail them", async () => {
  const result = w.json(["summary", ...chains, "--derive", "twice = 2 * beta[2,1]"]);
  expect(result.parameters.map(({ name }) => name)).toEqual(["draw", "beta[2,1]", "R[1,1]", "twice"]);
  // One draw of warm-up would move the mean by a half.
  expect(Math.abs(named(result, "draw").mean)).toBeLessThan(4 / Math.sqrt(2000));
  expect((await readOtherDraws(chains.map(w.path))).draws).toMatchObject({ chains: 4, iterations: 500 });
  w.write("stan/data.csv", "a,b\n1,2\n");
  expect((await summary(w.path("stan"))).parameters).toEqual(result.parameters.slice(0, 3));
  expect(readFileSync((await report(w.path("stan"))).path, "utf8")).toContain("output_1.csv and 3 other files");
});

test("warm-up is kept apart, and cut to the last draws of the shortest", async () => {
  const whole = await readOtherDraws([w.path(chains[0])]);
  const first = [...(whole.warmup?.draws.columns[0] ?? [])];
  expect(first.map((value) => Math.round(value / 100))).toEqual(Array(11).fill(10));
  const shorter = w.write("shorter.csv", stan(6).replace(/^-7,.*\n/m, ""));
  const { warmup } = await readOtherDraws([chains[0], shorter].map(w.path));
  expect(warmup?.draws).toMatchObject({ chains: 2, iterations: 10, names: whole.draws.names });
  expect([...(warmup?.draws.columns[0].subarray(0, 10) ?? [])]).toEqual(first.slice(1));
  expect(warmup?.transitions?.divergent).toHaveLength(20);
});

test("ArviZ's warm-up is kept apart, and one that is empty is ignored", async () => {
  const read = (groups: object) =>
    readOtherDraws([w.path(w.write("warm.json", JSON.stringify({ posterior: { a: [[1], [2]] }, ...groups })))]);
  const { draws, warmup } = await read({
    warmup_posterior: {
      a: [
        [5, 6],
        [7, 8],
      ],
    },
    warmup_sample_stats: {
      diverging: [
        [true, false],
        [false, false],
      ],
    },
  });
  const found = [draws.columns[0], warmup?.draws.columns[0], warmup?.transitions?.divergent];
  expect(found.map((values) => values?.join())).toEqual(["1,2", "5,6,7,8", "1,0,0,0"]);
  expect((await read({ warmup_posterior: { a: [[], []] } })).warmup).toBeUndefined();
});

test("the tree depth limit is the file's own, and an unfinished chain shortens the rest", async () => {
  const running = w.write("running.csv", `${stan(5, { draws: 200, depth: 5 })}-7,0.`);
  const { warnings } = await summary([running, chains[0]].map(w.path));
  expect(warnings.join("\n")).toMatch(
    /did not finish running.csv. Only the first 200 draws[^]*200 of 400 draws reached the tree depth limit of 5/,
  );
});

test.each([
  ["a chain given twice", stan(1), /same as those of output_1.csv/],
  ["another model", stan(2).replace("beta.2.1", "gamma"), /only one of this and output_1.csv has gamma/],
  ["an approximation", stan(2, { method: "variational" }), /method variational/],
  ["only warm-up", stan(2, { draws: 0, adapt: false }), /only warm-up/],
  ["NetCDF", Buffer.from("894844460d0a1a0a", "hex"), /save_draws/],
  ["other JSON", '{"a": [1, 2]}', /no posterior/],
])("%s is refused", async (_, content, message) => {
  await expect(summary([chains[0], w.write("other", content)].map(w.path))).rejects.toThrow(message);
});

test("a chain at fault is also named as its file calls it, and its R-hat is rounded as in the table", async () => {
  const random = createRandom(3);
  const rows = [0, 1, 4, 7].flatMap((chain) =>
    Array.from({ length: 200 }, (_, k) => `${chain},${k},${random.normal() + 3 * Number(chain === 4)}`),
  );
  const { faults, parameters, warnings } = await summary(
    w.path(w.write("labelled.csv", `chain,draw,a\n${rows.join("\n")}\n`)),
  );
  expect(faults[0].text).toMatch(/^Chain 3 is apart.* chains 1 to 4 are those given as 0, 1, 4 and 7\.$/);
  expect(warnings[0]).toContain(`R-hat is ${parameters[0].rhat.toFixed(3)} for a`);
});

/** A table of 20 draws in which each cell is its row's number, unless `cells` gives it. */
function readTable(header: string, cells: Record<string, (row: number) => unknown> = {}) {
  const names = header.split(",");
  const rows = Array.from({ length: 20 }, (_, row) => names.map((name) => cells[name]?.(row) ?? row).join());
  return readOtherDraws([w.path(w.write("table.csv", [header, ...rows, ""].join("\n")))]);
}
const half = (row: number) => (row < 10 ? 1 : 2);
const twice = (row: number) => row === 3 || row === 15;

test.each([
  ["Turing", "iteration,chain,a,lp,is_accept,hamiltonian_energy,numerical_error,nom_step_size", 2, 2],
  ["NumPyro", "chain,draw,a,diverging,num_steps,potential_energy", 2, 2],
  ["CmdStanPy", "chain__,iter__,draw__,lp__,int_time__,a", 2, undefined],
  ["coda", "CHAIN,ITER,a", 2, undefined],
  ["SAS", "Iteration,a,LOGPRIOR,LOGLIKE,LOGPOST", 1, undefined],
  ["Stata", "_chain,_index,_loglikelihood,_logposterior,a", 2, undefined],
  ["pandas", ",a", 1, undefined],
])("the bookkeeping of %s is no parameter", async (_, header, chainCount, divergences) => {
  const cells = { chain: half, CHAIN: half, chain__: half, _chain: half, numerical_error: twice, diverging: twice };
  const { draws, transitions } = await readTable(header, cells);
  expect(draws).toMatchObject({ names: ["a"], chains: chainCount });
  expect(transitions?.divergent.filter(Boolean).length).toBe(divergences);
});

test("a program's names are parameters in a table without its mark, and equal weights are no weights", async () => {
  const { draws } = await readTable("X,energy,lp,loglike,.log_weight", { X: Math.sin, ".log_weight": () => -3 });
  expect(draws.names).toEqual(["X", "energy", "lp", "loglike"]);
});

test.each([
  ["a,.log_weight", /resample_draws/],
  [",X1.a,X2.a", /as_draws_df/],
  ["_index,_logposterior,a,_frequency", /expand _frequency/],
  ["lp_approx__,lp__,path__,a", /pathfinder/],
  ["lp__,log_p__,log_g__,a", /variational/],
  ["log_p__,log_q__,a", /laplace/],
  ["lp__,divergent__,a,p_a,g_a", /diagnostic_file/],
  ["stepsize__,divergent__,a", /until draw 6 of a chain, so this holds warm-up/],
])("a table of %s is refused", async (header, message) => {
  await expect(readTable(header, { stepsize__: (row) => Math.min(row, 5) })).rejects.toThrow(message);
});
