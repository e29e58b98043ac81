# The posterior means of the defective Dagum regression under N(0, variance 10) priors, by 300 random-walk chains.
# From the project's root: Rscript test/oracle/dagum.R > test/oracle/dagum.json
set.seed(1)
study <- read.csv("../shared/data/cervical_carcinoma.csv")
x <- cbind(1, study$stage2, study$stage3)
chains <- 300

# A column of `at` holds the coefficients of log(shape), log(rate) and logit(uncured).
logPosterior <- function(at) {
  shape <- exp(x %*% at[1:3, ])
  uncured <- plogis(x %*% at[7:9, ])
  odds <- exp(x %*% at[4:6, ] + shape * log(study$time)) / uncured
  failed <- uncured * odds / (1 + odds)
  chance <- study$status * failed * shape / (study$time * (1 + odds)) + (1 - study$status) * (1 - failed)
  colSums(log(chance)) - colSums(at^2) / 20
}

at <- c(0, 0, 0, -4, 1, 2, 1, 0, 2) + matrix(rnorm(9 * chains, sd = 0.1), 9)
here <- logPosterior(at)
total <- 0 * at
for (step in 1:10000) {
  if (step <= 2000 && step %% 100 == 1) root <- t(chol(cov(t(at)))) * 0.55
  proposal <- at + root %*% matrix(rnorm(9 * chains), 9)
  there <- logPosterior(proposal)
  moves <- which(log(runif(chains)) < there - here)
  at[, moves] <- proposal[, moves]
  here[moves] <- there[moves]
  if (step > 2000) total <- total + at / 8000
}
cat(jsonlite::toJSON(list(mean = rowMeans(total), error = apply(total, 1, sd) / sqrt(chains)), digits = 3, pretty = TRUE), "\n")
