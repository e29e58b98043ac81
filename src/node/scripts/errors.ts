// Words a script's failures for someone who has never written TypeScript, and finds their lines.
import { realpathSync } from "node:fs";
import { basename } from "node:path";
import { pathToFileURL } from "node:url";
import { closest, InputError } from "../../base/errors.js";
import { PARTS } from "../../model/registry.js";

export interface Script {
  /** As the user typed it. */
  readonly path: string;
  readonly text: string;
}

const importable = () => ["model", "param", "expr", ...PARTS.keys()];

/** What R, Stan and SAS call things. */
const FOREIGN = new Map(
  Object.entries({
    coxph: "cox",
    phreg: "cox",
    survreg: "weibull",
    dnorm: "normal",
    lognormal: "logNormal",
    student_t: "studentT",
    inv_gamma: "inverseGamma",
    double_exponential: "laplace",
  }),
);

const OUTCOME = 'outcome: { time: "time", event: "status" }, likelihood: cox("age + sex")';
const TABLE = 'Give the file\'s name, and riskset reads it:  data: "trial.csv"';

/** What to write for a name that R defines. */
const FROM_R = new Map(
  Object.entries({
    Surv: `Write  ${OUTCOME}`,
    c: "Write a list in square brackets:  [1, 2, 5]",
    seq: "Write the list out, in square brackets:  [1, 2, 3]",
    list: "Write named values in braces:  { name: value }",
    library: 'Begin with  import { cox, model } from "riskset";',
    read: TABLE,
    read_csv: TABLE,
    print: "Write console.log(…).",
    TRUE: "Write true.",
    T: "Write true.",
    FALSE: "Write false.",
    F: "Write false.",
    Inf: "Write Infinity.",
    NA: "Write null in data. Leave an option out to get its default.",
    NULL: "Leave the option out to get its default.",
    pi: "Write Math.PI.",
  }),
);
const ARITHMETIC = ["log", "log2", "log10", "exp", "sqrt", "abs", "min", "max"];

const lineAt = ({ text }: Script, line: number | undefined) =>
  line === undefined ? "" : (text.split(/\r\n?|\n/).at(line - 1) ?? "");

/** An error that already names its line in the script. */
export class ScriptError extends InputError {
  constructor(script: Script, line: number | undefined, cause: string, fix?: string) {
    const { path } = script;
    const written = lineAt(script, line).trim();
    const source = written === "" ? "" : `\n    ${written.slice(0, 160)}`;
    const [first, ...rest] = cause.split("\n");
    const hasCaret = rest.some((part) => part.trimEnd().endsWith("^"));
    super(
      line === undefined ? path : `${path}, line ${line}`,
      [first + (hasCaret ? "" : source), ...rest].join("\n"),
      fix,
    );
  }
}

/** Comments are blanked, so that a line is never found in one. */
function lineOf({ text }: Script, quote: string): number | undefined {
  const code = text.replace(/^\s*\/\/.*$|^import\b.*$/gm, (comment) => comment.replace(/[^\r\n]/g, " "));
  const key = quote.replace(/:$/, "");
  const index = [JSON.stringify(quote), `'${quote}'`, `${quote}:`, quote, `"${key}":`, `'${key}':`]
    .map((form) => code.indexOf(form))
    .find((found) => found >= 0);
  return index === undefined ? undefined : code.slice(0, index).split(/\r\n?|\n/).length;
}

function lineInStack({ stack = "" }: Error, { path }: Script): number | undefined {
  const file = realpathSync(path);
  const frame = stack
    .split("\n")
    .find((line) => /^\s+at /.test(line) && (line.includes(file) || line.includes(pathToFileURL(file).href)));
  const line = /:(\d+):\d+\)?$/.exec(frame ?? "")?.[1];
  return line === undefined ? undefined : Number(line);
}

/** The error with the script's name and line in front, when the script is what it is about. */
export function locate(error: unknown, script: Script | undefined): unknown {
  if (!script || !(error instanceof InputError) || error instanceof ScriptError || error.place.quote === undefined)
    return error;
  return new ScriptError(script, lineOf(script, error.place.quote), error.message);
}

function lineImporting({ text }: Script, name: string): number | undefined {
  const index = text
    .split(/\r\n?|\n/)
    .findIndex((line) => /\b(?:from|import)\W*["']/.test(line) && line.includes(name));
  return index < 0 ? undefined : index + 1;
}

function importLine({ text }: Script, change: (names: string[]) => string[]): string {
  const imported = /import\s*\{([^}]*)\}\s*from\s*["']riskset["']/.exec(text)?.[1].match(/\w+/g) ?? [];
  return `import { ${[...new Set(change(imported))].join(", ")} } from "riskset";`;
}

const namesUsed = ({ text }: Script) =>
  importable().filter((known) => new RegExp(`(?<![\\w."'])${known}[(\`]`).test(text.replace(/^\s*\/\/.*$/gm, "")));

function undefinedName(name: string, script: Script, line: string): [string, string] {
  const used = namesUsed(script);
  const after = line.slice(
    line.search(new RegExp(`(?<![\\w"'])${name.replaceAll("$", "\\$")}(?![\\w"'])`)) + name.length,
  );
  if (/^\s*<-/.test(after)) return ["<- is R.", `Write  const ${name} = …`];
  if (/^\s*=[^=]/.test(after)) {
    const isStatement = line.trimStart().startsWith(name) && !/[,(]\s*$/.test(line);
    return [
      `${name} is not defined.`,
      isStatement ? `Write  const ${name} = …` : `Options take a colon, inside braces:  { ${name}: … }`,
    ];
  }
  if (name === "require" || name === "module" || name === "exports") {
    return [
      `a script cannot use ${name}: it is an ES module.`,
      `Begin with\n    ${importLine(script, () => used)}\nand end with\n    export default model({ … });`,
    ];
  }
  if (importable().includes(name)) {
    return [
      `${name} is used but not imported.`,
      `Make the first line\n    ${importLine(script, (names) => [...names, ...used, name])}`,
    ];
  }
  const inR = FROM_R.get(name);
  if (inR) return [`${name}${/^(?:\.\w+)?(?=\()/.exec(after)?.[0].concat("(...)") ?? ""} is R.`, inR];
  if (ARITHMETIC.includes(name))
    return [
      `${name} is not defined.`,
      `For a number, write Math.${name}(…). An expression of columns or parameters goes in quotes.`,
    ];
  const guess = FOREIGN.get(name) ?? closest(name, importable());
  if (!after.startsWith("(")) return [`${name} is not defined.`, `Columns and formulas go in quotes:  "${name}"`];
  const fix = guess
    ? `Did you mean ${guess}? Import it with\n    ${importLine(script, (names) => [...names, guess])}`
    : `A formula goes in quotes. Outside one, riskset has ${importable().join(", ")}.`;
  return [`there is no ${name}.`, fix];
}

function syntaxFix(line: string): string {
  if (/[“”‘’]/.test(line)) return 'Use plain quotes, "like these". A word processor makes them curly.';
  if (line.includes("~")) return `A formula goes in quotes, with no left side:  ${OUTCOME}`;
  if (/(?:[[(,]|\w:)\s*\d+:\d/.test(line)) return "Write a range out, in square brackets:  [1, 2, 3]";
  if (line.includes("<-")) return "Write  const name = …  in place of R's  <-";
  if (/(?:^|\s)#/.test(line.replace(/"[^"]*"/g, ""))) return "A comment starts with //";
  if (/(?:^|[{,])\s*\w+(?:\[[^\]]*\]|\.\w+)+\s*:/.test(line))
    return 'A name with brackets or dots goes in quotes:  "beta[age]": normal(0, 1)';
  if (/[{,(]\s*\w+\s*=[^=]/.test(` ,${line}`.replace(/"[^"]*"/g, "")))
    return "Options take a colon, inside braces:  { name: value }";
  if (/\((?:[^(){}]*,)?\s*\w+\s*:/.test(line.replace(/"[^"]*"/g, "")))
    return "Options go inside braces:  { name: value }";
  return "Look for a missing comma, quote or bracket on this line or the one before.";
}

/** Whatever stops a script from loading is the script's own fault, so it is bad input. */
export function explainFailure(error: unknown, script: Script): InputError {
  if (!(error instanceof Error)) return new ScriptError(script, undefined, `it threw ${String(error)}`);
  const inStack = lineInStack(error, script);
  if (error instanceof InputError) {
    const quoted = error.place.quote === undefined ? undefined : lineOf(script, error.place.quote);
    return new ScriptError(script, quoted !== undefined && quoted >= (inStack ?? 0) ? quoted : inStack, error.message);
  }
  const syntax = /^(.*):(\d+):\d+: ERROR: (.*)$/m.exec(error.message);
  if (syntax) {
    const file = syntax[1].replace(/\?riskset=\d+$/, "");
    const line = Number(syntax[2]);
    const cause = `there is a syntax error. ${syntax[3]}.`;
    return file === realpathSync(script.path)
      ? new ScriptError(script, line, cause, syntaxFix(lineAt(script, line)))
      : new InputError(`${file}, line ${line}`, cause, syntaxFix(""));
  }
  const missing = /^(\S+) is not defined\b/.exec(error.message)?.[1];
  if (missing) return new ScriptError(script, inStack, ...undefinedName(missing, script, lineAt(script, inStack)));
  const [, kind, absent] = /^Cannot find (package|module) '(.*?)'/.exec(error.message) ?? [];
  if (absent) {
    const line = lineImporting(script, basename(absent));
    const fix =
      kind === "package"
        ? 'Every part of a model comes from "riskset". Any other package must be installed beside the script.'
        : "Check the path, which is relative to the script.";
    return new ScriptError(script, line, `there is no ${kind === "package" ? kind : "file"} ${absent}.`, fix);
  }
  const unknown = /'riskset' does not provide an export named '(.*)'/.exec(error.message)?.[1];
  const importAt = lineImporting(script, "riskset");
  if (unknown === "default")
    return new ScriptError(
      script,
      importAt,
      "the names to import go in braces.",
      `Write\n    ${importLine(script, () => ["model", ...namesUsed(script)])}`,
    );
  if (unknown) {
    const guess = FOREIGN.get(unknown) ?? closest(unknown, importable());
    const line = importLine(script, (names) => names.flatMap((name) => (name === unknown ? (guess ?? []) : name)));
    const fix = guess ? `Did you mean ${guess}? Write\n    ${line}` : `It has ${importable().join(", ")}.`;
    return new ScriptError(script, importAt, `riskset has nothing called ${unknown}.`, fix);
  }
  return new ScriptError(script, inStack, error.message.split("\n").slice(0, 2).join(" "));
}
