// The distribution functions of the expression language, against R's.
import { expect, test } from "vitest";
import { toGraph } from "../../src/graph/functions.js";
import { evaluate } from "../../src/graph/interpreter.js";
import { parseExpression } from "../../src/language/parse.js";
import { expectNear } from "../support.js";

const valueOf = (text: string) =>
  evaluate(toGraph(parseExpression(text, text), { place: text, resolve: () => undefined }))[0];

// Each value is R's for the same text. For the last two, R was asked for the log.
test.each([
  ["pgamma(2.5, 3, 2)", 0.875347980516919],
  ["pgamma(2.5, 3, scale = 2)", 0.131532334517549],
  ["pgamma(rate = 2, q = 0.01, 0.3)", 0.342997515856988],
  ["pgamma(2000, 2, lower.tail = FALSE, log.p = TRUE)", -1992.39859766542],
  ["pgamma(1e-200, 3, log.p = TRUE)", -1383.34281526566],
  ["pgamma(-1, 2)", 0],
  ["dgamma(2.5, 3, 2)", 0.168448674977137],
  ["dgamma(0, 1, 2)", 2],
  ["dgamma(-1, 3)", 0],
  ["pchisq(3.84, 1)", 0.949956478751295],
  ["dchisq(2, 5, log = TRUE)", -1.97783005103286],
  ["pnorm(1, 2, 3)", 0.369441340181764],
  ["pnorm(50, lower.tail = FALSE, log.p = TRUE)", -1254.83136113942],
  ["dnorm(1, sd = 3)", 0.125794409230998],
  ["qnorm(0.975, 1, 2)", 4.91992796908011],
  ["qnorm(-900, log.p = TRUE, lower.tail = FALSE)", 42.3163167358456],
  ["plnorm(2, 1, 0.5)", 0.26970493073491],
  ["dlnorm(2, 1, 0.5)", 0.330464565983484],
  ["dlnorm(0)", 0],
  ["qlnorm(0.2, 1, 0.5)", 1.78459122466087],
  ["plogis(1, 2, 3, lower.tail = FALSE)", 0.582570206462315],
  ["dlogis(1, 2, 3)", 0.0810607203349236],
  ["qlogis(0.2, 2, 3)", -2.15888308335967],
  ["pexp(1e-20, 2)", 2e-20],
  ["dexp(3, 2)", 0.00495750435333272],
  ["pweibull(2, 1.5, 3)", 0.419770204025327],
  ["dweibull(2, 1.5, 3)", 0.236877822282856],
  ["log(1 - pgamma(2000, 2))", -1992.39859766542],
  ["log(dnorm(60))", -1800.9189385332],
])("%s", (text, expected) => expectNear(valueOf(text), expected, 1e-11 * Math.abs(expected)));

test.each([
  ["pgamma(1)", /needs shape/],
  ["pgamma(1, 2, 3, 4)", /too many arguments/],
  ["pgamma(1, 2, rate = 3, scale = 4)", /not both/],
  ["pnorm(1, sigma = 2)", /no argument sigma/],
  ["dnorm(1, log = 1 + 1)", /TRUE or FALSE/],
])("%s is refused", (text, message) => expect(() => valueOf(text)).toThrow(message));
