# The Grizzle-Starmer-Koch method from its definition, over full tables. `tables` is a list of
# arrays, one for each population. Derivatives are by complex steps.

observe <- function(tables, response) {
  parts <- lapply(tables, function(counts) {
    p <- counts / sum(counts)
    slopes <- sapply(seq_along(p), function(cell) {
      moved <- replace(p + 0i, cell, p[cell] + 1e-30i)
      Im(response(moved / sum(moved))) / 1e-30
    })
    slopes <- matrix(slopes, ncol = length(p))
    list(f = Re(response(p)), v = slopes %*% (as.vector(p) * t(slopes)) / sum(counts))
  })
  f <- unlist(lapply(parts, `[[`, "f"))
  v <- matrix(0, length(f), length(f))
  size <- length(f) / length(parts)
  for (i in seq_along(parts)) v[(i - 1) * size + 1:size, (i - 1) * size + 1:size] <- parts[[i]]$v
  list(f = f, v = v)
}

solve_for <- function(f, v, x) {
  cov <- solve(t(x) %*% solve(v, x))
  coef <- drop(cov %*% t(x) %*% solve(v, f))
  predicted <- drop(x %*% coef)
  spread <- diag(x %*% cov %*% t(x))
  list(
    coef = coef, cov = cov, statistic = drop((f - predicted) %*% solve(v, f - predicted)),
    df = nrow(x) - ncol(x), functions_cov = v,
    functions = cbind(f, sqrt(diag(v)), predicted, sqrt(spread), f - predicted, sqrt(diag(v) - spread))
  )
}

# Sums that keep their imaginary parts. A table with one level too many has the missing last.
margin <- function(p, axes, k) {
  sums <- apply(p, axes, sum)
  sums <- if (length(axes) == 1) sums[1:k] else sums[1:k, 1:k]
  sums / sum(sums)
}
by_rater <- function(f) function(k) function(p) c(sapply(seq_along(dim(p)), function(j) f(margin(p, j, k))))
by_pair <- function(f) function(k) function(p) c(combn(length(dim(p)), 2, function(j) f(margin(p, j, k))))
kappa <- function(p, power) {
  w <- abs(row(p) - col(p))
  w <- if (power) w^power else w > 0
  1 - sum(w * p) / sum(w * outer(apply(p, 1, sum), apply(p, 2, sum)))
}

responses <- list(
  margins = by_rater(function(m) head(m, -1)),
  marginal_logits = by_rater(function(m) log(head(m, -1) / tail(m, 1))),
  cumulative_logits = by_rater(function(m) head(log(cumsum(m) / (1 - cumsum(m))), -1)),
  mean_scores = by_rater(function(m) sum(m * seq_along(m))),
  log_odds_ratios = by_pair(function(p) c(diff(t(diff(log(p)))))),
  kappas = by_pair(function(p) c(kappa(p, 0), kappa(p, 2))),
  kappa = by_pair(function(p) kappa(p, 0))
)

# `terms` is a formula over group, unit and within, with effects that sum to zero. With `nested`,
# each level of within has the whole design to itself.
gsk <- function(tables, response, k, terms, units, nested = TRUE) {
  observed <- observe(tables, responses[[response]](k))
  within <- length(observed$f) / length(tables) / units
  rows <- expand.grid(within = factor(1:within), unit = factor(1:units), group = factor(seq_along(tables)))
  old <- options(contrasts = c("contr.sum", "contr.poly"))
  on.exit(options(old))
  x <- model.matrix(as.formula(paste("~", terms)), if (nested) rows[rows$within == 1, ] else rows)
  term <- rep(attr(x, "assign"), each = if (nested) within else 1)
  fit <- solve_for(observed$f, observed$v, if (nested) x %x% diag(within) else x)
  tests <- sapply(split(seq_along(term), term), function(j) fit$coef[j] %*% solve(fit$cov[j, j], fit$coef[j]))
  c(fit, list(terms = list(statistic = tests)))
}

# Towstopiat's analysis of two occasions: the cells of disagreement, or their logs.
repeated <- function(counts, logs) {
  k <- nrow(counts)
  cells <- expand.grid(B = factor(1:k), A = factor(1:k))
  off <- cells$A != cells$B
  x <- model.matrix(if (logs) ~ A + B else ~1, cells)
  margins <- function(p) cbind(c(apply(p, 2:1, sum)), c(apply(p, 4:3, sum)))
  response <- function(p) (if (logs) log else identity)(c(margins(p)[off, ]))
  observed <- observe(list(counts), response)
  design <- diag(2) %x% x[off, , drop = FALSE]
  fit <- solve_for(observed$f, observed$v, design)
  weights <- fit$cov %*% t(design) %*% solve(observed$v)
  chance <- function(p) (if (logs) exp else identity)(x %*% matrix(weights %*% response(p), ncol = 2))
  fitted <- function(p) {
    m <- chance(p)
    same <- margins(p)[!off, ]
    m[!off, ] <- t(t(same) * (1 - colSums(m[off, ])) / colSums(same))
    m
  }
  classes <- observe(list(counts), function(p) {
    shares <- (fitted(p) - chance(p))[!off, ]
    c(rbind(shares, 1 - colSums(shares))) / 2
  })
  change <- cbind(diag(ncol(x)), -diag(ncol(x)))
  gap <- change %*% fit$coef
  target <- sum(counts) * fitted(counts / sum(counts))
  raked <- matrix(aperm(counts, c(2, 1, 4, 3)), k^2)
  for (cycle in 1:500) {
    raked <- raked * target[, 1] / rowSums(raked)
    raked <- t(t(raked) * target[, 2] / colSums(raked))
  }
  list(
    statistic = fit$statistic, df = fit$df, shares = classes$f, shares_se = sqrt(diag(classes$v)),
    equal_occasions = list(statistic = drop(t(gap) %*% solve(change %*% fit$cov %*% t(change), gap))),
    fitted = aperm(array(target, c(k, k, 2))), patterns = list(expected = t(raked)[t(raked) > 0])
  )
}

# Bennett's statistic is N less the residual sum of squares of 1 regressed on the differences.
bennett <- function(behaviours) {
  gaps <- do.call(cbind, lapply(behaviours, function(x) as.matrix(x[-1]) - x[[1]]))
  fit <- lm.fit(gaps, rep(1, nrow(gaps)))
  list(statistic = nrow(gaps) - sum(fit$residuals^2), df = fit$rank)
}

# The generalised Mantel-Haenszel test of raters by categories, with each subject as a stratum.
by_subject <- function(x) {
  x <- as.matrix(x[rowSums(!is.na(x)) > 1, ])
  test <- stats::mantelhaen.test(table(col(x), x, row(x)), correct = FALSE)
  list(statistic = test$statistic, df = test$parameter, pvalue = test$p.value)
}
