// Which of nine groups of measurements predict death or transplant in biliary cholangitis, and which members of each.
import { model, spikeSlab, transformation, weibull } from "riskset";

const groups = {
  signs: ["ascites", "hepato", "spiders", "edema"],
  enzymes: ["alk.phos", "ast"],
  excretion: ["bili", "chol", "trig"],
  reserve: ["albumin", "protime"],
  damage: ["stage", "copper"],
};

export default model({
  data: "data/pbc.csv",
  outcome: { time: "time / 365.25", event: "status > 0", unit: "years" },
  // r = 1 is proportional odds. A term that no group lists is a group by itself.
  likelihood: transformation(weibull(), `age + sex + trt + platelet + ${Object.values(groups).flat().join(" + ")}`, {
    r: 1,
  }),
  // Each group is included with even prior odds, and so then is each member. Try horseshoe({ groups }) too.
  priors: { beta: spikeSlab({ groups }) },
});
