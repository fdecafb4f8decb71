# The formulas of House, House and Campbell (1981) that its Table I leaves out, in the paper's
# own arrangement. The engine multiplies them out.

unprinted <- function(A, B, C, D, W) {
  N <- A + B + C + D
  yes <- (A + B) * (A + C) / (A + B + C)
  no <- (C + D) * (B + D) / (B + C + D)
  list(
    second_criterion_percent = 100 * A / (A + C),
    weighted_agreement = A / (A + B + C) * (B + C + 2 * D) / (2 * N) +
      D / (B + C + D) * (2 * A + B + C) / (2 * N),
    weighted_kappa = 1 - N * (W[1] * A + W[2] * B + W[3] * C + W[4] * D) /
      (W[1] * (A + B) * (A + C) + W[2] * (A + B) * (B + D) +
        W[3] * (A + C) * (C + D) + W[4] * (C + D) * (B + D)),
    occurrence_kappa = (A - yes) / (A + B + C - yes),
    nonoccurrence_kappa = (D - no) / (B + C + D - no),
    yule_q = (A * D - B * C) / (A * D + B * C),
    r11 = 2 * (A * D - B * C) / ((A + B) * (C + D) + (A + C) * (B + D)),
    g_index = ((A + D) - (B + C)) / N,
    pi = (4 * A * D - B^2 - 2 * B * C - C^2) / ((2 * A + B + C) * (2 * D + B + C))
  )
}

# Formula (20), and three ways to summarise occurrence agreement. A row of `cells` is a table.
summarised <- function(cells) {
  percent <- function(x) 100 * x[1] / sum(x[1:3])
  each <- apply(cells, 1, percent)
  list(
    matrix = colMeans(cells), pooled = percent(colMeans(cells)),
    mean = mean(each, na.rm = TRUE), median = median(each, na.rm = TRUE)
  )
}
