// A worker thread: it helps with whichever chains it is told of.
import { lazy } from "../../base/lazy.js";
import { startTarget } from "../../compile/target.js";
import "../spare-memory.js";
import { serve } from "./pool.js";
import { drawSharedChains, type SharedChains } from "./shared-chains.js";

serve(({ isWatched, ...chains }: SharedChains & { isWatched: boolean }, report) => {
  const target = lazy(() => startTarget(chains.setup.compiled));
  return drawSharedChains(target, chains, { onProgress: isWatched ? report : undefined }, report);
});
