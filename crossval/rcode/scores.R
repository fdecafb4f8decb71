# Limits of agreement and the standard error of measurement, from R's own tests and linear models.

# Graybill and Wang's limits for the root of a sum of multiples of mean squares.
root_limits <- function(parts, df, level) {
  g <- 1 - 1 / qf((1 + level) / 2, df, Inf)
  h <- 1 / qf((1 - level) / 2, df, Inf) - 1
  sqrt(sum(parts) + c(-sqrt(sum((g * parts)^2)), sqrt(sum((h * parts)^2))))
}

# x and y have one element for each subject and occasion.
limits <- function(x, y, subject, level, coverage) {
  pairs <- droplevels(na.omit(data.frame(d = x - y, a = (x + y) / 2, subject = factor(subject))))
  each <- aggregate(cbind(d, a) ~ subject, pairs, mean)
  test <- t.test(each$d, conf.level = level)
  line <- lm(d ~ a, each)
  parts <- var(each$d)
  df <- nrow(each) - 1
  if (nrow(pairs) > nrow(each)) {
    within <- lm(d ~ subject, pairs)
    parts <- c(parts, (1 - mean(1 / table(pairs$subject))) * sigma(within)^2)
    df <- c(df, df.residual(within))
  }
  s <- sqrt(sum(parts))
  z <- qnorm((1 + coverage) / 2)
  bias <- mean(each$d)
  answer <- list(
    estimate = bias, bias = bias, se = test$stderr, ci = c(test$conf.int), bias_ci = c(test$conf.int),
    statistic = test$statistic, df = test$parameter, pvalue = test$p.value,
    sd = s, lower = bias - z * s, upper = bias + z * s,
    limit_se = sqrt(test$stderr^2 + z^2 * sum(parts^2 / df) / (2 * s^2)),
    slope = coef(line)[2], slope_se = coef(summary(line))[2, 2],
    slope_ci = c(confint(line, "a", level)), slope_pvalue = coef(summary(line))[2, 4],
    n = nrow(each), pairs = nrow(pairs), dropped = length(unique(subject)) - nrow(each)
  )
  if (length(parts) == 1) return(answer)
  margins <- sqrt((qnorm((1 + level) / 2) * test$stderr)^2 + z^2 * (root_limits(parts, df, level) - s)^2)
  c(answer, list(
    lower_ci = answer$lower + c(-1, 1) * rev(margins), upper_ci = answer$upper + c(-1, 1) * margins
  ))
}

# From the definition, with no noncentral t: the chance that mean + k sd is above the true limit.
exact_intervals <- function(x, y, level, coverage) {
  d <- na.omit(x - y)
  n <- length(d)
  z <- qnorm((1 + coverage) / 2)
  above <- function(k) {
    given <- function(v) pnorm(sqrt(n) * (k * sqrt(v / (n - 1)) - z)) * dchisq(v, n - 1)
    integrate(given, qchisq(1e-14, n - 1), qchisq(1e-14, n - 1, lower.tail = FALSE), rel.tol = 1e-11)$value
  }
  k <- sapply((1 + c(-1, 1) * level) / 2, function(p) uniroot(function(k) above(k) - p, c(0, 10), tol = 1e-12)$root)
  list(lower_ci = mean(d) - rev(k) * sd(d), upper_ci = mean(d) + k * sd(d))
}

# The delta method on the five moments of normal scores, with Lin's divisor n - 2.
concordance <- function(x, y) {
  both <- na.omit(cbind(x, y))
  n <- nrow(both)
  s <- cov(both) * (n - 1) / n
  total <- s[1, 1] + s[2, 2] + diff(colMeans(both))^2
  rho <- 2 * s[1, 2] / total
  by_covariances <- matrix(c(-rho, 1, 1, -rho), 2) / total
  by_means <- 2 * rho * diff(colMeans(both)) / total * c(1, -1)
  variance <- 2 * sum(diag(by_covariances %*% s %*% by_covariances %*% s)) + c(by_means %*% s %*% by_means)
  list(
    estimate = rho, se = sqrt(variance / (n - 2)), precision = cor(both)[1, 2],
    n = n, dropped = length(x) - n
  )
}

with_change <- function(parts, df, level) {
  sem <- sqrt(sum(parts))
  sem_ci <- root_limits(parts, df, level)
  list(sem = sem, sem_ci = sem_ci, sdc = qnorm(0.975) * sqrt(2) * sem, sdc_ci = qnorm(0.975) * sqrt(2) * sem_ci)
}

in_long_form <- function(x) na.omit(data.frame(y = unlist(x), subject = factor(c(row(x))), rater = factor(c(col(x)))))

measurement_error <- function(x, kind, average, level) {
  table <- anova(lm(if (kind == "1") y ~ subject else y ~ subject + rater, in_long_form(x)))[-1, ]
  multipliers <- if (kind == "A") c(1, nrow(x) - 1) / nrow(x) else if (kind == "C") c(0, 1) else 1
  with_change(multipliers * table[["Mean Sq"]] / (if (average) ncol(x) else 1), table$Df, level)
}

# `components` are REML's variances. The df and the multiplier are those of Henderson's method III.
measurement_error_with_gaps <- function(x, components, level) {
  long <- in_long_form(x)
  df <- anova(lm(y ~ subject + rater, long))$Df[-1]
  per_rater <- sum(resid(lm(model.matrix(~ rater - 1, long) ~ long$subject))^2) / df[1]
  error <- components$residual_variance
  with_change(c(components$rater_variance + error / per_rater, error * (1 - 1 / per_rater)), df, level)
}
