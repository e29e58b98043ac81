# Writes robust.json: sandwich variances, counts written out as rows, and an effect that differs by stratum.
# From the project's root:  Rscript test/oracle/robust.R && npx prettier --write test/oracle/robust.json
library(survival)
library(jsonlite)

d <- read.csv("examples/data/veteran.csv", stringsAsFactors = TRUE)
k <- seq_len(nrow(d))
d$g <- k %/% 4
d$w <- 0.3 + (k %% 7)^2 / 10
d$n <- 1 + (k %% 5)^3
d$month <- ceiling(d$time / 30)
d$entry <- ifelse(k %% 3 == 0, floor(d$time / 2), 0)
control <- coxph.control(eps = 1e-11)
found <- function(fit, kept = seq_along(coef(fit))) {
  list(estimate = I(unname(coef(fit))[kept]), se = I(unname(sqrt(diag(vcov(fit))))[kept]))
}
s <- survSplit(Surv(time, status) ~ ., d, cut = 90, episode = "period")
long <- d[rep(k, d$n), ]
counts <- coxph(Surv(month, status) ~ trt + karno, long, control = control)
# With robust = TRUE, survreg 3.5 leaves the weights out of the scores, so that its errors depend on their scale.
weibull <- survreg(Surv(time, status) ~ trt + karno, d, weights = w)
weibull$var <- crossprod(resid(weibull, "dfbeta", weighted = TRUE))
d$one <- k
curve <- survfit(Surv(time, status) ~ 1, d, weights = w, id = one, cluster = g, robust = TRUE, stype = 2, ctype = 2)

write_json(list(
  cluster = found(coxph(Surv(time, status) ~ trt + karno + age, d, cluster = g, control = control)),
  weights = found(coxph(Surv(month, status) ~ trt + karno + strata(celltype), d, weights = w, robust = TRUE, control = control)),
  both = found(coxph(Surv(entry, time, status) ~ trt + karno, d, weights = w, cluster = g, ties = "breslow", control = control)),
  timed = found(coxph(Surv(tstart, time, status) ~ karno + I(karno * (period == 2)), s, cluster = g, control = control)),
  countedClusters = found(coxph(Surv(month, status) ~ trt + karno, long, cluster = g, control = control)),
  weibull = found(weibull, 2:3),
  logNormal = found(survreg(Surv(time, status) ~ trt + karno, d, cluster = g, dist = "lognormal"), 2:3),
  counts = c(found(counts), logLikelihood = counts$loglik[2]),
  byStratum = found(coxph(Surv(time, status) ~ factor(trt) * strata(celltype), d, control = control)),
  curve = summary(curve, times = 100)[c("surv", "std.err")]
), "test/oracle/robust.json", digits = 10, auto_unbox = TRUE)
