// Counts the warnings and failures of a study's fits, with one example of each kind.
import { count } from "../../base/errors.js";

const MOST_KEPT = 100;
const MOST_SHOWN = 5;
const VERBS: Readonly<Partial<Record<string, string>>> = {
  failed: "failed",
  improper: "had no posterior",
  "not converged": "did not converge",
};

export class Notes {
  private readonly kinds = new Map<string, { status: string; example: string; fits: number }>();

  add(status: string, note: string): void {
    if (note === "") return;
    const key = status + note.slice(0, 60).replace(/[-\d.,]+(e[-+]?\d+)?/g, "");
    const kind = this.kinds.get(key) ?? { status, example: note, fits: 0 };
    kind.fits++;
    if (this.kinds.size < MOST_KEPT) this.kinds.set(key, kind);
  }

  warnings(): string[] {
    const severity = (status: string) => Number(status === "failed" || status === "improper");
    const all = [...this.kinds.values()].sort((a, b) => severity(b.status) - severity(a.status) || b.fits - a.fits);
    const shown = all
      .slice(0, MOST_SHOWN)
      .map(({ status, example, fits }) => `${count(fits, "fit")} ${VERBS[status] ?? "warned"}, as here: ${example}`);
    return all.length > MOST_SHOWN
      ? [...shown, "Other fits made other remarks. The last column of replicates.csv has each."]
      : shown;
  }
}
