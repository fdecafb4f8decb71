# A gnm fit under the mirror's field names. `subset`, `weights` and `offset` are values.

# A smaller tolerance would also loosen R's search for aliased terms. So a linear fit is taken to
# full precision by `restarts` from its own fitted values.
fit_of <- function(formula, data, env = list(), restarts = 5, eliminate = NULL, ...) {
  set.seed(1)
  nonlinear <- grepl("Mult", formula) || !is.null(eliminate) || "constrain" %in% ...names()
  options <- list(as.formula(formula, env = list2env(env)), family = poisson, data = data, verbose = FALSE, ...)
  if (!is.null(eliminate)) options$eliminate <- as.name(eliminate)
  if (nonlinear) return(do.call(gnm::gnm, c(options, tolerance = 1e-10)))
  fit <- do.call(gnm::gnm, options)
  for (again in seq_len(restarts)) {
    start <- replace(rep(1, nrow(data)), as.integer(names(fit$y)), fit$fitted.values)
    fit <- do.call(gnm::gnm, c(options, list(mustart = start)))
  }
  fit
}

fields <- function(..., only = NULL) {
  fit <- fit_of(...)
  found <- fit[c(
    "coefficients", "fitted.values", "predictors", "residuals", "weights", "prior.weights", "y",
    "deviance", "df.residual", "rank", "aic", "converged"
  )]
  found$ofInterest <- names(coef(fit))
  if (is.null(only)) found$vcov <- unclass(vcov(fit))
  found$eliminated <- attr(coef(fit), "eliminated")
  if (is.null(only) || "se" %in% only) found$se <- unname(coef(summary(fit))[, 2])
  if (is.null(only)) found else found[only]
}

# One restart settles the deviance. More can drive empty cells so low that R's covariance fails.
by_term <- function(..., test) as.data.frame(anova(fit_of(..., restarts = 1), test = test))

between <- function(formulas, data) {
  as.data.frame(do.call(anova, c(lapply(formulas, fit_of, data), test = "Chisq")))
}

# Our own code: symmetry has a closed form, in which an empty pair is at minus infinity.
symmetry <- function(counts) {
  fitted <- (counts + t(counts)) / 2
  pairs <- which(lower.tri(counts, diag = TRUE))
  variance <- 1 / (fitted * (2 - diag(nrow(counts))))[pairs]
  list(
    coefficients = c(log(fitted[1]), log(fitted[pairs[-1]] / fitted[1])),
    se = sqrt(ifelse(is.finite(variance), variance + c(0, rep(variance[1], length(pairs) - 1)), NA)),
    fitted.values = as.vector(fitted),
    deviance = 2 * sum((counts * log(counts / fitted))[counts > 0])
  )
}

# Our own code: the analysis of deviance on the columns that are not aliased.
by_term_in_glm <- function(formula, data, test, env = list()) {
  x <- model.matrix(terms(as.formula(formula, env = list2env(env)), keep.order = TRUE), data)
  kept <- sort(qr(x)$pivot[seq_len(qr(x)$rank)])
  term <- attr(x, "assign")[kept]
  offset <- model.offset(model.frame(as.formula(formula, env = list2env(env)), data))
  fits <- lapply(unique(c(0, term)), function(last) {
    glm.fit(x[, kept[term <= last], drop = FALSE], data$Freq, offset = offset, family = poisson(), control = list(epsilon = 1e-10, maxit = 100))
  })
  df <- nrow(x) - sapply(unique(c(0, term)), function(last) sum(term <= last))
  left <- sapply(fits, `[[`, "deviance")
  table <- cbind(c(NA, -diff(df)), c(NA, pmax(-diff(left), 0)), df, left)
  if (is.null(test)) table else cbind(table, pchisq(table[, 2], table[, 1], lower.tail = FALSE))
}
