# The mixture score interval from its definition. Every pattern of ratings that a subject's raters
# could give is listed with its probability, derivatives are by complex steps, and the limits come
# from uniroot. The engine uses closed forms and a grid instead.

step <- 1e-30

# Each population is a list of the patterns' A and B and their probabilities p.
square <- function(population, s) sum(population$p * (population$a - s * population$b)^2)
value <- function(population) sum(population$p * population$a)
between <- function(from, to, s) {
  t <- (s - value(from)) / (value(to) - value(from))
  (1 - t) * square(from, s) + t * square(to, s)
}

score_limits <- function(study, chance, unanimous, n, z, lean = 1) {
  both <- list(study, chance)[order(c(value(study), value(chance)))]
  variance <- function(s) {
    s <- min(s, value(both[[2]]))
    between(both[[1]], if (s < value(both[[1]])) unanimous else both[[2]], s) / n
  }
  slope <- function(from, s) Im(between(from, unanimous, min(s, value(from)) + step * 1i)) / step / n
  excess <- function(s, skew) abs(s - value(study)) - z * sqrt(variance(s)) - max(skew * (z^2 - 1) / 6, 0)
  root <- function(f, ends) if (f(ends[2]) <= 0) ends[2] else uniroot(f, sort(ends), tol = 1e-13)$root
  lower <- root(function(s) excess(s, -slope(chance, s)), value(study) + c(1e-9, 50))
  if (value(study) < 1e-12) return(c(1 - lower, 1))
  upper <- root(function(s) excess(s, lean * slope(both[[1]], s) / 2), c(value(study) - 1e-9, 0))
  1 - c(lower, upper)
}

# Every pattern for each subject's raters, with the probabilities by chance and unanimously.
every_pattern <- function(x, margins, pooled) {
  rows <- lapply(seq_len(nrow(x)), function(i) {
    as.matrix(expand.grid(lapply(x[i, ], function(y) if (is.na(y)) NA else seq_along(pooled))))
  })
  y <- do.call(rbind, rows)
  list(
    y = y,
    chance = apply(y, 1, function(r) prod(margins[cbind(r, seq_along(r))], na.rm = TRUE)) / nrow(x),
    unanimous = apply(y, 1, function(r) {
      given <- unique(na.omit(r))
      if (length(given) == 1) pooled[given] / nrow(x) else 0
    })
  )
}

shares_of <- function(x, f, q) apply(x, 2, function(y) sapply(1:q, function(k) sum(f[y %in% k])) / sum(f[!is.na(y)]))
centred <- function(population) {
  population$b <- population$b - sum(population$p * population$b) + 1
  population
}

finished <- function(study, chance, unanimous, n, confidence, lowest = -1, lean = 1, wider = 0) {
  z <- qnorm((1 + confidence) / 2)
  estimate <- 1 - value(study)
  se <- sqrt(square(study, value(study)) / n)
  se_null <- sqrt(max(square(chance, 1) - (value(chance) - 1)^2, wider) / n)
  ci <- score_limits(study, chance, centred(unanimous), n, z, lean)
  list(
    estimate = estimate, se = se, ci = pmax(ci, lowest), wald = pmin(estimate + c(-z, z) * se, 1),
    se_null = se_null, pvalue = 2 * pnorm(-abs(estimate) / se_null)
  )
}

# The coefficients of Gwet (2014), with the distances d between categories 1 to nrow(d).
coefficient <- function(x, d, kind, confidence) {
  x <- as.matrix(x)
  x <- x[rowSums(!is.na(x)) >= if (kind %in% c("uniform", "none")) 2 else 1, ]
  q <- nrow(d)
  n <- nrow(x)
  tallied <- function(y) t(apply(y, 1, tabulate, q))
  pooled_of <- function(y, f) colSums(f * tallied(y) / rowSums(!is.na(y))) / sum(f)
  expected <- function(y, f) {
    p <- pooled_of(y, f)
    pairs <- t(shares_of(y, f, q)) %*% d %*% shares_of(y, f, q)
    switch(kind,
      fleiss = sum(d * outer(p, p)), conger = mean(pairs[row(pairs) != col(pairs)]),
      gwet = 1 - sum(1 - d) / (q * (q - 1)) * sum(p * (1 - p)), uniform = mean(d), none = 1
    )
  }
  pairable <- mean(rowSums(!is.na(x)) > 1)
  population <- function(y, p, scale = expected(x, rep(1, n)), estimated = TRUE) {
    r <- tallied(y)
    m <- rowSums(r)
    effect <- apply(y, 1, function(one) n * Im(expected(rbind(x, one), c(rep(1, n), step * 1i))) / step)
    list(
      p = p, a = rowSums(r * (r %*% d)) / pmax(m * (m - 1), 1) / pairable / scale,
      b = (m > 1) / pairable + estimated * effect / scale
    )
  }
  own <- shares_of(x, rep(1, n), q)
  pooled <- if (kind == "conger") rowMeans(own) else pooled_of(x, rep(1, n))
  guessing <- !kind %in% c("fleiss", "conger")
  margins <- if (kind == "conger") own else matrix(if (guessing) 1 / q else pooled, q, ncol(x))
  all <- every_pattern(x, margins, pooled)
  study <- population(x, rep(1 / n, n))
  chance <- if (kind == "gwet") population(all$y, all$chance, mean(d), FALSE) else population(all$y, all$chance)
  finished(
    study, chance, population(all$y, all$unanimous), n, confidence,
    wider = guessing * (square(study, 1) - (value(study) - 1)^2)
  )
}

# Fleiss' kappa of each category against the rest.
by_category <- function(x, q, confidence) {
  each <- lapply(1:q, function(k) coefficient(1 + (x == k), 1 - diag(2), "fleiss", confidence))
  limits <- function(name, side) sapply(each, function(one) one[[name]][side])
  list(
    lower = limits("ci", 1), upper = limits("ci", 2), pvalue = limits("pvalue", 1),
    wald_lower = limits("wald", 1), wald_upper = limits("wald", 2)
  )
}

# The mean of kappas over ordered pairs of raters, where d need not be symmetric.
over_pairs <- function(x, d, pairs, confidence, lean = 1) {
  x <- as.matrix(x)
  x <- x[rowSums(!is.na(x)) >= 2, ]
  n <- nrow(x)
  own <- shares_of(x, rep(1, n), nrow(d))
  parts <- function(y, j, pairwise) {
    shared <- complete.cases(x[, j])
    margins <- if (pairwise) shares_of(x[shared, j], rep(1, sum(shared)), nrow(d)) else own[, j]
    chance <- drop(margins[, 1] %*% d %*% margins[, 2])
    both <- cbind(d[y[, j]], (d %*% margins[, 2])[y[, j[1]]] + (margins[, 1] %*% d)[y[, j[2]]] - chance)
    both[is.na(both)] <- 0
    both / chance * n / sum(shared)
  }
  mean_of <- function(f) Reduce(`+`, lapply(seq_len(nrow(pairs)), function(i) f(pairs[i, ]))) / nrow(pairs)
  observed <- mean_of(function(j) parts(x, j, TRUE))
  influence <- mean_of(function(j) parts(x, j, TRUE) %*% c(-1, mean(parts(x, j, TRUE)[, 1])))
  study <- list(p = 1 / n, a = mean(observed[, 1]) * observed[, 2] - influence, b = observed[, 2])
  all <- every_pattern(x, own, rowMeans(own))
  listed <- mean_of(function(j) parts(all$y, j, FALSE))
  chance <- list(p = all$chance, a = listed[, 1], b = listed[, 2])
  finished(study, chance, modifyList(chance, list(p = all$unanimous)), n, confidence, -Inf, lean)
}

light <- function(x, d, confidence) {
  pairs <- t(combn(ncol(x), 2))
  overall <- over_pairs(x, d, pairs, confidence, 3.5 - 2.5 / nrow(pairs))
  each <- lapply(seq_len(nrow(d)), function(k) {
    over_pairs(1 + (x != k), rbind(0:1, 0), rbind(pairs, pairs[, 2:1]), confidence, 3.5 - 2.5 / nrow(pairs))
  })
  c(overall, list(lower = sapply(each, function(e) e$ci[1]), upper = sapply(each, function(e) e$ci[2])))
}

# Zou and Donner (2008), for estimates with these limits (a column each) and correlations.
recovered <- function(estimate, limits, correlation) {
  t(apply(combn(length(estimate), 2), 2, function(j) {
    joint <- function(x, y) sqrt(x^2 + y^2 - 2 * correlation[j[1], j[2]] * x * y)
    gaps <- abs(t(limits[, j]) - estimate[j])
    -diff(estimate[j]) + c(-joint(gaps[1, 1], gaps[2, 2]), joint(gaps[1, 2], gaps[2, 1]))
  }))
}

conditional <- function(x, q, confidence, cov) {
  at <- function(family) {
    lapply(1:q, function(k) over_pairs(1 + (x != k), rbind(0:1, 0), cbind(1, 2), 1 - (1 - confidence) / family))
  }
  field <- function(each, name) sapply(each, `[[`, name)
  each <- at(q)
  gaps <- recovered(field(each, "estimate"), field(at(choose(q, 2)), "ci"), stats::cov2cor(cov$cov))
  list(
    ci = t(field(each, "ci")), wald = t(field(each, "wald")), pvalue = field(each, "pvalue"),
    lower = gaps[, 1], upper = gaps[, 2]
  )
}

# Krippendorff's alpha on categories 1 to nrow(d). Without d, the distances are those of midranks.
alpha <- function(x, q, d, confidence) {
  x <- as.matrix(x)
  x <- x[rowSums(!is.na(x)) >= 2, ]
  n <- nrow(x)
  r <- t(apply(x, 1, tabulate, q))
  distances <- function(totals) if (is.null(d)) outer(cumsum(totals) - totals / 2, cumsum(totals) - totals / 2, "-")^2 else d
  share <- function(f) {
    totals <- colSums(f * r)
    e <- distances(totals)
    (sum(totals) - 1) * sum(f * rowSums(r * (r %*% e)) / (rowSums(r) - 1)) / sum(outer(totals, totals) * e)
  }
  slopes <- n * sapply(1:n, function(i) Im(share(1 + step * 1i * (1:n == i))) / step)
  pooled <- colSums(r) / sum(r)
  e <- distances(colSums(r)) / sum(outer(pooled, pooled) * distances(colSums(r)))
  population <- function(y, p) {
    counts <- t(apply(y, 1, tabulate, q))
    m <- rowSums(counts)
    list(p = p, a = rowSums(counts * (counts %*% e)) / (m - 1) * n / sum(r), b = drop(2 * counts %*% e %*% pooled - m) * n / sum(r))
  }
  study <- population(x, 1 / n)
  study$a <- share(rep(1, n)) * study$b + slopes - mean(slopes)
  all <- every_pattern(x, matrix(pooled, q, ncol(x)), pooled)
  finished(study, population(all$y, all$chance), population(all$y, all$unanimous), n, confidence)
}

# Independent groups of two raters: the pooled kappa, and the tests at a common value.
groups <- function(tables, confidence) {
  each <- lapply(tables, function(counts) {
    p <- counts / sum(counts)
    d <- 1 - diag(nrow(p))
    chance <- drop(rowSums(p) %*% d %*% colSums(p))
    b <- outer(drop(d %*% colSums(p)), drop(rowSums(p) %*% d), "+") / chance - 1
    population <- function(p) centred(list(p = p, a = d / chance, b = b))
    list(
      n = sum(counts), weight = sum(counts) * chance, study = population(p),
      chance = population(outer(rowSums(p), colSums(p))), unanimous = population(diag(rowSums(p) + colSums(p)) / 2)
    )
  })
  s <- sapply(each, function(g) value(g$study))
  w <- proportions(sapply(each, `[[`, "weight"))
  at <- function(v) sapply(each, function(g) between(g$study, if (v < value(g$study)) g$unanimous else g$chance, v) / g$n)
  slope <- function(from, v) {
    sum(w^2 * sapply(each, function(g) {
      if (value(g[[from]]) == 0) 0 else Im(between(g[[from]], g$unanimous, min(v, value(g[[from]])) + step * 1i)) / step / g$n
    }))
  }
  z <- qnorm((1 + confidence) / 2)
  common <- sum(w * s)
  excess <- function(v, skew) abs(v - common) - z * sqrt(sum(w^2 * at(v))) - max(skew * (z^2 - 1) / 6, 0)
  ends <- c(
    uniroot(function(v) excess(v, -slope("chance", v)), c(common, 1), tol = 1e-13)$root,
    uniroot(function(v) excess(v, slope("study", v) / 2), c(0, common), tol = 1e-13)$root
  )
  v <- at(common)
  statistic <- sum((s - weighted.mean(s, 1 / v))^2 / v)
  limits <- function(z) sapply(each, function(g) score_limits(g$study, g$chance, g$unanimous, g$n, z))
  gaps <- recovered(1 - s, limits(qnorm(1 - (1 - confidence) / 2 / choose(length(s), 2))), diag(length(s)))
  pvalue <- apply(combn(length(s), 2), 2, function(j) 2 * pnorm(-abs(diff(s[j])) / sqrt(sum(at(weighted.mean(s[j], w[j]))[j]))))
  list(
    ci = unname(t(limits(z))), pooled = 1 - common, pooled_se = sqrt(sum(w^2 * v)), pooled_ci = 1 - ends,
    statistic = statistic, pvalue = pchisq(statistic, length(s) - 1, lower.tail = FALSE),
    differences = list(ci_lower = gaps[, 1], ci_upper = gaps[, 2], pvalue = unname(pvalue))
  )
}

# The fewest subjects for whom the interval of kappa, at the expected table, is this narrow.
subjects_for_width <- function(kappa, shares, raters, width, confidence) {
  q <- length(shares)
  all <- every_pattern(matrix(1, 1, raters), matrix(shares, q, raters), shares)
  r <- t(apply(all$y, 1, tabulate, q))
  chance <- 1 - sum(shares^2)
  population <- function(p) {
    list(p = p, a = (raters^2 - rowSums(r^2)) / (raters * (raters - 1)) / chance, b = drop(2 * r %*% (1 - shares)) / raters / chance - 1)
  }
  study <- population((1 - kappa) * all$chance + kappa * all$unanimous)
  for (n in 3:10000) {
    ci <- score_limits(study, population(all$chance), population(all$unanimous), n, qnorm((1 + confidence) / 2))
    if (diff(ci) <= width) return(list(n = n, ci = ci))
  }
}

# The fewest subjects with this power for a one-way ICC, whose test is an F test.
subjects_for_icc <- function(icc, lower, raters, power, confidence) {
  n <- 3:10000
  ratio <- function(rho) 1 + raters * rho / (1 - rho)
  critical <- qf((1 + confidence) / 2, n - 1, n * (raters - 1)) * ratio(lower) / ratio(icc)
  reached <- pf(critical, n - 1, n * (raters - 1), lower.tail = FALSE)
  list(n = n[reached >= power][1], power = reached[reached >= power][1])
}
