// Lets a script in any folder import "riskset", with no package.json or install of its own.
import { readFileSync } from "node:fs";
import type { ResolveFnOutput, ResolveHook, ResolveHookContext } from "node:module";

const contextFor = (specifier: string, context: ResolveHookContext) =>
  /^riskset(\/|$)/.test(specifier) ? { ...context, parentURL: import.meta.url } : context;

/** With no package.json to say otherwise, a script and the user's files that it imports would count as CommonJS and fail to load. */
function asModule(resolved: ResolveFnOutput): ResolveFnOutput {
  const url = new URL(resolved.url);
  if (url.protocol !== "file:" || url.pathname.includes("/node_modules/")) return resolved;
  const isModule =
    url.pathname.endsWith(".ts") ||
    (url.pathname.endsWith(".js") && /^\s*(?:import|export)[\s{*"']/m.test(readFileSync(url, "utf8")));
  return isModule ? { ...resolved, format: "module" } : resolved;
}

/** For `module.register`, which runs it on a thread of its own. */
export const resolve: ResolveHook = async (specifier, context, next) =>
  asModule(await next(specifier, contextFor(specifier, context)));

/** For `module.registerHooks`. */
export const resolveSync = (
  specifier: string,
  context: ResolveHookContext,
  next: (specifier: string, context: ResolveHookContext) => ResolveFnOutput,
): ResolveFnOutput => asModule(next(specifier, contextFor(specifier, context)));
