// What tests in several folders share.
import { spawnSync } from "node:child_process";
import { existsSync } from "node:fs";
import { fileURLToPath } from "node:url";
import { expect } from "vitest";

export const fromRoot = (path: string) => fileURLToPath(new URL(`../${path}`, import.meta.url));
export const exampleData = (name: string) => fromRoot(`examples/data/${name}.csv`);

/** Whether to skip tests that need `what`. It says so aloud, and in CI it fails instead. */
export function missing(what: string, found: unknown) {
  if (found) return false;
  if (process.env.CI) throw new Error(`${what} is missing, and CI skips nothing.`);
  console.warn(`SKIPPED: tests that need ${what}.`);
  return true;
}

/** Trial data that may be used in tests but not shipped. */
export const privateData = (name: string) => fromRoot(`../shared/data/${name}.csv`);
export const noPrivateData = () => missing("the data in ../shared", existsSync(privateData("e1690")));

/** Tests submit and cancel jobs, so they use no cluster but the one that this script starts. */
export const noSlurm = () => missing("Slurm, from scripts/with-slurm.sh", process.env.RISKSET_TEST_SLURM);

export function expectNear(actual, expected: number, tolerance: number, label = "value") {
  expect(Math.abs((actual ?? NaN) - expected), `${label}: got ${actual}, want ${expected}`).toBeLessThanOrEqual(
    tolerance,
  );
}

/** The costliest tables of cases are sampled, unless this is set. */
export const EXHAUSTIVE = process.env.EXHAUSTIVE !== undefined;

/** Cases are sampled one in 5 or one in 25, so this many rotations reach them all. */
const ROTATIONS = 25;

/** `ROTATION` if it is set, and otherwise a number from the commit's files, so that separate runs of one commit agree. */
function chooseRotation(): number {
  const asked = process.env.ROTATION;
  if (asked && !/^\d+$/.test(asked)) throw new Error(`ROTATION must be a whole number, and is "${asked}".`);
  const head = spawnSync("git", ["rev-parse", "HEAD^{tree}"], { cwd: fromRoot(""), encoding: "utf8" });
  const ofCommit = head.status === 0 ? parseInt(head.stdout.slice(0, 8), 16) : 0;
  const chosen = (asked ? Number(asked) : ofCommit) % ROTATIONS;
  process.stderr.write(
    `SAMPLED: fifth ${chosen % 5} (of 0 to 4) of the costly cases. ROTATION=${chosen} repeats it.\n`,
  );
  return chosen;
}

let rotation: number | undefined;

/** Whether the case with this index is in the sample, which takes one case in `every`. */
export const isDue = (turn: number, every: 5 | 25 = 5) =>
  EXHAUSTIVE || turn % every === (rotation ??= chooseRotation()) % every;
