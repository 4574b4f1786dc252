# Makes the data in this folder, and records what R gives for them in results.json.
#
#   Rscript make_results.R      (from this folder; it needs multcomp, mvtnorm and jsonlite)
#
# The data are made up. No code of simverdict has a part in any figure.
suppressPackageStartupMessages({ library(multcomp); library(jsonlite) })
set.seed(1967)

made <- function(name, n, means, sds = 1, blocks = 0) {
  system <- factor(rep(names(means), n), names(means))
  block <- sequence(n)
  noise <- rnorm(max(n), 0, blocks)[block] + rnorm(sum(n), 0, rep(rep_len(sds, length(n)), n))
  data <- data.frame(system, block, value = round(rep(means, n) + noise, 3), row.names = NULL)
  write.csv(data[c(TRUE, blocks > 0, TRUE)], paste0(name, ".csv"), row.names = FALSE, quote = FALSE)
  transform(data, block = factor(block))
}
tukey_pairs <- function(fit) {
  table <- TukeyHSD(fit, "system")$system
  names <- do.call(rbind, strsplit(rownames(table), "-"))
  data.frame(a = names[, 1], b = names[, 2], diff = table[, 1], lower = table[, 2],
             upper = table[, 3], p = table[, 4], row.names = NULL)
}
f_table <- function(fit) {
  table <- summary(fit)[[1]]
  list(df = table$Df, ss = table$`Sum Sq`, F = head(table$`F value`, -1), p = head(table$`Pr(>F)`, -1))
}
each_pair <- function(data, row) {
  samples <- split(data$value, data$system)
  do.call(rbind, combn(names(samples), 2, simplify = FALSE, function(pair)
    data.frame(a = pair[1], b = pair[2], row(samples[[pair[1]]], samples[[pair[2]]]))))
}
# Deterministic, and far more exact than mvtnorm's default simulation, in up to three dimensions.
exact <- TVPACK(1e-12)
below <- function(x, correlation, df)
  pmvt(upper = rep(x, nrow(correlation)), df = df, corr = correlation, algorithm = exact)[1]
root <- function(f) uniroot(f, c(0, 10), tol = 1e-11)$root
results <- list(r = R.version.string)

data <- made("one_way", c(9, 9, 9), c(p = 20, q = 20.4, r = 21.5))
fit <- aov(value ~ system, data)
results$one_way <- list(anova = f_table(fit), pairs = tukey_pairs(fit))

data <- made("blocked", rep(6, 5), c(p = 50, q = 52, r = 49, s = 55, t = 51), 2, 6)
fit <- aov(value ~ system + block, data)
results$blocked <- list(anova = f_table(fit), pairs = tukey_pairs(fit))

data <- made("control", c(18, 4, 5, 13), c(base = 15, q = 13.5, r = 9, s = 13.8), 2.5)
fit <- aov(value ~ system, data)
both <- glht(fit, mcp(system = "Dunnett"))
t <- unname(coef(both) / sqrt(diag(vcov(both))))
correlation <- cov2cor(vcov(both))
corners <- as.matrix(expand.grid(rep(list(c(-1, 1)), 3)))
inside <- function(x) sum(apply(corners, 1, function(signs) prod(signs) *
  pmvt(upper = unname(x * signs), df = fit$df.residual, corr = correlation, algorithm = exact)[1]))
limits <- confint(both, calpha = root(function(x) inside(x) - 0.95))$confint
one_sided <- root(function(x) below(x, correlation, fit$df.residual) - 0.95)
results$control <- list(
  diff = unname(limits[, 1]), t = t, critical = attr(limits, "calpha"),
  lower = unname(limits[, 2]), upper = unname(limits[, 3]),
  less = list(critical = one_sided, upper = unname(limits[, 1] + one_sided * limits[, 1] / t),
              p = sapply(t, function(x) 1 - below(-x, correlation, fit$df.residual))))

# Hsu's (1996) constrained intervals for unequal sizes, from one-sided Dunnett comparisons.
data <- made("with_best", c(4, 3, 4, 2), c(p = 100, q = 128, r = 150, s = 139), 12)
fit <- aov(value ~ system, data)
means <- tapply(data$value, data$system, mean)
against <- lapply(seq_along(means), function(i) {
  test <- glht(fit, mcp(system = contrMat(table(data$system), "Dunnett", base = i)))
  correlation <- cov2cor(vcov(test))
  d <- root(function(x) below(x, correlation, fit$df.residual) - 0.95)
  se <- append(sqrt(diag(vcov(test))), NA, i - 1)
  list(allowance = d * se, p = 1 - below(max((means - means[i]) / se, na.rm = TRUE), correlation, fit$df.residual))
})
upper <- sapply(seq_along(means), function(i) max(0, min(means[i] - means + against[[i]]$allowance, na.rm = TRUE)))
lower <- sapply(seq_along(means), function(i) min(0, sapply(setdiff(which(upper > 0), i), function(j)
  means[i] - means[j] - against[[j]]$allowance[i])))
results$with_best <- data.frame(system = names(means), mean = as.vector(means), lower, upper,
  se = sigma(fit) / sqrt(as.vector(table(data$system))), p = sapply(against, `[[`, "p"))

data <- made("unequal", c(8, 13, 10, 16), c(p = 10, q = 12.5, r = 11, s = 13), c(0.7, 2.5, 1, 3))
test <- oneway.test(value ~ system, data)
results$unequal <- list(
  welch = unname(c(test$statistic, test$parameter, test$p.value)),
  pairs = each_pair(data, function(x, y) {
    test <- t.test(x, y)
    df <- unname(test$parameter)
    q <- root(function(q) ptukey(q, 4, df) - 0.95)
    diff <- mean(x) - mean(y)
    list(diff = diff, df = df, lower = diff - q * test$stderr / sqrt(2), upper = diff + q * test$stderr / sqrt(2),
         p = ptukey(abs(unname(test$statistic)) * sqrt(2), 4, df, lower.tail = FALSE))
  }))

data <- made("paired", rep(10, 4), c(p = 60, q = 59, r = 55, s = 58.5), c(2, 0.5, 4, 0.5), 5)
widest <- max(each_pair(data, function(x, y) list(variance = var(x - y)))$variance)
results$paired <- list(
  pairs = each_pair(data, function(x, y) setNames(as.list(t.test(x, y, paired = TRUE)$conf.int), c("lower", "upper"))),
  widest = widest, delta = 2, n = ceiling(qt(1 - 0.05 / 3, 9)^2 * widest / 2^2))

write_json(results, "results.json", auto_unbox = TRUE, digits = 12, pretty = TRUE)
