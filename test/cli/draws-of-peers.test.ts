// Draws that ArviZ and R's posterior write as the test runs, against those programs' own figures.
import { spawnSync } from "node:child_process";
import { readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { summary } from "../../index.js";
import { expectNear, fromRoot, missing } from "../support.js";
import { named, workspace } from "./workspace.js";

const w = workspace();
const PYTHON = process.env.PYTHON ?? "python3";
const noArviz = missing("Python, with ArviZ", spawnSync(PYTHON, ["-c", "import arviz"]).status === 0);
const noR = missing("R, with posterior", spawnSync("Rscript", ["-e", 'find.package("posterior")']).status === 0);

function output(command: string, name: string, code: string): string {
  const { status, stdout, stderr } = spawnSync(command, [w.write(name, code)], { cwd: w.path(""), encoding: "utf8" });
  expect(status, stderr).toBe(0);
  return stdout;
}

const MAKE = `import arviz as az, numpy as np
random = np.random.default_rng(1)
noise = random.normal(size=(4, 501, 3))
values = noise[:, 1:] + 0.8 * noise[:, :-1] + 0.1 * np.arange(4)[:, None, None]
groups = {
    "posterior": {"sigma": np.exp(values[..., 0]), "beta": values[..., 1:]},
    "sample_stats": {"diverging": random.random((4, 500)) < 0.01, "energy": random.normal(size=(4, 500))},
}
labels = {"coords": {"arm": ["placebo", "drug"]}, "dims": {"beta": ["arm"]}}
idata = az.from_dict(**groups, **labels) if az.__version__.startswith("0.") else az.from_dict(groups, **labels)
`;
const FIGURES = `
found = {"rhat": az.rhat(idata), "essBulk": az.ess(idata, method="bulk"), "essTail": az.ess(idata, method="tail", prob=(0.05, 0.95))}
figures = {
    key: {"sigma": float(one["sigma"]), **{f"beta[{arm}]": float(one["beta"].sel(arm=arm)) for arm in ["placebo", "drug"]}}
    for key, one in found.items()
}
print(json.dumps({"figures": figures, "divergences": int(idata["sample_stats"]["diverging"].sum())}))
`;

test.skipIf(noArviz)("the documented recipe keeps ArviZ's R-hat, ESS and divergences", async () => {
  const page = readFileSync(fromRoot("docs/reference/commands.md"), "utf8");
  const recipe = /^```python\n([^`]*def save_draws[^`]*)```/m.exec(page)?.[1];
  const { figures, divergences } = JSON.parse(output(PYTHON, "recipe.py", MAKE + recipe + FIGURES));
  const result = await summary(w.path("draws.json"));
  expect(result.parameters.map(({ name }) => name).sort()).toEqual(Object.keys(figures.rhat).sort());
  for (const [figure, byName] of Object.entries<Record<string, number>>(figures))
    for (const [name, value] of Object.entries(byName))
      expectNear(named(result, name)[figure], value, 1e-6 * value, `${figure} of ${name}`);
  expect(result.warnings.join("\n")).toMatch(new RegExp(`\\b${divergences} of 2,?000 transitions`));
});

test.skipIf(noR)("the line that the refusal of weights gives leads to the weighted mean", async () => {
  // Weights of exp(x) turn a standard normal into one with mean 1.
  const make = `set.seed(1); x <- rnorm(8000)
    draws <- posterior::draws_df(x = x, .log_weight = x, .nchains = 4)\n`;
  output("Rscript", "weighted.R", `${make}write.csv(draws, "weighted.csv")`);
  const line = /write\.csv.*/.exec(w.refusal("summary", "weighted.csv"))?.[0];
  output("Rscript", "resampled.R", make + line);
  const { parameters } = await summary(w.path("draws.csv"));
  expect(parameters.map(({ name }) => name)).toEqual(["x"]);
  expectNear(parameters[0].mean, 1, 0.1);
});
