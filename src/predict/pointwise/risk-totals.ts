// What each row adds to Cox's partial likelihood (Verweij and van Houwelingen, 1993), for all rows in linear time.
//
// Taking a risk x out of denominators D changes the log likelihood by the sum of log(1 - x / D). Where D is large, that
// is a power series in x, whose coefficients are running totals of powers of 1 / D.
import { efronTerms, tiedTerms } from "../../../models/cox/ties.js";
import type { FollowUp } from "../../data/outcome/response.js";
import { sequence } from "../../graph/columns.js";
import { countBelow, orderByCode, orderByTime } from "../../math/order.js";
import { maxOf, sumBy } from "../../math/reductions.js";

/** With x / D under 1 / 8, the series is within 1e-11 after 10 terms. */
const LARGE = 8;
const POWERS = 10;
/** When less than this share of a total remains, too few of its digits are right. */
const LEAST_REMAINDER = 1e-7;
/** Rows that leave a risk set leave about 1e-32 of their risk behind, so a smaller total than this is not trusted. */
const LEAST_TOTAL = 1e-18;

const logRemainder = (total: number, taken: number) =>
  total - taken > LEAST_REMAINDER * total ? Math.log(total - taken) : NaN;

export class PartialLikelihoodTerms {
  /** The rows with events. */
  private readonly events: Int32Array;
  /** The tied events at each time, by stratum and then by time: their denominators run from `from` to `to` - 1. */
  private readonly moments: { rows: Int32Array; from: number; to: number; subjects: number; weight: number }[] = [];
  private readonly momentOf: Int32Array;
  /** Each row is in denominators `first` to `end` - 1. If it has an event, those from `own` on are at its own time. */
  private readonly first: Int32Array;
  private readonly own: Int32Array;
  private readonly end: Int32Array;
  private readonly weights: Float64Array;
  private readonly unitWeights: Float64Array | undefined;
  /** For each denominator: its weight, and the fraction of the tied events' risk that it has lost. */
  private readonly shares: Float64Array;
  private readonly removed: Float64Array;
  /** Each stratum's highest score. */
  private readonly highest: Float64Array;
  private readonly leastTotal: number;
  private readonly risks: Float64Array;
  private readonly denominators: Float64Array;
  /** For the first of some tied events: their total risk, and the total of their denominators' logs. */
  private readonly tiedRisks: Float64Array;
  private readonly tiedLogs: Float64Array;
  private readonly changes: Float64Array;
  private readonly powers: Float64Array;
  /** The denominators that are not large, and how many of them come before each event. */
  private readonly small: Int32Array;
  private readonly smallBefore: Int32Array;

  constructor(
    followUp: FollowUp,
    private readonly strata: Int32Array,
    private readonly isEfron: boolean,
  ) {
    const { time, event, entry, weights, unitWeights } = followUp;
    const all = sequence(time.length);
    const codes = maxOf(strata, 0) + 1;
    const withEvents = all.filter((row) => event[row] === 1);
    const events = (this.events = orderByCode(orderByTime(withEvents, time), strata, codes));
    this.weights = weights ?? new Float64Array(all.length).fill(1);
    this.unitWeights = weights && unitWeights;
    this.highest = new Float64Array(codes);
    this.leastTotal = entry || codes > 1 ? LEAST_TOTAL : 0;
    this.momentOf = new Int32Array(all.length);
    const leaders: number[] = [];
    const shares: number[] = [];
    const removed: number[] = [];
    for (let start = 0, stop = 0; start < events.length; start = stop) {
      const leader = events[start];
      while (time[events[stop]] === time[leader] && strata[events[stop]] === strata[leader])
        this.momentOf[events[stop++]] = this.moments.length;
      const rows = events.subarray(start, stop);
      const weight = sumBy(rows, (row) => this.weights[row]);
      const { counts, subjects, ...terms } = isEfron ? tiedTerms(rows, followUp) : efronTerms(1, 1);
      this.moments.push({ rows, from: shares.length, to: shares.length + counts.length, subjects, weight });
      counts.forEach((count, r) => {
        leaders.push(leader);
        shares.push((weight * count) / subjects);
        removed.push(terms.removed[r]);
      });
    }
    [this.shares, this.removed] = [Float64Array.from(shares), Float64Array.from(removed)];
    const times = Float64Array.from(leaders, (row) => time[row]);
    const eventStrata = Float64Array.from(leaders, (row) => strata[row]);
    function before(row: number, at: number, orAt: boolean): number {
      const start = countBelow(eventStrata, strata[row]);
      const stop = countBelow(eventStrata, strata[row] + 1);
      const limit = orAt ? at * (1 + Number.EPSILON) + Number.MIN_VALUE : at;
      return start + countBelow(times.subarray(start, stop), limit);
    }
    this.first = all.map((row) => before(row, entry?.[row] ?? 0, entry !== undefined));
    this.end = all.map((row) => before(row, time[row], true));
    this.own = all.map((row) => (event[row] === 1 ? before(row, time[row], false) : this.end[row]));
    const size = leaders.length;
    this.risks = new Float64Array(all.length);
    [this.denominators, this.tiedRisks, this.tiedLogs] = [0, 1, 2].map(() => new Float64Array(size));
    this.changes = new Float64Array(2 * size + 2);
    this.powers = new Float64Array(POWERS * (size + 1));
    [this.small, this.smallBefore] = [new Int32Array(size), new Int32Array(size + 1)];
  }

  /** Adds to a total that is kept as two numbers, so that those who leave a risk set cancel exactly (Knuth's two-sum). */
  private change(at: number, by: number): void {
    const { changes } = this;
    const total = changes[2 * at] + by;
    const added = total - changes[2 * at];
    changes[2 * at + 1] += changes[2 * at] - (total - added) + (by - added);
    changes[2 * at] = total;
  }

  /** Takes each row's score. */
  update(eta: Float64Array): this {
    const { end, weights, risks, shares, removed, denominators, changes, powers, strata, highest } = this;
    highest.fill(-Infinity);
    for (let row = 0; row < eta.length; row++) highest[strata[row]] = Math.max(highest[strata[row]], eta[row]);
    changes.fill(0);
    for (let row = 0; row < eta.length; row++) {
      risks[row] = Math.exp(eta[row] - highest[strata[row]]);
      this.change(end[row], weights[row] * risks[row]);
      this.change(this.first[row], -weights[row] * risks[row]);
    }
    for (let k = shares.length - 1; k > 0; k--) {
      this.change(k, changes[2 * k + 2]);
      changes[2 * k + 1] += changes[2 * k + 3];
    }
    for (const { rows, from, to } of this.moments) {
      const total = changes[2 * from + 2] + changes[2 * from + 3];
      const atRisk = total >= this.leastTotal ? total : NaN;
      let tied = 0;
      let logs = 0;
      for (let k = 0; k < rows.length; k++) tied += weights[rows[k]] * risks[rows[k]];
      for (let k = from; k < to; k++) logs += shares[k] * Math.log((denominators[k] = atRisk - removed[k] * tied));
      this.tiedRisks[from] = tied;
      this.tiedLogs[from] = logs;
    }
    for (let k = 0, smalls = 0; k < shares.length; k++) {
      // No risk is above 1.
      const inverse = denominators[k] >= LARGE ? 1 / denominators[k] : 0;
      if (inverse === 0) this.small[smalls++] = k;
      this.smallBefore[k + 1] = smalls;
      for (let p = k * POWERS, term = shares[k]; p < (k + 1) * POWERS; p++)
        powers[p + POWERS] = powers[p] + (term *= inverse);
    }
    return this;
  }

  logLikelihood(): number {
    const { events, weights, risks, tiedLogs } = this;
    const numerators = sumBy(events, (row) => weights[row] * Math.log(risks[row]));
    return tiedLogs.reduce((total, logs) => total - logs, numerators);
  }

  /** The log likelihood, less what it would be without this share of the row. NaN where that cannot be had accurately. */
  contribution(row: number, share: number): number {
    const { powers, denominators, shares } = this;
    const first = this.first[row];
    const own = this.own[row];
    const end = this.end[row];
    const weight = share * this.weights[row];
    const x = weight * this.risks[row];
    if (weight > 1 + 1e-9) return NaN;
    let total = 0;
    let product = 1;
    for (let p = POWERS; p > 0; p--)
      total = x * (total - (powers[own * POWERS + p - 1] - powers[first * POWERS + p - 1]) / p);
    for (let j = this.smallBefore[first]; j < this.smallBefore[own]; j++) {
      const k = this.small[j];
      const remainder = 1 - x / denominators[k];
      if (!(remainder > LEAST_REMAINDER)) return NaN;
      if (shares[k] === 1 && product > 1e-200) product *= remainder;
      else total += shares[k] * Math.log(remainder);
    }
    total += Math.log(product);
    if (own === end) return total;

    const moment = this.moments[this.momentOf[row]];
    const others = Math.round(
      moment.subjects - (this.unitWeights ? weight / this.unitWeights[row] : Number(share === 1)),
    );
    const atRisk = denominators[own] + this.removed[own] * this.tiedRisks[own];
    const othersWeight = moment.weight - weight;
    if (othersWeight > 1e-12 * moment.weight) {
      const { removed, counts, subjects } = efronTerms(this.isEfron ? Math.max(1, others) : 1, moment.rows.length);
      for (let r = 0; r < counts.length; r++) {
        const taken = x + removed[r] * (this.tiedRisks[own] - x);
        total += ((othersWeight * counts[r]) / subjects) * logRemainder(atRisk, taken);
      }
    }
    return total + weight * Math.log(this.risks[row]) - this.tiedLogs[own];
  }
}
