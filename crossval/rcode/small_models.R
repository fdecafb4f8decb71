# Small-sample intervals and tests outside the kappa family, by other routes than pyagree's.

cells_of <- function(counts) {
  cells <- expand.grid(lapply(dim(counts), function(k) factor(seq_len(k))))
  setNames(cells, LETTERS[seq_along(cells)])
}

xlogy <- function(x, y) sum(ifelse(x == 0, 0, x * log(y)))

# The values at which the deviance has risen by the chi-squared quantile, stepping out to find them.
roots <- function(loglik, estimate, level) {
  top <- loglik(estimate)
  sapply(c(-1, 1), function(side) {
    gap <- function(value) 2 * (top - loglik(value)) - qchisq(level, 1)
    far <- estimate
    while (gap(far) < 0) far <- far + side * 0.01
    uniroot(gap, sort(c(far, far - side * 0.01)), tol = 1e-12)$root
  })
}

# The limits of the share of the cells `chosen`, which are among those set `aside`. The share is
# held at each value, and the likelihood is maximised over the chance class's parameters.
profile_share <- function(counts, terms, aside, chosen, level) {
  x <- model.matrix(as.formula(paste("~", terms)), cells_of(counts))
  n <- as.vector(counts)
  others <- aside & !chosen
  start <- coef(glm.fit(x[!aside, , drop = FALSE], n[!aside], family = poisson()))
  start[1] <- start[1] - log(sum(n))
  estimate <- sum(n[chosen]) / sum(n) - sum(exp(x %*% start)[chosen])
  roots(function(share) {
    loglik <- function(beta) {
      chance <- drop(exp(x %*% beta))
      if (!any(others)) chance <- chance / sum(chance) * (1 - share)
      inside <- share + sum(chance[chosen])
      left <- if (any(others)) 1 - inside - sum(chance[!aside]) else 1
      if (min(inside, left) <= 0) return(-1e10)
      xlogy(n[!aside], chance[!aside]) + xlogy(sum(n[chosen]), inside) + xlogy(sum(n[others]), left)
    }
    control <- list(fnscale = -1, reltol = 1e-15, ndeps = 1e-6 + 0 * start, maxit = 1000)
    optim(start, loglik, method = "BFGS", control = control)$value
  }, estimate, level)
}

profile_equal_weight <- function(counts, level) {
  x <- model.matrix(~ A + B, cells_of(counts))[, -1]
  n <- as.vector(counts)
  on <- as.vector(diag(nrow(counts)) == 1)
  fit <- glm.fit(cbind(1, x, on), n, family = poisson())
  start <- coef(fit)[1 + seq_len(ncol(x))]
  estimate <- sum(fitted(fit)[on]) * (1 - exp(-tail(coef(fit), 1))) / sum(n)
  roots(function(share) {
    loglik <- function(beta) {
      p <- proportions(drop(exp(x %*% beta))) * (1 - share)
      xlogy(n, p * (1 + on * share / sum(p[on])))
    }
    control <- list(fnscale = -1, reltol = 1e-15, ndeps = 1e-6 + 0 * start)
    optim(start, loglik, method = "BFGS", control = control)$value
  }, unname(estimate), level)
}

# With two equiprobable categories, agreement is twice the share of agreements, less 1.
two_occasions <- function(counts, level) {
  rows <- cells_of(counts)[rep(seq_along(counts), counts), ]
  same <- cbind(rows$A == rows$B, rows$C == rows$D)
  estimate <- 2 * colMeans(same) - 1
  ci <- t(sapply(1:2, function(t) {
    roots(function(a) dbinom(sum(same[, t]), nrow(same), min((1 + a) / 2, 1 - 1e-9), TRUE), estimate[t], level)
  }))
  reach <- apply(abs(ci - estimate), 2, function(d) sqrt(sum(d^2) + 2 * cor(same)[1, 2] * prod(d)) / 2)
  # Each occasion's test is of the sign of its disagreements.
  signs <- cbind(as.integer(rows$A) - as.integer(rows$B), as.integer(rows$C) - as.integer(rows$D))
  m <- colSums(signs^2)
  each <- colSums(signs)^2 / m * (m - 1) / m
  epsilon <- 1 / (1 + sum(signs[, 1] * signs[, 2])^2 / prod(m))
  list(
    ci = ci, mean_ci = mean(estimate) + c(-1, 1) * reach,
    tests = list(pvalue = pchisq(each, 1, lower.tail = FALSE)),
    pvalue = pchisq(sum(each) * epsilon, 2 * epsilon, lower.tail = FALSE),
    equal_agreement = list(pvalue = t.test(same[, 1] - same[, 2])$p.value)
  )
}

# The smaller of G2 and X2, of `terms` on the cells not set `aside`, against `larger`.
sparse_test <- function(counts, terms, aside, larger = "factor(seq_along(n))") {
  cells <- cbind(cells_of(counts), n = as.vector(counts))[!aside, ]
  fits <- lapply(c(terms, larger), function(side) {
    suppressWarnings(glm(as.formula(paste("n ~", side)), poisson, cells, control = list(epsilon = 1e-14, maxit = 100)))
  })
  table <- anova(fits[[1]], fits[[2]], test = "Chisq")[2, ]
  x2 <- sum((fitted(fits[[2]]) - fitted(fits[[1]]))^2 / fitted(fits[[1]])) * (1 - 1 / sum(cells$n))
  p <- pchisq(c(table$Deviance, x2), table$Df, lower.tail = FALSE)
  list(pvalue = if (p[2] > 1.1 * p[1]) p[2] else p[1], large_sample_pvalue = table[["Pr(>Chi)"]])
}

agresti_coull <- function(x, n, level) {
  z <- qnorm((1 + level) / 2)
  p <- (x + z^2 / 2) / (n + z^2)
  p + c(-1, 1) * z * sqrt(p * (1 - p) / (n + z^2))
}

# Two classes of binary raters by direct maximisation, with and without Jeffreys' prior counts.
accuracy <- function(counts, level) {
  first <- arrayInd(seq_along(counts), dim(counts)) == 1
  m <- ncol(first)
  maximum <- function(added) {
    loglik <- function(theta) {
      p <- matrix(theta[-1], 2, byrow = TRUE)
      within <- exp(first %*% t(log(p)) + (!first) %*% t(log(1 - p)))
      sum(as.vector(counts) * log(within %*% c(theta[1], 1 - theta[1]))) + added * sum(log(theta * (1 - theta)))
    }
    score <- function(theta) {
      sapply(seq_along(theta), function(i) Im(loglik(theta + 1e-30i * (seq_along(theta) == i))) / 1e-30)
    }
    start <- c(0.5, rep(c(0.8, 0.2), each = m))
    theta <- optim(start, loglik, score, method = "L-BFGS-B", lower = 1e-10, upper = 1 - 1e-10,
      control = list(fnscale = -1, factr = 1, maxit = 1000))$par
    free <- theta > 1e-6 & theta < 1 - 1e-6
    for (step in 1:5) {
      information <- -sapply(which(free), function(i) {
        move <- 1e-7 * (seq_along(theta) == i)
        (score(theta + move) - score(theta - move))[free] / 2e-7
      })
      theta[free] <- theta[free] + solve(information, score(theta)[free])
    }
    list(theta = theta, variance = diag(solve(information)))
  }
  mode <- maximum(0.5)
  n <- (mode$theta * (1 - mode$theta) / mode$variance)[1 + 1:m]
  p <- maximum(0)$theta[1 + 1:m]
  t(sapply(1:m, function(j) suppressWarnings(prop.test(p[j] * n[j], n[j], conf.level = level, correct = FALSE)$conf.int)))
}

# Each row's mean product of two ratings and mean square, for ratings centred at `centre`.
products <- function(u) {
  list(p = apply(u, 1, function(x) mean(combn(x, 2, prod))), s = rowMeans(u^2))
}

# Score limits of ICC(1,1), by listing every subject of the mixed population.
mixture_score <- function(x, null, level) {
  x <- as.matrix(x)
  m <- ncol(x)
  u <- (x - mean(x)) / sqrt(mean((x - mean(x))^2))
  values <- sort(unique(c(u)))
  margin <- as.vector(table(u)) / length(u)
  chance <- as.matrix(expand.grid(rep(list(seq_along(values)), m)))
  every <- products(rbind(u, matrix(values[chance], ncol = m), matrix(values, length(values), m)))
  part <- rep(1:3, c(nrow(u), nrow(chance), length(values)))
  weight <- c(rep(1 / nrow(u), nrow(u)), apply(chance, 1, function(i) prod(margin[i])), margin)
  estimate <- irr::icc(x)$value
  plain <- mean(every$p[part == 1])
  z <- function(value) {
    t <- if (value < estimate) 1 - value / estimate else (value - estimate) / (1 - estimate)
    mixing <- c(1 - t, t * (value < estimate), t * (value > estimate))[part]
    # The data's own correlation stands for the estimate, which corrects it for bias.
    centre <- ifelse(part == 1, value + plain - estimate, value)
    (estimate - value) / sqrt(sum(mixing * weight * (every$p - centre * every$s)^2) / (nrow(u) - 1))
  }
  limit <- function(range) uniroot(function(v) abs(z(v)) - qnorm((1 + level) / 2), range, tol = 1e-13)$root
  list(ci = c(limit(c(1e-6, estimate - 1e-9)), limit(c(estimate + 1e-9, 1 - 1e-9))), pvalue = pnorm(-z(null)))
}

# The limits of ICC(C,1) and of its mean, with both df divided by the design effect.
adjusted_f <- function(x, level) {
  u <- scale(as.matrix(x), scale = FALSE)
  m <- ncol(u)
  each <- products(u / sqrt(mean(u^2)))
  r <- mean(each$p)
  effect <- mean((each$p - r * each$s)^2) / (2 * (1 - r)^2 * (1 + (m - 1) * r)^2 / (m * (m - 1)))
  df <- (nrow(u) - 1) / max(effect, 1)
  f <- irr::icc(x, "twoway")$Fvalue / qf(c(1 + level, 1 - level) / 2, df, df * (m - 1))
  list(single = (f - 1) / (f + m - 1), mean = 1 - 1 / f)
}

huynh_feldt <- function(x) {
  table <- anova(lm(as.matrix(x) ~ 1), X = ~1, test = "Spherical")
  list(table = list(pvalue = table[1, "H-F Pr"], large_sample_pvalue = table[1, "Pr(>F)"]))
}

bartlett <- function(behaviours) {
  y <- sapply(behaviours, unlist)
  fit <- manova(y ~ factor(c(row(behaviours[[1]]))) + factor(c(col(behaviours[[1]]))))
  wilks <- summary(fit, test = "Wilks")$stats[2, ]
  statistic <- -(df.residual(fit) - (ncol(y) - wilks[["Df"]] + 1) / 2) * log(wilks[["Wilks"]])
  list(statistic = statistic, large_sample_pvalue = pchisq(statistic, ncol(y) * wilks[["Df"]], lower.tail = FALSE))
}
