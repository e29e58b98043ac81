// Writes descriptions back as the script that would give them.
import type { TableFile } from "../data/source.js";
import type { Argument, Expr, Model, PartDescription } from "../dsl/description.js";
import { isExpr, isParam, isPart, isSlots } from "../dsl/shapes.js";
import { partOf, walk } from "./registry.js";

export const printKey = (key: string): string =>
  /^[A-Za-z_]\w*$/.test(key) && key !== "__proto__" ? key : JSON.stringify(key);

function printPart(description: PartDescription): string {
  const { args } = description;
  const { name, positional, arguments: specs } = partOf(description);
  // Slots go in order only when they are all given, as a prior's are.
  const inOrder = positional.every(
    (key) => args[key] !== undefined && (specs[key].kind !== "slot" || typeof args[key] !== "string"),
  )
    ? positional
    : positional.filter((key) => specs[key].kind !== "slot" && args[key] !== undefined);
  const printed = (key: string) => (args[key] === undefined ? [] : [printArgument(args[key])]);
  // What was frozen on loading is not the script's.
  const named = Object.keys(args).flatMap((key) =>
    inOrder.includes(key) || key === "frozen" ? [] : `${key}: ${printed(key).join()}`,
  );
  return `${name}(${[...inOrder.flatMap(printed), ...(named.length > 0 ? [`{ ${named.join(", ")} }`] : [])].join(", ")})`;
}

function printExpr({ expr, params }: Expr): string {
  if (params.length === 0) return `expr(${JSON.stringify(expr)})`;
  let text = expr.replace(/[\\`$]/g, "\\$&");
  const declarations = params.filter((param, k) => params.findIndex((other) => other.param === param.param) === k);
  // Each name is marked first, so that one declaration is never written inside another.
  declarations.forEach(({ param }, k) => {
    const name = new RegExp(`(?<![\\p{L}\\p{N}_.[\`])${param.replaceAll(".", "\\.")}(?![\\p{L}\\p{N}_.[(])`, "u");
    text = text.replace(name, `\0${k}\0`);
  });
  const withPrior = (k: number) => params.find((param) => param.param === declarations[k].param && param.prior);
  const pieces = text
    .split("\0")
    .map((piece, k) => (k % 2 ? `\${${printArgument(withPrior(+piece) ?? declarations[+piece])}}` : piece));
  return `expr\`${pieces.join("")}\``;
}

export function printArgument(value: Argument): string {
  if (isPart(value)) return printPart(value);
  if (isExpr(value)) return printExpr(value);
  if (isParam(value)) return `param(${JSON.stringify(value.param)}${value.prior ? `, ${printPart(value.prior)}` : ""})`;
  if (isSlots(value))
    return `{ ${Object.entries<unknown>(value)
      .flatMap(([key, slot]) => (slot === undefined ? [] : `${printKey(key)}: ${printArgument(slot as Argument)}`))
      .join(", ")} }`;
  return Array.isArray(value) ? `[${value.map(printArgument).join(", ")}]` : JSON.stringify(value);
}

function printRecord(entries: readonly (readonly [string, string])[]): string {
  return `{\n${entries.map(([key, value]) => `    ${printKey(key)}: ${value},\n`).join("")}  }`;
}

/** A whole script. `priors` replaces the model's own, and `data` is a path, as any historical data must be. */
export function printModel(
  model: Omit<Model, "data" | "priors">,
  data: string | TableFile,
  priors: readonly (readonly [string, PartDescription])[],
): string {
  const roots = [
    ...(model.likelihood ? [model.likelihood] : []),
    ...Object.values(model.observe ?? {}),
    ...Object.values(model.latent ?? {}).flatMap(({ distribution }) => distribution ?? []),
    ...priors.map(([, prior]) => prior),
  ];
  const imports = new Set(["model"]);
  for (const { value } of roots.flatMap((root) => [...walk(root)])) {
    if (isPart(value)) imports.add(value.part);
    else if (isParam(value) || isExpr(value)) imports.add(isParam(value) ? "param" : "expr");
  }
  const texts = (record: object) =>
    Object.entries(record).flatMap(([key, text]) => (text === undefined ? [] : [[key, JSON.stringify(text)] as const]));
  const fields = {
    data: printArgument(data as Argument),
    where: model.where && JSON.stringify(model.where),
    outcome:
      model.outcome &&
      `{ ${texts(model.outcome)
        .map(([key, text]) => `${key}: ${text}`)
        .join(", ")} }`,
    likelihood: model.likelihood && printArgument(model.likelihood),
    observe:
      model.observe && printRecord(Object.entries(model.observe).map(([key, part]) => [key, printArgument(part)])),
    latent:
      model.latent &&
      printRecord(
        Object.entries(model.latent).map(([key, fields]) => [
          key,
          printArgument(Object.fromEntries(Object.entries(fields).filter(([, value]) => value !== undefined))),
        ]),
      ),
    priors: priors.length > 0 ? printRecord(priors.map(([key, prior]) => [key, printArgument(prior)])) : undefined,
    target: model.target && JSON.stringify(model.target),
    derived: model.derived && printRecord(texts(model.derived)),
    historical: model.historical && printRecord(texts(model.historical)),
  };
  const lines = Object.entries(fields).flatMap(([key, text]) => (text ? `  ${key}: ${text},\n` : []));
  return `import { ${[...imports].join(", ")} } from "riskset";\n\nexport default model({\n${lines.join("")}});\n`;
}
