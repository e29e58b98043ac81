// Where riskset's own files are, whether it runs from `dist` or from source.
import { existsSync, readFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { fileURLToPath } from "node:url";
import { VERSION } from "../../base/version.js";

function rootAbove(folder: string): string {
  return existsSync(join(folder, "package.json")) || dirname(folder) === folder ? folder : rootAbove(dirname(folder));
}

const ROOT = rootAbove(dirname(fileURLToPath(import.meta.url)));

export const packageFile = (...path: string[]): string => join(ROOT, ...path);

/** Tells apart two builds of one version. */
export function buildStamp(): string {
  const path = packageFile("dist", "sources.sha256");
  return `${VERSION} ${existsSync(path) ? readFileSync(path, "utf8") : ""}`;
}
