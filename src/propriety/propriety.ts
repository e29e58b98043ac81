// The verdict on whether a posterior exists.

export interface Propriety {
  readonly verdict: "proper" | "improper" | "not-established";
  /** The parameters that the verdict hangs on. */
  readonly culprits: readonly string[];
  readonly reason: string;
}
