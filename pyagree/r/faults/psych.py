"""Faults of psych."""

import numpy as np

from pyagree.core.checks import Floats


def weighted_variance(p: Floats, w: Floats, n: float) -> float:
    """psych's variance of weighted kappa, which may be negative.

    Fleiss, Cohen and Everitt's formula needs each column's weights averaged over the row
    margin. psych multiplies that margin by the weights' row totals instead.
    """
    rows, columns = p.sum(axis=1), p.sum(axis=0)
    observed, chance = (w * p).sum(), rows @ w @ columns
    means = (columns @ w)[:, None] + rows * w.sum(axis=1)
    spread = (p * (w * (1 - chance) - means * (1 - observed)) ** 2).sum()
    with np.errstate(divide="ignore", invalid="ignore"):
        centre = (observed * chance - 2 * chance + observed) ** 2
        return float((spread - centre) / (n * (1 - chance) ** 4))
