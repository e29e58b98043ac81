// The core in a web page that is opened from a file, where there is no Node and no SharedArrayBuffer.
import { readFileSync } from "node:fs";
import { pathToFileURL } from "node:url";
import { build } from "esbuild";
import { afterAll, beforeAll, describe, expect, test } from "vitest";
import * as library from "../../index.js";
import { workspace } from "../cli/workspace.js";
import { launchChromium, noChromium } from "../report/browser.js";
import { exampleData, fromRoot } from "../support.js";

/** The fields of the README's model, as code. */
const FIELDS = /^export default model\((\{[^]*?^\})\);/m.exec(readFileSync(fromRoot("README.md"), "utf8"))[1];
const VETERAN = readFileSync(exampleData("veteran"), "utf8");

describe.skipIf(noChromium())("in Chromium", () => {
  const w = workspace();
  const problems: string[] = [];
  let browser;
  let page;

  beforeAll(async () => {
    w.install();
    const entry = w.write("page.js", 'import * as riskset from "riskset/core"; Object.assign(window, riskset);');
    await build({ entryPoints: [w.path(entry)], bundle: true, outfile: w.path("bundle.js"), logLevel: "error" });
    const html = w.write("page.html", '<!doctype html><meta charset="utf-8"><script src="bundle.js"></script>');
    browser = await launchChromium();
    page = await browser.newPage();
    page.on("pageerror", (error) => problems.push(error.message));
    page.on("request", (request) => request.url().startsWith("file:") || problems.push(request.url()));
    await page.goto(pathToFileURL(w.path(html)).href);
    await page.evaluate(`readTable(${JSON.stringify(VETERAN)}).then((table) => (window.data = table))`);
  });
  afterAll(() => browser?.close());

  test("the README's model has the posterior, the predictions and the report that it has under Node", async () => {
    const found = await page.evaluate(`(async () => {
      const result = await sample(await compile(model(${FIELDS}), { data }), { seed: 1 });
      const predicted = [...predict(result, { standardize: true, times: [100] })];
      return { shared: typeof SharedArrayBuffer, summary: result.summary, predicted, html: report(result) };
    })()`);
    const description = new Function("cox", `return ${FIELDS}`)(library.cox);
    const posterior = await library.compile(description, { data: exampleData("veteran") });
    const own = await library.sample(posterior, { seed: 1 });
    const [predicted] = await library.predict(own, { standardize: true, times: [100] });

    expect([found.shared, found.summary.converged, problems]).toEqual(["undefined", true, []]);
    expect(found.summary.parameters.map(({ name }) => name)).toEqual(Object.keys(own.draws));
    // Two versions of V8 may round a logarithm differently, and the chains then part.
    own.summary.parameters.forEach(({ name, mean, mcseMean }, k) =>
      expect(Math.abs(found.summary.parameters[k].mean - mean), name).toBeLessThan(5 * mcseMean),
    );
    expect(found.predicted[0].mean).toBeCloseTo(predicted.mean, 2);
    expect(found.html).toContain("<svg");
  });

  test("an improper posterior is refused, by the solver inside the bundle", async () => {
    const found = await page.evaluate(`(async () => {
      const rows = { time: [1, 2, 3, 4, 5, 6], status: [1, 1, 1, 1, 1, 1], a: [3, 1, 4, 0, 2, -1], b: [3, 4, 0, 3, 0, 2] };
      const outcome = { time: "time", event: "status" };
      const posterior = await compile({ data: rows, outcome, likelihood: cox("a + b"), priors: { beta: flat() } });
      return sample(posterior).catch((error) => error.result.propriety);
    })()`);
    expect(found).toMatchObject({ verdict: "improper", culprits: ["beta[a]", "beta[b]"] });
    expect(problems).toEqual([]);
  });

  test("a model that names a file is told how to give its rows", async () => {
    const message = await page.evaluate(`compile(model(${FIELDS})).catch((error) => error.message)`);
    expect(message).toMatch(/opens no files[^]*readTable/);
  });
});
