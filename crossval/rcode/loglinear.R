# Agreement models through gnm. `aside` is a logical array of the cells to fit exactly.

as_cells <- function(counts, aside = NULL) {
  cells <- expand.grid(lapply(dim(counts), function(k) factor(seq_len(k))))
  names(cells) <- LETTERS[seq_along(cells)]
  codes <- sapply(cells, as.integer)
  cells$Freq <- as.vector(counts)
  cells$agree <- as.numeric(apply(codes, 1, function(x) all(x == x[1])))
  cells$uv <- apply(codes, 1, function(x) sum(combn(x, 2, prod)))
  cells$both <- sapply(2:nrow(counts), function(level) rowSums(codes == level))
  if (any(aside)) cells$aside <- sapply(which(aside), function(i) as.numeric(seq_along(counts) == i))
  cells
}

fit_of <- function(counts, terms, aside = NULL) {
  cells <- as_cells(counts, aside)
  formula <- as.formula(paste("Freq ~", terms, if (any(aside)) "+ aside"))
  # Restarts reach full precision; a smaller tolerance would loosen the search for aliased terms.
  fit <- gnm::gnm(formula, family = poisson, data = cells)
  for (again in 1:6) {
    fit <- do.call(gnm::gnm, list(formula, family = poisson, data = cells, mustart = fitted(fit)))
  }
  fit
}

# What gnm reports. It cannot tell which estimates are infinite, so `sparse` leaves them out.
model <- function(counts, terms, aside = NULL, sparse = FALSE) {
  fit <- fit_of(counts, terms, aside)
  found <- list(
    g2 = deviance(fit), df_nominal = df.residual(fit), n_params = fit$rank,
    x2 = sum(residuals(fit, "pearson")^2), fitted = array(fitted(fit), dim(counts))
  )
  if (all(counts == round(counts))) {
    found <- c(found, aic = fit$aic, bic = AIC(fit, k = log(sum(counts))), loglik = logLik(fit))
  }
  if (sparse) return(found)
  standardised <- residuals(fit, "pearson") / sqrt(pmax(1 - hatvalues(fit), 0))
  standardised[hatvalues(fit) > 1 - 1e-7] <- NA
  found$residuals <- array(standardised, dim(counts))
  if (!grepl("Symm", terms)) found$parameters <- unname(coef(summary(fit)))
  found
}

# The fall in deviance from setting each of `cells` aside, alone, and then all of them.
falls <- function(counts, terms, aside, cells) {
  before <- fit_of(counts, terms, aside)
  test <- function(more) {
    anova(before, fit_of(counts, terms, replace(aside, more, TRUE)), test = "Chisq")[2, ]
  }
  each <- do.call(rbind, lapply(cells, test))
  whole <- test(cells)
  list(
    g2 = each$Deviance, pvalues = each[["Pr(>Chi)"]], holm = p.adjust(each[["Pr(>Chi)"]], "holm"),
    statistic = whole$Deviance, df = whole$Df, pvalue = whole[["Pr(>Chi)"]]
  )
}

# From here on it is our own code: shares of classes from the fits, and their standard errors by
# refitting with each count moved a little.

classes_of <- function(counts, terms, aside) {
  cells <- as_cells(counts, aside)
  x <- model.matrix(as.formula(paste("~", terms, if (any(aside)) "+ aside")), cells)
  fit <- glm.fit(x, cells$Freq, family = quasipoisson(), control = list(epsilon = 1e-15, maxit = 60))
  plain <- !grepl("^(aside|agree)", colnames(x))
  chance <- exp(x[, plain, drop = FALSE] %*% coef(fit)[plain])
  list(shares = array(fitted(fit) - chance, dim(counts)) / sum(counts), chance = array(chance, dim(counts)))
}

with_errors <- function(statistic, counts) {
  seen <- which(counts > 0)
  slopes <- sapply(seen, function(cell) {
    moved <- function(by) statistic(replace(counts, cell, counts[cell] + by))
    (moved(1e-4) - moved(-1e-4)) / 2e-4
  })
  slopes <- matrix(slopes, ncol = length(seen))
  cov <- slopes %*% (counts[seen] * t(slopes))
  list(estimate = statistic(counts), se = sqrt(diag(cov)), cov = cov)
}

on_diagonal <- function(x) x[matrix(seq_len(nrow(x)), nrow(x), length(dim(x)))]

magnitude <- function(counts, terms, aside) {
  part <- function(f) with_errors(function(x) f(classes_of(x, terms, aside)), counts)
  shares <- part(function(x) on_diagonal(x$shares))
  chance <- part(function(x) 1 - sum(x$shares))
  observers <- part(function(x) c(sapply(seq_along(dim(counts)), marginSums, x = proportions(x$chance))))
  by_rater <- function(x) matrix(x, ncol = nrow(counts), byrow = TRUE)
  list(
    agreement = sum(shares$estimate), se = sqrt(sum(shares$cov)), shares = shares$estimate,
    shares_cov = shares$cov, disagreement = chance$estimate, disagreement_se = chance$se,
    observer_probs = by_rater(observers$estimate), observer_probs_se = by_rater(observers$se)
  )
}

# The share of a set of cells.
share_of <- function(counts, terms, aside, cells) {
  with_errors(function(x) sum(classes_of(x, terms, aside)$shares[cells]), counts)[1:2]
}

# Agreement at each occasion of a table whose axes are A, B, then A, B again, and so on.
repeated <- function(counts, terms) {
  times <- seq_len(length(dim(counts)) / 2)
  at <- function(x, time) marginSums(x, 2 * time - 1:0)
  each <- with_errors(function(x) {
    sapply(times, function(time) sum(classes_of(at(x, time), terms, diag(nrow(x)) == 1)$shares))
  }, counts)
  change <- diff(diag(length(times)))
  gaps <- change %*% each$estimate
  list(
    agreement = each$estimate, se = each$se, cov = each$cov,
    mean_agreement = mean(each$estimate), mean_se = sqrt(mean(each$cov)),
    equal_agreement = list(statistic = drop(t(gaps) %*% solve(change %*% each$cov %*% t(change), gaps)))
  )
}

# The joint maximum under every occasion's constraints, by Fisher scoring with Lagrange
# multipliers over the full table (Aitchison and Silvey 1958).
joint <- function(counts, terms) {
  k <- nrow(counts)
  one <- as_cells(diag(k))
  off <- which(one$agree == 0)
  x <- model.matrix(as.formula(paste("~", terms)), one[off, ])
  contrasts <- t(qr.Q(qr(x), complete = TRUE)[, -seq_len(ncol(x)), drop = FALSE])
  codes <- arrayInd(seq_along(counts), dim(counts))
  times <- seq_len(ncol(codes) / 2)
  summing <- do.call(rbind, lapply(times, function(time) {
    outer(off, codes[, 2 * time - 1] + k * (codes[, 2 * time] - 1), "==") * 1
  }))
  contrasts <- diag(length(times)) %x% contrasts
  n <- as.vector(counts) + 1e-12
  m <- n + 0.1
  for (step in 1:20000) {
    margins <- drop(summing %*% m)
    h <- contrasts %*% (summing / margins)
    multipliers <- solve(h %*% (m * t(h)), h %*% (n - m) + contrasts %*% log(margins))
    move <- (n - m) / m - drop(t(h) %*% multipliers)
    m <- m * exp(0.2 * move / max(1, abs(move)))
  }
  list(statistic = 2 * sum(counts * log(n / m)), df = nrow(contrasts))
}
