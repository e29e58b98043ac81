# Writes risk-sets.json: checks of Cox fits in which a large score leaves the risk set, and with clusters.
# From the project's root:  Rscript test/oracle/risk-sets.R && npx prettier --write test/oracle/risk-sets.json
library(survival)
library(jsonlite)

d <- read.csv("examples/data/veteran.csv")
d$id <- seq_len(nrow(d))
d$entry <- 0
d$centre <- d$id %% 25
tight <- coxph.control(eps = 1e-11)

# A row that holds nearly all of the risk at its own event, and is at risk at no other, changes nothing.
plain <- coxph(Surv(entry, time, status) ~ karno, d, control = tight)
chisq <- cox.zph(plain, transform = "identity")$table[1, "chisq"]

# The robust score test of a slope in time, at the fit without it.
s <- survSplit(Surv(entry, time, status) ~ ., d, cut = sort(unique(d$time)))
wider <- suppressWarnings(coxph(Surv(entry, time, status) ~ karno + I(karno * time), s, init = c(coef(plain), 0), iter.max = 0))
information <- solve(wider$var)
scores <- residuals(wider, "score", collapse = s$centre)
efficient <- scores[, 2] - scores[, 1] * information[1, 2] / information[1, 1]

# Leaving out each cluster, in robust standard errors.
robust <- coxph(Surv(time, status) ~ karno, d, cluster = centre, control = tight)
moves <- sapply(0:24, function(k) coef(coxph(Surv(time, status) ~ karno, d[d$centre != k, ], control = tight)) - coef(robust))
cook <- moves^2 / c(vcov(robust))

write_json(list(
  chisq = unbox(chisq), scores = unname(residuals(plain, "score")[1:5]),
  robust = unbox(sum(efficient)^2 / sum(efficient^2)),
  largest = list(cluster = unbox(as.character(which.max(cook) - 1)), value = unbox(max(cook))),
  concordanceSe = unbox(sqrt(concordance(robust)$var))
), "test/oracle/risk-sets.json", digits = I(10))
