# Writes models.json: R's maximum likelihood fits, prior densities and survival curves, on the veteran trial.
# From the project's root:  Rscript test/oracle/models.R && npx prettier --write test/oracle/models.json
library(survival)
library(splines)
library(jsonlite)

d <- read.csv("examples/data/veteran.csv", stringsAsFactors = TRUE)
d$whole <- d$trt + d$prior / 10
d$fraction <- d$age / 50
d$month <- ceiling(d$time / 30)
tight <- coxph.control(eps = 1e-11, iter.max = 100)

result <- function(logLikelihood, estimate, se, size, k = length(estimate)) list(
  logLikelihood = unbox(logLikelihood), aic = unbox(2 * k - 2 * logLikelihood), bic = unbox(log(size) * k - 2 * logLikelihood),
  estimate = unname(estimate), se = unname(se))

# Whole weights are counts, and are written out. Others are probability weights, with a mean of 1 and robust errors.
weighted <- function(w) if (all(w == round(w))) cbind(d, w = 1)[rep(seq_len(nrow(d)), rep_len(w, nrow(d))), ] else cbind(d, w = w / mean(w))
cox <- function(terms, ties = "efron", w = rep(1, nrow(d)), time = "time") {
  rows <- weighted(w)
  fit <- coxph(as.formula(paste0("Surv(", time, ", status) ~ ", terms)), rows, weights = w, ties = ties, robust = any(rows$w != 1), control = tight)
  out <- result(fit$loglik[2], coef(fit), sqrt(diag(vcov(fit))), sum(rows$w * rows$status))
  if (all(w == 1)) stopifnot(all.equal(c(out$aic, out$bic), c(AIC(fit), BIC(fit)), check.attributes = FALSE))
  out
}

# `report` maps a fit's own parameters to riskset's, and the delta method carries the errors over.
converted <- function(logLikelihood, at, covariance, report, size = nrow(d)) {
  slopes <- sapply(seq_along(at), function(j) {
    step <- replace(0 * at, j, 1e-6)
    (report(at + step) - report(at - step)) / 2e-6
  })
  result(logLikelihood, report(at), sqrt(diag(slopes %*% covariance %*% t(slopes))), size)
}
parametric <- function(terms, dist, report, w = rep(1, nrow(d))) {
  rows <- weighted(w)
  fit <- survreg(as.formula(paste("Surv(time, status) ~", terms)), rows, weights = w, dist = dist, x = TRUE, control = survreg.control(rel.tolerance = 1e-13))
  covariance <- if (any(rows$w != 1)) crossprod(resid(fit, "dfbeta", weighted = TRUE)) else vcov(fit)
  converted(fit$loglik[2], c(coef(fit), if (dist == "weibull") log(fit$scale)), covariance, report, sum(rows$w))
}
weibullRatios <- function(p) c(-p[2:3] / exp(p[4]), exp(-p[4]), exp(p[1]))

cuts <- c(30, 90, 200)
piecewise <- function(w = rep(1, nrow(d))) {
  split <- survSplit(Surv(time, status) ~ ., cbind(d, w), cut = cuts, episode = "piece")
  fit <- glm(status ~ 0 + factor(piece) + trt + karno + offset(log(time - tstart)), poisson, split, weights = w, control = list(epsilon = 1e-14))
  # The Poisson likelihood has log(exposure) for each event, which a density does not.
  converted(as.numeric(logLik(fit)) - with(split, sum(w * status * log(time - tstart))), coef(fit), vcov(fit), function(p) c(p[5:6], exp(p[1:4])), sum(w))
}

# Cure models need a plateau, which the colon trial has. p is beta[node4], log shape, log scale, then the cure regression.
colon <- transform(read.csv("examples/data/colon.csv"), time = time / 365.25)
cure <- function(mechanism, slot) {
  logLikelihood <- function(p) with(colon, {
    H <- (time / exp(p[3]))^exp(p[2]) * exp(p[1] * node4)
    f <- exp(p[2]) * H / time * exp(-H)
    eta <- p[4] + p[5] * node4 + p[6] * sex
    cured <- if (slot == "cure") plogis(eta) else exp(-exp(eta))
    if (mechanism == "mixture") sum(log(ifelse(status == 1, (1 - cured) * f, cured + (1 - cured) * exp(-H))))
    else sum(status * log(-log(cured) * f) + log(cured) * (1 - exp(-H)))
  })
  fit <- list(par = numeric(6))
  for (round in 1:4) fit <- optim(fit$par, logLikelihood, method = "BFGS", hessian = TRUE, control = list(fnscale = -100, reltol = 1e-15, maxit = 2000, ndeps = rep(1e-4, 6)))
  converted(fit$value, fit$par, solve(-fit$hessian), function(p) c(p[1], exp(p[2:3]), p[4:6]), nrow(colon))
}

everything <- "trt + celltype + karno + diagtime + age + prior"
knots <- quantile(d$karno, c(1, 2) / 3)
fits <- list(
  efron = cox(everything), breslow = cox(everything, "breslow"),
  heavyTiesEfron = cox("trt + karno", time = "month"), heavyTiesBreslow = cox("trt + karno", "breslow", time = "month"),
  strata = cox("karno + age + strata(celltype, trt)", time = "month"),
  wholeWeightsEfron = cox("trt + karno", w = d$whole, time = "month"),
  wholeWeightsBreslow = cox("trt + karno", "breslow", d$whole, "month"),
  fractionalWeightsEfron = cox("trt + karno + strata(celltype)", w = d$fraction, time = "month"),
  fractionalWeightsBreslow = cox("trt + karno + strata(celltype)", "breslow", d$fraction, "month"),
  offset = cox("trt + offset(-karno / 30)"), interaction = cox("karno * celltype + log(diagtime)"),
  spline = cox("trt + ns(karno, knots = knots)"),
  weibull = parametric("trt + karno", "weibull", weibullRatios),
  weightedWeibull = parametric("trt + karno", "weibull", weibullRatios, d$fraction),
  weibullScale = parametric("trt + karno", "weibull", function(p) c(exp(-p[4]), p[1:3])),
  weibullShapeByGroup = parametric("karno + strata(trt)", "weibull", function(p) c(-p[3], p[3] - p[4], p[1:2])),
  exponential = parametric("trt + karno", "exponential", function(p) c(-p[2:3], exp(-p[1]))),
  exponentialOffset = parametric("trt + offset(karno / 30)", "exponential", function(p) c(-p[2], exp(-p[1]))),
  exponentialRate = parametric("celltype", "exponential", function(p) -p),
  piecewise = piecewise(), weightedPiecewise = piecewise(d$whole),
  mixtureByCure = cure("mixture", "cure"), mixtureByTheta = cure("mixture", "theta"),
  promotionByCure = cure("promotion", "cure"), promotionByTheta = cure("promotion", "theta"))

x <- c(1e-4, 0.2, 0.7, 0.999, 3, 60)
density <- function(part, slots, logDensity) list(part = unbox(part), slots = slots, x = x[is.finite(logDensity)], logDensity = logDensity[is.finite(logDensity)])
densities <- list(
  density("normal", c(0.5, 2), dnorm(x, 0.5, 2, log = TRUE)),
  density("halfNormal", 1.5, log(2) + dnorm(x, 0, 1.5, log = TRUE)),
  density("studentT", c(3.5, 0.5, 2), dt((x - 0.5) / 2, 3.5, log = TRUE) - log(2)),
  density("cauchy", c(0.5, 2), dcauchy(x, 0.5, 2, log = TRUE)),
  density("laplace", c(0.5, 2), dexp(abs(x - 0.5), 1 / 2, log = TRUE) - log(2)),
  density("logistic", c(0.5, 0.7), dlogis(x, 0.5, 0.7, log = TRUE)),
  density("extremeValue", c(0.5, 20), dweibull(exp(x), 1 / 20, exp(0.5), log = TRUE) + x),
  density("gamma", c(2.5, 3), dgamma(x, 2.5, 3, log = TRUE)),
  density("gamma", c(0.001, 0.001), dgamma(x, 0.001, 0.001, log = TRUE)),
  density("inverseGamma", c(2.5, 3), dgamma(1 / x, 2.5, 3, log = TRUE) - 2 * log(x)),
  density("logNormal", c(0.5, 2), dlnorm(x, 0.5, 2, log = TRUE)),
  density("beta", c(2.5, 0.6), dbeta(x, 2.5, 0.6, log = TRUE)),
  density("uniform", c(0.1, 4), dunif(x, 0.1, 4, log = TRUE)),
  density("lkj", 2.5, dbeta((1 + x) / 2, 2.5, 2.5, log = TRUE) - log(2)),
  density("exponential", 3, dexp(x, 3, log = TRUE)),
  density("weibull", c(1.5, 2), dweibull(x, 1.5, 2, log = TRUE)),
  density("gompertz", c(0.05, 2), flexsurv::dgompertz(x, 0.05, 2, log = TRUE)),
  # As the law of a value, a defective lifetime is conditioned on being finite.
  density("gompertz", c(-0.5, 2), flexsurv::dgompertz(x, -0.5, 2, log = TRUE) - log1p(-exp(2 / -0.5))),
  density("defectiveDagum", c(1.5, 2, 0.7), flexsurv::dllogis(x, 1.5, (0.7 / 2)^(1 / 1.5), log = TRUE)),
  density("logLogistic", c(1.5, 2), flexsurv::dllogis(x, 1.5, 2, log = TRUE)),
  density("generalizedGamma", c(0.5, 1.2, -0.7), flexsurv::dgengamma(x, 0.5, 1.2, -0.7, log = TRUE)),
  density("exponentiatedWeibull", c(1.5, 2, 3), log(3) + 2 * pweibull(x, 1.5, 2, log.p = TRUE) + dweibull(x, 1.5, 2, log = TRUE)),
  density("birnbaumSaunders", c(1.5, 2), dnorm(2 * sinh(log(x / 2) / 2) / 1.5, log = TRUE) + log(cosh(log(x / 2) / 2) / (1.5 * x))),
  density("bilal", 0.3, dbeta(pexp(x, 0.3), 2, 2, log = TRUE) + dexp(x, 0.3, log = TRUE)))

kaplanMeier <- function(w) lapply(split(cbind(d, w), d$trt), function(arm) {
  fit <- survfit(Surv(time, status) ~ 1, arm, weights = w)
  list(times = fit$time[fit$n.event > 0], survival = fit$surv[fit$n.event > 0], atRisk = summary(fit, seq(0, 800, 200), extend = TRUE)$n.risk)
})

# Each cell type's cumulative hazard and its variance, with the coefficient held at -0.03 and karno at 60.
months <- c(0.5, 1, 2, 3.5, 6)
baseline <- function(ties, w) {
  fit <- coxph(Surv(month, status) ~ karno + strata(celltype), weighted(w), ties = ties, model = TRUE, init = -0.03, iter.max = 0)
  fit$var[] <- 0
  curves <- summary(survfit(fit, data.frame(karno = 60)), months, extend = TRUE)
  list(cumulativeHazard = matrix(curves$cumhaz, 4, byrow = TRUE), sd = matrix(curves$std.err / curves$surv, 4, byrow = TRUE))
}

write_json(list(
  fits = fits, densities = densities,
  kaplanMeier = list(plain = unname(kaplanMeier(1)), weighted = unname(kaplanMeier(d$fraction))),
  baselines = list(months = months, efron = baseline("efron", 1), breslow = baseline("breslow", 1),
                   weightedEfron = baseline("efron", d$whole), weightedBreslow = baseline("breslow", d$whole))
), "test/oracle/models.json", digits = I(12))
