import { availableParallelism } from "node:os";
import { fileURLToPath } from "node:url";
import { defineConfig } from "vitest/config";

/** These replace modules, so each needs a process of its own. The rest share one for each core, and load riskset once. */
const MOCKING = ["test/propriety/cone.test.ts"];

/** These kill processes, simulate many trials, sweep many models or drive a browser at length. `npm run test:long` runs them, with the pages left over. */
const LONG = [
  "test/cli/draws-of-peers.test.ts",
  "test/blocks/{cox-gaps,joint,smoothing}.test.ts",
  "test/cli/{address-limit,init,released,resume,text-stays-text}.test.ts",
  "test/models/properties.test.ts",
  "test/propriety/{lifetimes,properties}.test.ts",
  "test/report/private-times.test.ts",
  "test/report/{every-page,inspector,saving}.test.ts",
  "test/samplers/hidden-mass.test.ts",
  "test/simulation/{designs,models}.test.ts",
  "test/analyses/study/*.test.ts",
];

export default defineConfig({
  resolve: { alias: { riskset: fileURLToPath(new URL("index.ts", import.meta.url)) } },
  test: {
    // The default leaves a core idle, which on two cores doubles the time.
    maxWorkers: availableParallelism(),
    testTimeout: 120_000,
    hookTimeout: 120_000,
    projects: [
      {
        extends: true,
        test: { name: "shared", include: ["test/**/*.test.ts"], exclude: [...MOCKING, ...LONG], isolate: false },
      },
      { extends: true, test: { name: "mocking", include: MOCKING } },
      {
        extends: true,
        test: {
          name: "long",
          include: [...LONG, "test/docs/pages.test.ts"],
          env: { OTHER_PAGES: "1" },
          isolate: false,
        },
      },
    ],
  },
});
