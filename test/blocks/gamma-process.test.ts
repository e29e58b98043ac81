// The Cox likelihoods, against the worked values of Chen, Ibrahim and Shao (2006) and quadrature on their trial.
import { describe, expect, test } from "vitest";
import { atMean, atZero, cox, exponential, flat, gammaProcess, model, optimize } from "../../index.js";
import { atValues, bind } from "../models/harness.js";
import { exampleData, expectNear, noPrivateData, privateData } from "../support.js";
import { underGammaProcess } from "./reference.js";
import { compiled, expectations, meanAndSd, midpoints, outcome, range } from "./support.js";

const options = (precision?: number) =>
  precision ? { baseline: gammaProcess({ precision, mean: exponential(1) }) } : { ties: "breslow" as const };
const logLikelihood = async (description, values) => atValues(await bind(model(description)), values).logLikelihood();

test.each([
  [undefined, [0, 0, 0], -4.787492],
  [undefined, [0.5, -0.5, 1], -6.757286],
  [1, [0, 0, 0], -7.252525],
  [1, [0.5, -0.5, 1], -11.26385],
])("with precision %s and coefficients %j, the paper's five patients give %f", async (precision, beta, expected) => {
  const data = {
    time: [0.016, 0.077, 0.156, 0.197, 2.535],
    event: [1, 1, 1, 1, 0],
    a: [1, 1, 0, 0, 1],
    b: [1, 1, 0, 1, 0],
    c: [1, 0, 0, 1, 1],
  };
  const values = { "beta[a]": beta[0], "beta[b]": beta[1], "beta[c]": beta[2] };
  const likelihood = cox("a + b + c", options(precision));
  expectNear(await logLikelihood({ data, outcome, likelihood }, values), expected, 5e-6);
});

test.each([
  ["partial likelihood", undefined, [0, 1, 0], Math.LN2, Math.LN2 / 2],
  ["gamma process, with x = 1, 0, 0,", 1, [1, 0, 0], 0.03705, undefined],
  ["gamma process, with x = 1, 1, 0,", 1, [1, 1, 0], 0.0167, undefined],
])("the %s of three subjects has its known integral", async (_, precision, x, area, mean) => {
  const data = { time: [1, 2, 3], event: [1, 1, 0], x };
  const bound = await bind(model({ data, outcome, likelihood: cox("x", options(precision)) }));
  const at = ([beta]: number[]) => atValues(bound, { "beta[x]": beta }).logLikelihood();
  const axis = midpoints(-25, 25, 100);
  expectNear(
    axis.reduce((sum, beta) => sum + Math.exp(at([beta])) / 2, 0),
    area,
    5e-6,
  );
  if (mean)
    expectNear(
      expectations([axis], at)(([beta]) => beta),
      mean,
      1e-6,
    );
});

test.each(["x", "x + strata(stratum)"])(
  "under %s, weights are repeated rows, as the definition has it",
  async (terms) => {
    const subjects = {
      time: [1, 1, 1, 2, 2, 3, 3, 4, 0.5],
      event: [1, 1, 0, 1, 1, 1, 0, 1, 0],
      x: [0.3, -1, 2, 0.5, 1.5, -0.4, 0, 1, 0.7],
      stratum: [1, 1, 2, 2, 2, 1, 1, 2, 2].map((code) => (terms === "x" ? 1 : code)),
      weight: [2, 1, 3, 1, 3, 2, 1, 2, 1],
    };
    const repeated = Object.fromEntries(
      Object.entries(subjects).map(([name, column]) => [
        name,
        column.flatMap((value, i) => range(subjects.weight[i]).map(() => value)),
      ]),
    );
    const likelihood = cox(terms, options(0.7));
    const expected = underGammaProcess(0.7)(
      subjects,
      subjects.x.map((x) => 0.8 * x),
    );
    for (const rest of [
      { data: subjects, outcome: { ...outcome, weights: "weight" } },
      { data: repeated, outcome },
    ])
      expectNear(await logLikelihood({ likelihood, ...rest }, { "beta[x]": 0.8 }), expected, 1e-10);
  },
);

test("the default mean suits any time unit and origin, and a written one that pulls a slope must say where it is", async () => {
  const slopeUnder = async (mean?) => {
    const likelihood = cox("karno", { baseline: gammaProcess({ precision: 1, mean }) });
    const veteran = { data: exampleData("veteran"), outcome: { time: "time", event: "status" } };
    return (await optimize(model({ ...veteran, likelihood }))).parameters[0].estimate;
  };
  // coxph gives -0.0332 with Breslow's ties, with a standard error of 0.0051.
  for (const mean of [undefined, atMean(exponential(0.008))]) expectNear(await slopeUnder(mean), -0.0332, 0.0051 / 4);
  await expect(slopeUnder(exponential(1))).rejects.toThrow(/karno = 0.*mean: atMean\(exponential\(1\)\).*atZero/s);
  expect(await slopeUnder(atZero(exponential(1)))).toBeLessThan(-0.04);
});

test.skipIf(noPrivateData())("on E1690 the partial likelihoods have their known maxima", async () => {
  const trial = { data: privateData("e1690"), outcome: { time: "rfs_time", event: "rfs_event" } };
  const [breslow, efron] = (["breslow", "efron"] as const).map((ties) => ({
    ...trial,
    likelihood: cox("treatment + sex + node_bin", { ties }),
  }));
  const top = await optimize(model(breslow), { mle: true });
  [-0.244931, -0.234033, 0.496347].forEach((value, k) => expectNear(top.parameters[k].estimate, value, 1e-6));
  expectNear(top.logLikelihood, -1335.22885, 1e-5);
  expectNear((await optimize(model(efron), { mle: true })).logLikelihood, -1335.08911, 1e-5);
  const zeros = Object.fromEntries(top.parameters.map(({ name }) => [name, 0]));
  expectNear(await logLikelihood(breslow, zeros), -1343.00019, 1e-5);
});

describe.skipIf(noPrivateData())("quadrature on the E1690 trial", () => {
  async function posteriorOf(terms: string, precision?: number) {
    const { target, names } = await compiled({
      data: privateData("e1690"),
      outcome: { time: "rfs_time", event: "rfs_event" },
      likelihood: cox(terms, options(precision)),
      priors: { beta: flat() },
    });
    // A coordinate's SD is about 0.07, and the midpoint rule is exact on a normal with steps of about that.
    const axes = names.map(() => midpoints(-0.6, 0.7, 18));
    const expectation = expectations(axes, (point) => target.value(Float64Array.from(point)));
    return names.flatMap((_, j) => meanAndSd(expectation, (point) => target.report(Float64Array.from(point))[j]));
  }

  test.each([
    [undefined, [-0.2416, 0.1296], [-0.245, 0.13, -0.237, 0.138, 0.503, 0.159]],
    [0.05, [-0.2448, 0.1295], [-0.248, 0.13, -0.239, 0.138, 0.498, 0.159]],
    [0.5, [-0.2666, 0.1288], [-0.269, 0.129, -0.249, 0.137, 0.45, 0.155]],
    [1, [-0.2893, 0.128], [-0.291, 0.128, -0.26, 0.137, 0.402, 0.152]],
  ])("precision %s gives the reference means and SDs", async (precision, alone, adjusted) => {
    (await posteriorOf("treatment", precision)).forEach((value, k) => expectNear(value, alone[k], 6e-5));
    const three = await posteriorOf("treatment + sex + node_bin", precision);
    expect(three).toHaveLength(6);
    three.forEach((value, k) => expectNear(value, adjusted[k], 6e-4));
  });

  test.each([
    ["I(treatment - 1)", 1, -0.1956],
    ["I(treatment - 1)", 1e-6, -0.2422],
    ["treatment", 1e-6, -0.2422],
  ])("covariates are not centred: %s at precision %f has mean %f", async (terms, precision, mean) => {
    expectNear((await posteriorOf(terms, precision))[0], mean, 6e-5);
  });
});
