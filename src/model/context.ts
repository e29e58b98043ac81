// What is gathered while a description is bound to its data.
import { InputError, type Place } from "../base/errors.js";
import type { Table } from "../data/columns.js";
import type { FrozenFormula } from "../data/formula/frozen.js";
import type { ModelFrame } from "../data/outcome/model-frame.js";
import type { FollowUp } from "../data/outcome/response.js";
import type { PartDescription } from "../dsl/description.js";
import type { Equation, Headline } from "../dsl/display.js";
import type { ParameterBlock, Latent, Regression } from "../dsl/parameters.js";
import type { Caution, Reported, Verifier } from "../dsl/part.js";
import type { Reference } from "../dsl/slot.js";
import type { EffectGroup } from "../dsl/display.js";
import type { Resolution } from "./resolution.js";

/** Where in a description a part stands. */
export interface Site {
  readonly place: Place;
  readonly reference: Reference;
  /** Gives a slot's parameter its full name. */
  readonly nameOf: (slot: string) => string;
  /** Within a prior, every slot must be given and none may read the data. */
  readonly inPrior: boolean;
  /** The levels of the column that it models. */
  readonly levels?: readonly string[];
  /** Where a lifetime models a column: that column's values, as times of events. */
  readonly followUp?: FollowUp;
  readonly isOutermost?: boolean;
  /** Within a mixture: binds what its classes share only once. */
  readonly once?: <Value>(key: string, make: () => Value) => Value;
  /** The competing risk that it belongs to. */
  readonly cause?: string;
  /** Whether it is part of the outcome's likelihood. */
  readonly ofOutcome?: boolean;
  /** Told of the unknowns in each slot within it. */
  readonly onBlocks?: (blocks: readonly ParameterBlock[]) => void;
}

export class BindContext {
  readonly blocks: ParameterBlock[] = [];
  /** Each parameter's family, and its position there. */
  readonly parameters = new Map<string, { block: ParameterBlock; position: number }>();
  /** The families that `param` made. */
  readonly shared = new Map<string, ParameterBlock>();
  /** Those of them that stand in more than one place. */
  readonly reused = new Set<string>();
  /** Names that some `expr` reads, which can be checked only when all parameters are known. */
  readonly expressionNames: { name: string; quoted: boolean; site: Site }[] = [];
  readonly regressions: Regression[] = [];
  /** The intercepts and baselines that take up the covariates' means, even where there are no covariates. */
  readonly levels = new Set<ParameterBlock>();
  /** The unknowns of baselines, each with the regressions around it. */
  readonly baselines = new Map<ParameterBlock, Regression[]>();
  readonly latents: Latent[] = [];
  /** Those that formulas read by name. */
  readonly named = new Map<string, Latent>();
  /** Named latents that only ever have coefficients, so that turning all of those round would change nothing. */
  readonly signless = new Set<string>();
  /** The latents' distributions. */
  readonly equations: Equation[] = [];
  /** Whether curves need the fitted groups' effects, as a Cox baseline does. */
  needsEffects = false;
  readonly effects: EffectGroup[] = [];
  readonly reported: Reported[] = [];
  readonly headlines: Headline[] = [];
  readonly cautions: Caution[] = [];
  readonly notes = new Set<string>();
  readonly warnings: string[] = [];
  readonly verifiers: { verifier: Verifier; place: Place; fix: string }[] = [];
  readonly formulas = new Map<string, FrozenFormula>();
  readonly numbers = new Map<string, readonly number[]>();
  readonly defaultPriors = new Map<string, PartDescription>();
  /** Each is computed when it is first needed, which for maximum likelihood is never. */
  readonly slopePriors = new Map<string, () => readonly (readonly number[])[]>();
  readonly origins = new Map<string, Readonly<Record<string, number>>>();
  /** The model's `priors`. */
  writtenPriors: ReadonlyMap<string, PartDescription> = new Map();
  /** Present with a mixture of several classes. */
  classes?: { readonly count: number; readonly weights: ParameterBlock };
  /** The outcome's unit, as it was written. */
  timeUnit?: string;
  /** Whether the model was bound before, as for a saved run. What that binding accepted must not be refused now. */
  readonly isReopened: boolean;

  constructor(
    readonly modelFrame: ModelFrame,
    /** The sample's table as formulas should see it when they are frozen. */
    readonly formulaTable: Table,
    /** The columns of the whole table, used or not. */
    readonly columnNames: readonly string[],
    /** The priors written inside `param`, wherever they stand. */
    readonly paramPriors: ReadonlyMap<string, PartDescription>,
    saved?: Resolution,
  ) {
    this.isReopened = saved !== undefined;
    if (!saved) return;
    this.formulas = new Map(Object.entries(saved.formulas));
    this.numbers = new Map(Object.entries(saved.numbers));
    this.defaultPriors = new Map(Object.entries(saved.defaultPriors));
    this.slopePriors = new Map(Object.entries(saved.slopePriors ?? {}).map(([name, rows]) => [name, () => rows]));
    this.origins = new Map(Object.entries(saved.origins ?? {}));
  }

  /** `sharesKey` is for families that one key in `priors` is meant to cover together. */
  declare(
    block: Omit<ParameterBlock, "shifts" | "onlyInPriors">,
    { place, inPrior }: Site,
    sharesKey = false,
  ): ParameterBlock {
    const declared: ParameterBlock = { ...block, shifts: [], onlyInPriors: inPrior };
    const keyIsTaken = !sharesKey && block.key !== undefined && this.blocks.some(({ key }) => key === block.key);
    const clash = keyIsTaken ? block.key : block.members.find(({ name }) => this.parameters.has(name))?.name;
    if (clash !== undefined) {
      const fix = clash.endsWith("[intercept]")
        ? 'If a column is called "intercept", leave it out or write I(intercept).'
        : 'Give one of the parts a name, such as { name: "inner" }, or share one parameter with param(...) in both.';
      throw new InputError(place, `two parameters would be called ${clash}.`, fix);
    }
    block.members.forEach(({ name }, position) => this.parameters.set(name, { block: declared, position }));
    this.blocks.push(declared);
    return declared;
  }

  get resolution(): Resolution {
    return {
      formulas: Object.fromEntries(this.formulas),
      numbers: Object.fromEntries(this.numbers),
      defaultPriors: Object.fromEntries(this.defaultPriors),
      weighting: this.modelFrame.weighting,
      slopePriors: Object.fromEntries([...this.slopePriors].map(([name, rows]) => [name, rows()])),
      origins: Object.fromEntries(this.origins),
    };
  }
}

export function lazy<Value>(compute: () => Value): () => Value {
  let value: Value | undefined;
  return () => (value ??= compute());
}

/** What a run saved under this key, or else what `compute` gives, which is then kept. */
export function frozen<Value>(store: Map<string, Value>, key: string, compute: () => Value): Value {
  const value = store.get(key) ?? compute();
  store.set(key, value);
  return value;
}
