"""Faults of psych."""

import numpy as np

from pyagree.coefficients.cohen import kappa_of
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


def wkappa(counts: Floats, w: Floats | None, columns: int) -> dict[str, float] | None:
    """Both kappas of a table whose axes need not match, or None if R stops.

    R sizes the default weights by the `columns` of its input, and takes any weights as credit.
    """
    w = 1 - np.subtract.outer(np.arange(columns), np.arange(columns)) ** 2 / 9 if w is None else w
    if counts.shape[0] != counts.shape[1] or counts.shape != w.shape:
        return None
    p, names = counts / counts.sum(), ("kappa", "weighted.kappa")
    return {
        name: kappa_of(p, x).estimate for name, x in zip(names, (np.eye(len(p)), w), strict=True)
    }
