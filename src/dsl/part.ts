// What a part of a model is: its arguments, and the mathematics it yields once it is bound to data.
import type { Place } from "../base/errors.js";
import type { FrozenFormula } from "../data/formula/frozen.js";
import type { FollowUp } from "../data/outcome/response.js";
import type { Node } from "../graph/node.js";
import type { Argument, PartDescription } from "./description.js";
import type { Headline, RatioHeading } from "./display.js";
import type { BoundDistribution, Mixing } from "./distribution.js";
import type {
  BoundClasses,
  BoundLifetime,
  Cause,
  ClassOptions,
  Correlation,
  Intercept,
  StatedLifetime,
} from "./lifetime.js";
import type { BoundProcess } from "./likelihood.js";
import type { OutcomeModel } from "./outcome.js";
import type { Frame, Groups, Latent, LatentSpec, ParameterBlock, Regression, Values } from "./parameters.js";
import type { ArgumentSpec, BoundSlot, BoundVector, Piece, Reference, SlotSpec, VectorOptions } from "./slot.js";

/** A check that returns what is wrong, if anything. `evaluate` computes a column for one subject at one set of parameters. */
export type Verifier = (
  evaluate: (length: number, build: (frame: Frame) => Node) => Float64Array,
  /** Whether to look past follow-up too. */
  atAnyTime?: boolean,
) => string | undefined;

/** Functions of the parameters that are saved and diagnosed beside them. */
export interface Reported {
  readonly names: readonly string[];
  value(values: Values): Node;
  /** Whether the quantities are sums of coefficients that exist only to be rows of a table of ratios. */
  readonly areRatios?: boolean;
  /** Set if the quantities are what terms add to a step hazard: the intercept's pieces, then each term's in turn. */
  readonly added?: { readonly terms: readonly string[]; readonly cuts: readonly number[] };
}

/** A check on the fitted values, which may give a warning. */
export interface Caution {
  /** The quantity to check, for each row. */
  measure(frame: Frame): Node;
  /** Any warning, given the mean of `measure` over the rows at each of some draws, or at the point estimate. */
  warning(means: readonly number[]): string | undefined;
}

export interface RegressionOptions {
  readonly effect?: SlotSpec["effect"];
  /** Whether the formula may have strata, whose baselines absorb any constant shift. */
  readonly strata?: boolean;
  /** Whether the regression multiplies the hazard. */
  readonly isOfHazard?: boolean;
  /** The size of a large but plausible change in the linear predictor. */
  readonly unit?: number;
  /** How the coefficients may change with time, if at all. */
  readonly timed?: "freely" | "in steps";
}

/** What a part may ask for while it is being bound. Each argument has passed its spec. */
export interface Binder {
  readonly place: Place;
  readonly args: PartDescription["args"];
  readonly reference: Reference;
  /** The outcome's unit, as it was written. */
  readonly timeUnit?: string;
  /** Whether the part is the model's likelihood, with no wrapper around it. */
  readonly isOutermost: boolean;
  /** Whether the model was bound before, as for a saved run. What was accepted then must not be refused now. */
  readonly isReopened: boolean;
  /** The levels of the factor that the part models, if it models one. */
  readonly levels?: readonly string[];
  /** Binds a slot. `label` marks the coefficients of one that is bound for each level. A `given` of null counts as omitted. */
  slot(name: string, options?: { spec?: SlotSpec; label?: string; given?: Argument | null }): BoundSlot;
  /** A slot with one value for each of several guesses, such as the pieces of a hazard. */
  vectorSlot(name: string, pieces: readonly Piece[], options?: VectorOptions): BoundVector;
  /** A formula that has no coefficients, with each of its columns, and the least and greatest values that were fitted. */
  formula(name: string): {
    readonly formula: FrozenFormula;
    readonly ranges: readonly (readonly number[])[];
    readonly values: readonly Float64Array[];
  };
  /** The coefficients `beta` of a formula whose intercept belongs to a baseline. */
  regression(name: string, options: RegressionOptions): Regression;
  lifetime(name: string, options?: { reference?: Reference; given?: PartDescription }): BoundLifetime;
  /** Chooses which subject the argument `baseline` describes, given its intercept for this regression's kind of ratio. */
  placeBaseline(regression: Regression, level: Intercept | undefined): void;
  /** Records that the baseline describes a subject at the mean covariates, whatever its priors say. */
  placeBaselineAtMean(): void;
  /** The lifetime of one cause, which sees only that cause's events. */
  cause(
    description: PartDescription,
    own: Pick<Cause, "label" | "prefix"> & { reference: Reference; followUp: FollowUp },
  ): Pick<Cause, "lifetime" | "blocks">;
  /** The same lifetime for each class of a mixture. */
  classes(name: string, options: ClassOptions): BoundClasses;
  process(name: string): BoundProcess;
  mixing(name: string, fallback: PartDescription): Mixing;
  correlation(name: string): Correlation;
  /** The groups of these columns, or with none, the subjects. */
  groups(by: readonly string[]): Groups;
  latent(spec: LatentSpec, groups: Groups): Latent;
  /** A standard normal unknown for each of these rows. */
  unknowns(name: string, rows: Int32Array): ParameterBlock;
  /** A numeric column that the part lists in its trait `keeps`. It has no missing values. */
  numbers(column: string): Float64Array;
  distribution(name: string, options?: { reference?: Reference }): BoundDistribution;
  /** Samples a baseline's intercept at the mean covariates. `by` is the shift to there from covariates of 0. */
  absorb(level: ParameterBlock, regression: Regression | undefined, by: (values: Values) => Node): void;
  /** Numbers that depend on the data. They are saved with the run, and never computed again. */
  freeze(name: string, compute: (followUp: FollowUp) => number[]): readonly number[];
  /** Whether any of these columns changes within a subject. */
  changesOverTime(columns: readonly string[]): boolean;
  /** The follow-up, for checks and for starting values. */
  followUp(): FollowUp;
  /** Saves functions of the parameters with the draws. Their names get the same prefix as the part's slots. */
  report(quantities: Reported): void;
  /** Parameters that answer the model's question but are no ratios, for the head of the report. */
  headline(table: Headline): void;
  caution(caution: Caution): void;
  note(text: string): void;
  warn(text: string): void;
  /** A check to make at the starting values, and again at some of the draws. */
  verify(verifier: Verifier, fix: string): void;
}

/** What a part can be bound as. It has one role or several: `exponential` is both a lifetime and a prior. */
export interface PartRoles {
  readonly lifetime: (binder: Binder) => StatedLifetime;
  /** A whole model of the outcome, which nothing can wrap. */
  readonly outcome: (binder: Binder) => OutcomeModel;
  readonly process: (binder: Binder) => BoundProcess;
  readonly distribution: (binder: Binder) => BoundDistribution;
  readonly mixing: (binder: Binder) => Mixing;
  readonly correlation: (binder: Binder) => Correlation;
}

/** How a part changes the meaning of the ratios of the lifetime inside it. */
export interface RatioRule {
  /** Whether inner ratios still hold for a covariate that is also in this part's formulas, as in those of a share or a spread. */
  readonly keepsInner?: boolean;
  /** What two subjects must share for a hazard or odds ratio to hold between them: `frailty`, `class`. */
  readonly givenSame?: string;
  /** Whose lifetime the ratios are of, where that is not everyone's: `among the uncured`. The innermost part decides. */
  readonly subjects?: string;
  /** The new title of an inner table of ratios, once this part wraps it. */
  readonly retitle?: (heading: RatioHeading) => string;
}

/** What is known of a part before it is bound. A definition states only those that differ from the defaults. */
export interface PartTraits {
  /** Why this part's results depend on the unit of time, if they do. */
  readonly dependsOn: (args: PartDescription["args"]) => { readonly timeUnit?: string };
  /** Formulas that name the columns which the part's options read. */
  readonly reads: (args: PartDescription["args"]) => string[];
  /** Columns that place each row in a group or in space. A missing value in one is an error, and never drops the row. */
  readonly keeps: (args: PartDescription["args"]) => readonly string[];
  /** For a part that makes subjects dependent: the argument that holds the model of independent subjects. */
  readonly independent: string | undefined;
  /** Set for parts that must be outermost. Names what a wrapper would distort, for the error. */
  readonly outermost: string | undefined;
  /** The kind of value that a distribution describes. Factor levels are given as positions from 0. */
  readonly valueKind: "levels" | "counts" | "continuous";
  /** Whether the part's curves need the fitted groups' effects, so that the draws must hold them all. */
  readonly needsGroupEffects: boolean;
  /** Whether the part describes one lifetime for each subject, and so cannot model recurrent events. */
  readonly endsOnce: boolean;
  /** Whether the classes of a mixture inside the part are still classes of subjects. */
  readonly keepsClasses: boolean;
  readonly ratios: RatioRule;
}

/** How a part is called in a script. */
interface Signature {
  readonly name: string;
  readonly arguments: Readonly<Record<string, ArgumentSpec>>;
  /** The arguments that may be given without their names, in order. */
  readonly positional: readonly string[];
  /** For a part whose one argument is an object with the user's own keys: the name of that argument. */
  readonly keyed?: string;
  /** Checks arguments against each other, and returns the cause and the fix if they conflict. */
  readonly conflict?: (args: Partial<Record<string, Argument>>) => readonly [string, string] | undefined;
}

/** A part as its file writes it. */
export interface PartDefinition extends Signature, Partial<PartRoles> {
  readonly traits?: Partial<PartTraits>;
}

export interface Part extends Signature {
  readonly roles: Partial<PartRoles>;
  readonly traits: PartTraits;
}
