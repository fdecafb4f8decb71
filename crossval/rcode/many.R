# Coefficients for many raters from their definitions, one subject at a time. Each is a function
# of the subjects' weights `f`, so that its standard error comes from complex-step derivatives.

with_se <- function(statistic, n) {
  slopes <- sapply(seq_len(n), function(i) Im(statistic(1 + 1e-30i * (seq_len(n) == i))) / 1e-30)
  slopes <- matrix(slopes, ncol = n)
  list(estimate = statistic(rep(1, n)), se = sqrt(rowSums((slopes - rowMeans(slopes))^2)))
}

# Gwet (2014), with categories 1 to nrow(w).
chance_corrected <- function(x, w, kind) {
  x <- as.matrix(x[rowSums(!is.na(x)) >= if (kind %in% c("uniform", "none")) 2 else 1, ])
  q <- nrow(w)
  r <- t(apply(x, 1, tabulate, q))
  m <- rowSums(r)
  agree <- (rowSums(r * (r %*% w)) - m) / (m * (m - 1))
  with_se(function(f) {
    observed <- sum((f * agree)[m > 1]) / sum(f[m > 1])
    p <- colSums(f * r / m) / sum(f)
    margins <- apply(x, 2, function(y) sapply(1:q, function(k) sum(f[y %in% k])) / sum(f[!is.na(y)]))
    pairs <- t(margins) %*% w %*% margins
    chance <- switch(kind,
      fleiss = sum(w * outer(p, p)), conger = mean(pairs[row(pairs) != col(pairs)]),
      gwet = sum(w) / (q * (q - 1)) * sum(p * (1 - p)), uniform = mean(w), none = 0
    )
    (observed - chance) / (1 - chance)
  }, nrow(x))
}

by_category <- function(x, q) {
  each <- lapply(1:q, function(k) chance_corrected(1 + (x == k), diag(2), "fleiss"))
  list(by_category = list(estimate = sapply(each, `[[`, "estimate"), se = sapply(each, `[[`, "se")))
}

light <- function(x, w) {
  x <- as.matrix(x[rowSums(!is.na(x)) >= 2, ])
  q <- nrow(w)
  chose <- lapply(seq_len(ncol(x)), function(j) sapply(1:q, function(k) x[, j] %in% k))
  pairs <- which(diag(ncol(x)) == 0, arr.ind = TRUE)
  found <- with_se(function(f) {
    rowMeans(na.rm = TRUE, apply(pairs, 1, function(j) {
      p <- t(chose[[j[1]]]) %*% (f * chose[[j[2]]])
      p <- p / sum(p)
      chance <- sum(w * outer(rowSums(p), colSums(p)))
      c((sum(w * p) - chance) / (1 - chance), (diag(p) / rowSums(p) - colSums(p)) / (1 - colSums(p)))
    }))
  }, nrow(x))
  c(lapply(found, `[`, 1), list(by_category = lapply(found, `[`, -1)))
}

pattern_test <- function(counts) {
  expected <- rowSums(counts) * colSums(counts) / sum(counts)^2
  test <- chisq.test(c(diag(counts), sum(counts) - sum(diag(counts))), p = c(expected, 1 - sum(expected)))
  list(statistic = test$statistic, df = test$parameter, pvalue = test$p.value)
}

# For sets, a rating is a number whose binary digits say which labels it holds.
set_distance <- function(a, b, masi) {
  size <- function(x) sum(as.integer(intToBits(x)))
  both <- bitwAnd(a, b)
  monotonicity <- if (a == b) 1 else if (both %in% c(a, b)) 2 / 3 else if (both > 0) 1 / 3 else 0
  if (a == b) 0 else 1 - size(both) / size(bitwOr(a, b)) * if (masi) monotonicity else 1
}

alpha <- function(x, level) {
  x <- as.matrix(x[rowSums(!is.na(x)) >= 2, ])
  v <- sort(unique(c(x)))
  r <- t(apply(x, 1, function(y) tabulate(match(y, v), length(v))))
  fixed <- switch(level,
    nominal = outer(v, v, "!="), interval = outer(v, v, "-")^2, ratio = (outer(v, v, "-") / outer(v, v, "+"))^2,
    ordinal = NULL, outer(v, v, Vectorize(set_distance), level == "masi")
  )
  with_se(function(f) {
    totals <- colSums(f * r)
    ranks <- cumsum(totals) - totals / 2
    d <- if (is.null(fixed)) outer(ranks, ranks, "-")^2 else fixed
    1 - (sum(totals) - 1) * sum(f * rowSums(r * (r %*% d)) / (rowSums(r) - 1)) / sum(outer(totals, totals) * d)
  }, nrow(x))
}

concordance <- function(x, correct) {
  x <- as.matrix(x[rowSums(!is.na(x)) >= 2, ])
  m <- rowSums(!is.na(x))
  with_se(function(f) {
    rated <- colSums(f * !is.na(x))
    u <- apply(x, 2, function(y) {
      sapply(y, function(own) if (is.na(own)) 0 else sum((f * sign(own - y))[!is.na(y)]) / (2 * sum(f[!is.na(y)])))
    })
    spread <- sum(f * u^2)
    r <- sum(f * (rowSums(u)^2 - rowSums(u^2)) / (m - 1)) / spread
    mean_m <- sum(f * m) / sum(f)
    untied <- sum(rated * (1 - 1 / rated^2)) / 12
    (1 + (mean_m - 1) * r) / mean_m * if (correct) 1 else spread / untied
  }, nrow(x))
}

kuder <- function(x, formula) {
  x <- as.matrix(x)
  with_se(function(f) {
    p <- colSums(f * x) / sum(f)
    if (formula == 21) p[] <- mean(p)
    ncol(x) / (ncol(x) - 1) * (1 - sum(p * (1 - p)) / (sum(f * (rowSums(x) - sum(p))^2) / sum(f)))
  }, nrow(x))
}

# The delta method on the three mean squares, each a multiple of chi-squared.
icc_se <- function(x, kind, average) {
  long <- data.frame(y = unlist(x), subject = factor(c(row(x))), rater = factor(c(col(x))))
  table <- anova(lm(if (kind == "1") y ~ subject else y ~ subject + rater, long))
  j <- if (average) 1 else ncol(x)
  icc <- function(s) (s[1] - tail(s, 1)) / (s[1] + (j - 1) * tail(s, 1) + (kind == "A") * j * (s[2] - tail(s, 1)) / nrow(x))
  squares <- table[["Mean Sq"]]
  slopes <- sapply(seq_along(squares), function(i) Im(icc(squares + 1e-30i * (seq_along(squares) == i))) / 1e-30)
  list(estimate = icc(squares), se = sqrt(sum(2 * (slopes * squares)^2 / table$Df)))
}

observers <- function(behaviours) {
  y <- sapply(behaviours, unlist)
  subject <- factor(c(row(behaviours[[1]])))
  rater <- factor(c(col(behaviours[[1]])))
  each <- sapply(summary(aov(y ~ subject + rater)), function(table) unlist(table[2, 4:5]))
  list(
    wilks = summary(manova(y ~ subject + rater), test = "Wilks")$stats["rater", "Wilks"],
    table = list(statistic = each[1, ], pvalue = each[2, ])
  )
}

bands <- function(counts) {
  p <- counts / sum(counts)
  chance <- outer(rowSums(p), colSums(p))
  centre <- 50 * (sum(p[1, ]) + sum(p[, 1]))
  list(table = list(
    obtained = 100 * (1 - sum(diag(p))), chance = 100 * (1 - sum(diag(chance))),
    obtained_lower = centre - 50 * (1 - sum(diag(p))), chance_upper = centre + 50 * (1 - sum(diag(chance)))
  ))
}

# Huynh's by integrating over the true score, Subkoviak's examinee by examinee, and Marshall and
# Haertel's by really halving a test of twice the length.
one_testing <- function(x, n, cut, method) {
  kr21 <- n / (n - 1) * (1 - mean(x) * (n - mean(x)) / (n * mean((x - mean(x))^2)))
  pass <- function(true) pbinom(cut - 1, n, true, lower.tail = FALSE)
  same <- function(true) pass(true)^2 + (1 - pass(true))^2
  if (method == "huynh") {
    shape <- (1 / kr21 - 1) * c(mean(x), n - mean(x))
    over <- function(g) integrate(function(u) g(qbeta(u, shape[1], shape[2])), 0, 1, rel.tol = 1e-11)$value
  } else {
    true <- if (method == "subkoviak") (kr21 * x + (1 - kr21) * mean(x)) / n else x / n
    over <- function(g) mean(g(true))
  }
  estimate <- over(same)
  if (method == "marshall-haertel") {
    halves <- sapply(0:(2 * n), function(t) sum(dhyper(0:n, t, 2 * n - t, n)[(0:n >= cut) == (t - 0:n >= cut)]))
    estimate <- mean(sapply(x, function(own) sum(dbinom(0:(2 * n), 2 * n, own / n) * halves)))
  }
  list(estimate = estimate, kappa = 1 - (1 - estimate) / (2 * over(pass) * (1 - over(pass))))
}

# With two categories the bootstrap distribution of percent agreement is binomial.
binomial_limits <- function(agreeing, n) list(estimate = agreeing / n, ci = qbinom(c(0.025, 0.975), n, agreeing / n) / n)
