// A model with latents at given values of its parameters.
import { evaluate } from "../../src/graph/interpreter.js";
import { integrated } from "../../src/model/latents/integration.js";
import { integratedLikelihood } from "../../src/model/latents/objective.js";
import { DRAW, valuesFromDraw } from "../../src/predict/draws/values.js";
import { bind, drawsOf, rowsOf } from "../models/harness.js";
import { exampleData } from "../support.js";

export const outcome = { time: "time", event: "event" };
/** A model may have no parameter, so every draw ends with a spare column. */
export const oneDraw = (values: Record<string, number>) =>
  drawsOf(Object.fromEntries(Object.entries({ ...values, unused: 0 }).map(([name, value]) => [name, [value]])));

/** The log likelihood with the latent integrated out. */
export async function marginalAt(description, values: Record<string, number> = {}, nodes?: number) {
  const model = integrated(await bind(description));
  const integration = { ...model.integration, ...(nodes && { nodes }) };
  const { logLikelihood } = integratedLikelihood(model, valuesFromDraw(model, oneDraw(values)), integration);
  return evaluate(logLikelihood, { [DRAW]: Float64Array.of(...Object.values(values), 0) })[0];
}

/** One group is refused, so a worked cluster is given twice. */
export const twice = (rows) => [1, 2].flatMap((id) => rows.map((row) => ({ ...row, id })));

export const EYES = { data: rowsOf(exampleData("diabetic_retinopathy")), outcome: { time: "time", event: "status" } };

/** The mean of a function of a standard normal, by a midpoint rule far finer than the one under test. */
export function overNormal(of: (z: number) => number, nodes = 2400) {
  let total = 0;
  for (let k = 0; k < nodes; k++) {
    const z = -9 + (18 * (k + 0.5)) / nodes;
    total += of(z) * Math.exp((-z * z) / 2);
  }
  return (total * 18) / nodes / Math.sqrt(2 * Math.PI);
}
