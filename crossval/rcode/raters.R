# Each rater against the rest, from the definitions. Derivatives are by complex steps.

# Kappa between rater j and another rater of the same subject, drawn at random.
against_rest <- function(x, distance) {
  x <- as.matrix(x)
  each <- sapply(seq_len(ncol(x)), function(j) {
    y <- x[!is.na(x[, j]) & rowSums(!is.na(x)) > 1, ]
    apart <- outer(seq_len(nrow(y)), seq_len(nrow(y)), Vectorize(function(a, b) {
      gap <- y[a, j] - na.omit(y[b, -j])
      mean(if (distance == "squared") gap^2 else gap != 0)
    }))
    kappa <- function(f) 1 - sum(f) * sum(f * diag(apart)) / sum(outer(f, f) * apart)
    slopes <- sapply(seq_len(nrow(y)), function(i) Im(kappa(1 + 1e-30i * (seq_len(nrow(y)) == i))) / 1e-30)
    c(kappa(rep(1, nrow(y))), sqrt(sum(slopes^2)), nrow(y))
  })
  list(estimate = each[1, ], se = each[2, ], subjects = each[3, ])
}

# For scores, with limits on Fisher's z.
concordance_with_rest <- function(x, confidence) {
  found <- against_rest(x, "squared")
  n <- found$subjects
  reach <- qt((1 + confidence) / 2, n - 3) * found$se / (1 - found$estimate^2) * sqrt(n / (n - 3))
  c(found, list(ci = tanh(atanh(found$estimate) + cbind(-reach, reach))))
}

# Specific agreement, sensitivity and specificity, with the limits of prop.test.
specific <- function(counts, confidence) {
  proportion <- function(x, n, f = identity) {
    limits <- mapply(function(a, b) stats::prop.test(a, b, conf.level = confidence, correct = FALSE)$conf.int, x, n)
    p <- x / n
    slope <- Im(f(p + 1e-30i)) / 1e-30
    list(estimate = f(p), se = slope * sqrt(p * (1 - p) / n), ci_lower = f(limits[1, ]), ci_upper = f(limits[2, ]), n = n)
  }
  both <- diag(counts)
  neither <- sapply(seq_along(both), function(k) sum(counts[-k, -k]))
  list(
    agreement = proportion(both, sum(counts) - neither, function(p) 2 * p / (1 + p)),
    sensitivity = proportion(both, rowSums(counts)),
    specificity = proportion(neither, sum(counts) - rowSums(counts))
  )
}

# The mean scores test, with its moments from every ordering of each subject's ratings.
shift <- function(x) {
  x <- as.matrix(x[rowSums(!is.na(x)) > 1, ])
  orderings <- function(v) if (length(v) == 1) matrix(v) else do.call(rbind, lapply(seq_along(v), function(i) cbind(v[i], orderings(v[-i]))))
  excess <- numeric(ncol(x))
  cov <- diag(0, ncol(x))
  for (i in seq_len(nrow(x))) {
    by <- which(!is.na(x[i, ]))
    all <- orderings(x[i, by]) - mean(x[i, by])
    excess[by] <- excess[by] + x[i, by] - mean(x[i, by])
    cov[by, by] <- cov[by, by] + crossprod(all) / nrow(all)
  }
  statistic <- drop(excess[-1] %*% solve(cov[-1, -1], excess[-1]))
  list(statistic = statistic, df = ncol(x) - 1, pvalue = pchisq(statistic, ncol(x) - 1, lower.tail = FALSE))
}
