// Runs the examples in README.md and every page under docs/, and follows their links.
//
// Each page gets an empty folder with the tables of examples/data in data/, where `init` puts them. Then, in order:
// - A ```ts block that holds `export default model(` is saved and passed to `riskset check`. If it has no import, it is
//   given one of everything. If its first line starts `// name.ts`, it is saved under that name, for later commands.
//   One that holds `export default study(` is run for two replicates.
// - In a ```sh block, each line that starts with `riskset` or `printf` is run by bash. Other lines are not run.
//   One that asks for Slurm is run only beside the cluster of scripts/with-slurm.sh.
// - A ```js block that imports from "riskset" is run by Node.
// - A ```r block that calls `system2(` is run by Rscript, with riskset on its PATH.
// Each must exit 0, unless a comment in that script or on that line says `exits 3`, say. Other blocks are not run.
// A relative link must lead to a file, and its #anchor to a heading. README.md must link to every page.
import { spawnSync } from "node:child_process";
import { chmodSync, existsSync, readdirSync, readFileSync } from "node:fs";
import { posix, sep } from "node:path";
import { describe, expect, test } from "vitest";
import * as library from "../../index.js";
import { shellWord } from "../../src/base/quoting.js";
import { CLI, workspace } from "../cli/workspace.js";
import { fromRoot, isDue, missing, noSlurm } from "../support.js";

const DOCS = readdirSync(fromRoot("docs"), { recursive: true, encoding: "utf8" })
  .filter((name) => name.endsWith(".md"))
  .map((name) => `docs/${name.replaceAll(sep, "/")}`)
  .sort();
const BLOCK = /^```(\w*)\n([^]*?)^```$/gm;
const IMPORT = `import { ${Object.keys(library).join(", ")} } from "riskset";\n`;

const noR = () =>
  missing(
    "R, with jsonlite, posterior and survival",
    spawnSync("Rscript", ["-e", 'for (name in c("jsonlite", "posterior", "survival")) find.package(name)']).status ===
      0,
  );

const textOf = (page: string) => readFileSync(fromRoot(page), "utf8");
const proseOf = (page: string) => textOf(page).replace(BLOCK, "");
const linksOf = (page: string) =>
  [
    ...proseOf(page)
      .replace(/`[^`\n]*`/g, "")
      .matchAll(/\]\(([^)\s]+)\)/g),
  ]
    .map(([, link]) => link)
    .filter((link) => !/^\w+:/.test(link));
const anchorsOf = (page: string) =>
  [...proseOf(page).matchAll(/^#+ (.*)/gm)].map(([, heading]) =>
    heading
      .toLowerCase()
      .replace(/[^\p{L}\p{N} _-]/gu, "")
      .replaceAll(" ", "-"),
  );

function expectExit(source: string, { code, stderr }: { code: number | null; stderr: string }) {
  expect(code, `${source}\n${stderr}`).toBe(Number(/(?:\/\/|#).*\bexits (\d)/.exec(source)?.[1] ?? 0));
}

const PAGES = ["README.md", "examples/data/README.md", ...DOCS];

describe.each(PAGES)("%s", (page) => {
  const w = workspace();

  test.runIf(isDue(PAGES.indexOf(page)) !== (process.env.OTHER_PAGES !== undefined))("its examples run", () => {
    w.copy(fromRoot("examples/data"), "data");
    w.install();
    for (const [, language, code] of textOf(page).matchAll(BLOCK)) {
      const kind = /^export default (?:rs\.)?(model|study)\(/m.exec(code)?.[1];
      if (language === "ts" && kind) {
        const name = /^\/\/ ([\w-]+\.ts)\b/.exec(code)?.[1] ?? "block.ts";
        const command =
          kind === "study" ? ["study", "--replicates", "2", "--out", `runs/tried-${name}`, "--overwrite"] : ["check"];
        expectExit(code, w.run(...command, w.write(name, /^import /m.test(code) ? code : IMPORT + code)));
      } else if (language === "js" && code.includes('from "riskset"')) {
        expectExit(code, w.node(w.write("block.mjs", code)));
      } else if (language === "r" && code.includes("system2(") && !noR()) {
        chmodSync(
          w.path(w.write("bin/riskset", `#!/bin/sh\nexec ${[process.execPath, CLI].map(shellWord).join(" ")} "$@"\n`)),
          0o755,
        );
        expectExit(code, w.shell(`PATH="$PWD/bin:$PATH" Rscript ${w.write("block.R", code)}`));
      } else if (language === "sh") {
        for (const line of code.match(/^(?:riskset|printf)\b.*/gm) ?? [])
          if (!line.includes("--executor slurm") || !noSlurm()) expectExit(line, w.shell(line));
      }
    }
  });

  test("its links lead somewhere", () => {
    for (const link of linksOf(page)) {
      const [path, anchor] = link.split("#");
      const target = path === "" ? page : posix.join(posix.dirname(page), path);
      expect(existsSync(fromRoot(target)), link).toBe(true);
      if (anchor) expect(anchorsOf(target), link).toContain(anchor);
    }
  });
});

test("README.md links to every page", () => {
  expect(DOCS.filter((page) => !linksOf("README.md").includes(page))).toEqual([]);
});

test("every shipped table is credited", () => {
  const credits = textOf("examples/data/README.md");
  const tables = readdirSync(fromRoot("examples/data")).filter((name) => name.endsWith(".csv"));
  expect(tables.filter((name) => !credits.includes(name))).toEqual([]);
});
