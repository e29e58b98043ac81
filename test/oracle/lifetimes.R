# Writes lifetimes.json: the fits of flexsurv and survival under each kind of censoring, and the log-gamma law's tails.
# From the project's root:  Rscript test/oracle/lifetimes.R && npx prettier --write test/oracle/lifetimes.json
library(survival)
library(flexsurv)
library(jsonlite)

# test/models/flexsurv.test.ts derives the same columns.
d <- within(read.csv("examples/data/gbsg2.csv"), {
  time <- time / 365
  treated <- hormone
  nodes <- log(pnodes)
  visit <- ceiling(2 * time) / 2
  exact <- age %% 3 == 0
  lower <- ifelse(event == 1 & !exact, visit - 0.5, time)
  upper <- ifelse(event == 0, Inf, ifelse(exact, time, visit))
  entry <- time * (age %% 5) / 8
  count <- 1 + age %% 2
  change <- tsize / 20
})
outcomes <- with(d, list(
  right = Surv(time, event),
  interval = Surv(ifelse(lower == 0, NA, lower), ifelse(upper == Inf, NA, upper), type = "interval2"),
  truncated = Surv(entry, time, event)))
tight <- list(reltol = 1e-15, maxit = 5000)

# BFGS stops short of the last digits, so the search is repeated from its end, by turns with Nelder-Mead.
settled <- function(fitter) {
  fit <- fitter()
  for (method in c("Nelder-Mead", "BFGS")) fit <- fitter(inits = unname(fit$res[, "est"]), method = method)
  list(logLikelihood = unbox(fit$loglik), estimate = unname(fit$res[, "est"]), se = unname(fit$res[, "se"]))
}
family <- function(dist) lapply(outcomes, function(y)
  settled(function(...) flexsurvreg(y ~ treated + nodes, data = d, dist = dist, control = tight, ...)))
spline <- function(scale, knots) lapply(outcomes, function(y)
  settled(function(...) flexsurvspline(y ~ treated + nodes, data = d, scale = scale, knots = log(knots), bknots = log(c(0.2, 6.5)), control = tight, ...)))

families <- sapply(c("exp", "weibull", "gompertz", "lnorm", "llogis", "gamma", "gengamma"), family, simplify = FALSE)
splines <- list(hazard = spline("hazard", c(1, 2.5)), odds = spline("odds", c(0.8, 1.5, 3)), normal = spline("normal", 1.5))
defaultKnots <- flexsurvspline(Surv(time, event) ~ treated + nodes, data = d, k = 3, control = tight)
ancillary <- settled(function(...) flexsurvreg(Surv(time, event) ~ treated + sigma(treated) + Q(treated), data = d, dist = "gengamma", control = tight, ...))

regression <- function(dist, y) {
  fit <- survreg(y ~ treated + nodes, d, weights = count, dist = dist, control = survreg.control(rel.tolerance = 1e-13))
  list(logLikelihood = unbox(fit$loglik[2]), estimate = unname(coef(fit)[2:3]), se = unname(sqrt(diag(vcov(fit)))[2:3]))
}
status <- with(d, Surv(ifelse(time < change & event == 1, NA, pmin(time, change)), ifelse(time < change & event == 1, change, NA), type = "interval2"))
survregs <- sapply(c("weibull", "lognormal", "loglogistic"), function(dist)
  lapply(list(right = outcomes$right, interval = outcomes$interval, status = status), regression, dist = dist), simplify = FALSE)

# `later` turns from 0 to 1 at the time `change`. Months make ties, among entries too.
spells <- rbind(
  transform(subset(d, change > entry), start = entry, stop = pmin(time, change), event = event * (time <= change), later = 0),
  transform(subset(d, change < time), start = pmax(entry, change), stop = time, later = 1))
monthly <- subset(transform(spells, start = ceiling(12 * start), stop = ceiling(12 * stop)), stop > start)
cox <- function(ties, terms, w = rep(1, nrow(monthly))) {
  fit <- coxph(as.formula(paste("Surv(start, stop, event) ~", terms)), monthly[rep(seq_along(w), w), ], ties = ties, control = coxph.control(eps = 1e-11))
  list(logLikelihood = unbox(fit$loglik[2]), estimate = unname(coef(fit)), se = unname(sqrt(diag(vcov(fit)))))
}
startStop <- list(
  efron = cox("efron", "treated + nodes + later"), breslow = cox("breslow", "treated + nodes + later"),
  weighted = cox("efron", "treated + later + strata(tgrade)", monthly$count),
  weibull = settled(function(...) flexsurvreg(Surv(start, stop, event) ~ treated + later, data = spells, dist = "weibullPH", control = tight, ...)))

late <- summary(survfit(outcomes$truncated ~ 1), times = 0:6)

# The slope in q is Richardson's extrapolation of central differences, taken of a log since the tails are steep.
logTail <- function(q, w) pgamma(exp(q * w) / q^2, 1 / q^2, lower.tail = q < 0, log.p = TRUE)
grid <- expand.grid(q = c(-8, -1, -0.3, -0.24, -0.03, 0.03, 0.2, 0.26, 1, 3), w = c(-30, -4.5, -0.7, 0, 0.1, 1.2, 4.5, 30))
grid <- subset(transform(grid, value = mapply(logTail, q, w)), value < -1e-290)
difference <- function(h) with(grid, value * log(mapply(logTail, q + h, w) / mapply(logTail, q - h, w))) / (2 * h)
tails <- c(grid, list(slope = (4 * difference(5e-5) - difference(1e-4)) / 3))

write_json(list(
  families = families, splines = splines, ancillary = ancillary,
  defaultKnots = list(logLikelihood = unbox(defaultKnots$loglik), knots = unname(exp(defaultKnots$knots))),
  survreg = survregs, startStop = startStop, lateEntry = list(survival = late$surv, atRisk = sapply(0:6, function(t) sum(d$entry < t & d$time >= t))), tails = tails
), "test/oracle/lifetimes.json", digits = I(13))
