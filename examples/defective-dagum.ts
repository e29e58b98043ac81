// A defective Dagum lifetime, whose curve levels off by itself: who stays free of colon cancer after chemotherapy?
import { defectiveDagum, model } from "riskset";

const terms = 'factor(rx, ref = "Obs")';

export default model({
  data: "data/colon.csv",
  outcome: { time: "time / 365.25", event: "status", unit: "years" },
  // rate sets the early risk. uncured is the fraction who ever relapse, so a positive coefficient means less cure.
  likelihood: defectiveDagum({ rate: terms, uncured: terms }),
  derived: {
    cureObserved: "1 - plogis(uncured[intercept])",
    cureTreated: "1 - plogis(uncured[intercept] + uncured[rx=Lev+5FU])",
  },
});
