# Writes time-effects.json: Cox fits with effects that change with time, from rows split at every event.
# From the project's root:  Rscript test/oracle/time-effects.R && npx prettier --write test/oracle/time-effects.json
library(survival)
library(jsonlite)

d <- read.csv("examples/data/veteran.csv", stringsAsFactors = TRUE)
d$id <- seq_len(nrow(d))
d$entry <- ifelse(d$id %% 3 == 0, floor(d$time / 2), 0)
d$count <- 1 + d$id %% 3
events <- sort(unique(d$time[d$status == 1]))
# Counts are written out, and the first copy of each subject keeps its id.
long <- d[rep(d$id, d$count), ]
long$id <- ifelse(duplicated(long$id), nrow(d) + seq_len(nrow(long)), long$id)
s <- survSplit(Surv(entry, time, status) ~ ., long, cut = events)
s$late <- s$time > 90
s$logTime <- log(s$time)

cox <- function(terms, ties = "efron") {
  fit <- coxph(as.formula(paste("Surv(entry, time, status) ~", terms)), s, ties = ties, x = TRUE,
               control = coxph.control(eps = 1e-11))
  # The first subject's cumulative hazard at three times.
  path <- data.frame(d[1, c("id", "trt", "karno", "age", "prior", "celltype")], entry = c(0, head(events, -1)), time = events, status = 0,
                     late = events > 90, logTime = log(events), row.names = NULL)
  curve <- survfit(fit, path, id = id, se.fit = FALSE)
  list(logLikelihood = unbox(fit$loglik[2]), estimate = unname(coef(fit)), se = unname(sqrt(diag(vcov(fit)))),
       hazard = curve$cumhaz[findInterval(c(10, 100, 300), curve$time)],
       martingale = unname(residuals(fit, collapse = s$id, weighted = FALSE)[c("1", "3", "44")]))
}

write_json(list(
  patterns = cox("trt + karno + I(trt * logTime) + strata(prior)"),
  continuous = cox("karno + age + I(karno * logTime) + I(age * logTime)", "breslow"),
  steps = cox("karno + age + I(karno * late) + I(age * late) + strata(prior)")
), "test/oracle/time-effects.json", digits = I(9))
