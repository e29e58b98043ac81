// One subject's log likelihood at every draw.

export interface SubjectTerms {
  /** Its position in `subjectsOf(model.modelFrame)`. */
  readonly subject: number;
  /** How many people it stands for. */
  readonly weight: number;
  /** For one such person, under each draw. The caller may change it, and a later subject overwrites it. */
  readonly logLikelihood: Float64Array;
}
