// Small studies.
import * as rs from "../../../index.js";

export const OUTCOME = { time: "time", event: "event" };

export const design = (fields = {}) =>
  rs.study({
    truth: {
      likelihood: rs.proportionalHazards(rs.weibull(), "trt"),
      parameters: { shape: 1.2, scale: 18, "beta[trt]": "log(hr)" },
    },
    scenarios: { hr: [1, 0.7] },
    subjects: { n: 400, allocate: { trt: [0, 1] }, accrual: rs.uniform(0, 12), dropout: rs.exponential(0.002) },
    analysis: rs.model({ outcome: OUTCOME, likelihood: rs.cox("trt") }),
    looks: [{ events: 250, success: "P(beta[trt] < 0) > 0.975" }],
    ...fields,
  });

export const script = (threshold = 0.976, n = 80) => `import * as rs from "riskset";
export default rs.study({
  truth: { likelihood: rs.proportionalHazards(rs.weibull(1.2, 18), "trt"), parameters: { "beta[trt]": "log(hr)" } },
  scenarios: { hr: [1, 0.5] },
  subjects: { n: ${n}, allocate: { trt: [0, 1] }, covariates: { age: rs.normal(60, 10) }, accrual: 12 },
  analysis: rs.model({ outcome: { time: "time", event: "event" }, likelihood: rs.cox("trt + age") }),
  looks: [
    { events: 30, success: "P(beta[trt] < 0) > 0.99", futility: "P(beta[trt] < 0) < 0.3" },
    { events: 60, success: "P(beta[trt] < 0) > ${threshold}" },
  ],
  sampling: { draws: 400 },
  replicates: 20,
});
`;

export async function until(holds: () => unknown): Promise<void> {
  for (let tries = 0; !holds(); tries++) {
    if (tries > 3000) throw new Error(`waited in vain for ${String(holds)}`);
    await new Promise((resolve) => setTimeout(resolve, 20));
  }
}
