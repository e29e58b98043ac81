// A mixture cure model: does chemotherapy after surgery cure colon cancer, or only delay its recurrence?
import { mixtureCure, model, proportionalHazards, weibull } from "riskset";

// rx is observation, levamisole, or levamisole with fluorouracil. node4 is 1 for more than four positive nodes.
const terms = 'factor(rx, ref = "Obs") + node4';

export default model({
  data: "data/colon.csv",
  outcome: { time: "time / 365.25", event: "status", unit: "years" },
  // The first formula is for when the uncured relapse, and the second for the odds of being cured.
  likelihood: mixtureCure(proportionalHazards(weibull(), terms), { cure: terms }),
  derived: {
    // The probability of cure with four positive nodes or fewer.
    cureObserved: "plogis(cure[intercept])",
    cureTreated: "plogis(cure[intercept] + cure[rx=Lev+5FU])",
    gain: "cureTreated - cureObserved",
    worthwhile: "P(gain > 0.1)",
  },
});
