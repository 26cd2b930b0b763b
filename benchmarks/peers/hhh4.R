# surveillance's hhh4, untuned: negative binomial, with an area's own last period, its neighbours',
# and an endemic part that has the area's share of the events, a trend and a season.
suppressMessages(library(surveillance))
arguments <- commandArgs(trailingOnly = TRUE)
counts <- t(as.matrix(read.table(arguments[1])))
pairs <- as.matrix(read.table(arguments[2])) + 1
per_year <- as.integer(arguments[3])
horizon <- as.integer(arguments[4])
known <- nrow(counts)
n <- ncol(counts)

links <- matrix(0, n, n)
links[rbind(pairs, pairs[, 2:1])] <- 1
share <- (colSums(counts) + 0.5) / sum(counts)
padded <- unname(rbind(counts, matrix(0, horizon, n)))
series <- sts(padded, frequency = per_year, neighbourhood = links)
endemic <- ~ 1 + t
if (per_year > 1) endemic <- addSeason2formula(endemic, period = per_year)
fit <- hhh4(series, list(
  end = list(f = endemic, offset = matrix(share, nrow(padded), n, byrow = TRUE)),
  ar = list(f = ~1),
  ne = list(f = ~1, weights = links / pmax(rowSums(links), 1)),
  family = "NegBin1",
  subset = 2:known
))

# The mean is linear in the last period's counts, so it can be carried forward exactly.
ahead <- meanHHH(fit$coefficients, terms(fit), subset = known + seq_len(horizon))
last <- counts[known, ]
means <- matrix(0, n, horizon)
for (step in seq_len(horizon)) {
  spread <- drop(last %*% fit$control$ne$weights)
  last <- ahead$endemic[step, ] + ahead$ar.exppred[step, ] * last + ahead$ne.exppred[step, ] * spread
  means[, step] <- last
}
write.table(means, arguments[5], row.names = FALSE, col.names = FALSE)
