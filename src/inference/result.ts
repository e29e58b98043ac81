// What `sample` and `open` hand to a program: a fit's summary and draws, and the fit itself for the other functions.
import { wrongValue } from "../base/values.js";
import type { BoundModel } from "../model/model.js";
import { type Run, summarise } from "./record.js";
import type { FitSummary } from "./results.js";

/** A run that was saved without its data, and opened without them, has no model. */
type Held = Run & { readonly model?: BoundModel };

/** A fit in memory. Its fields are copies, so sorting or changing them alters no prediction and no saved run. */
export class FitResult {
  /** What `fit` returns. Look at `converged` before using the draws. */
  readonly summary: FitSummary;
  /** The draws of each quantity, chain after chain. */
  readonly draws: Readonly<Record<string, Float64Array>>;
  readonly #run: Held;

  /** @internal */
  constructor(run: Held) {
    this.#run = run;
    this.summary = structuredClone(summarise(run));
    this.draws = Object.fromEntries(run.draws.names.map((name, k) => [name, run.draws.columns[k].slice()]));
  }

  /** @internal */
  static runOf(result: unknown): Held {
    if (result instanceof FitResult) return result.#run;
    const fix = result instanceof Promise ? "Write  await  before it." : "Pass the whole result, not a part or a copy.";
    throw wrongValue("the result", result, "what sample(...) or open(...) gave", fix);
  }
}
