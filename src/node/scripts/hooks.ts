// Lets a script in any folder import "riskset", with no package.json or install of its own.
import type { ResolveHook } from "node:module";

export const resolve: ResolveHook = async (specifier, context, next) => {
  if (/^riskset(\/|$)/.test(specifier)) return next(specifier, { ...context, parentURL: import.meta.url });
  const resolved = await next(specifier, context);
  // With no package.json to say otherwise, a script would count as CommonJS and fail to load.
  const isScript =
    /[?&]riskset=\d/.test(specifier) || (/\.ts(\?|$)/.test(resolved.url) && !resolved.url.includes("/node_modules/"));
  return isScript ? { ...resolved, format: "module" } : resolved;
};
