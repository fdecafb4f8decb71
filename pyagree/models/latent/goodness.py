"""How well a latent class model fits."""

import math
from typing import NamedTuple

import numpy as np
from scipy import special

from pyagree.core.checks import Floats, Ints
from pyagree.models.latent.em import Likelihood, safe_log
from pyagree.models.latent.information import on_boundary
from pyagree.models.latent.items import Patterns, reduce_rows
from pyagree.models.loglinear import sparse

HOW_TESTED = f"{sparse.HOW}, with one more df for each probability estimated as 0"


class Goodness(NamedTuple):
    """The complete patterns with their expected counts, and G2 and X2 over the whole table."""

    patterns: Patterns
    expected: Floats
    g2: float
    x2: float


def log_probabilities(probs: Floats, shares: Floats, patterns: Patterns) -> Floats:
    """Of each pattern, summed over the items that it lacks."""
    return special.logsumexp(patterns.chosen @ safe_log(probs).T + safe_log(shares), axis=1)


def goodness(likelihood: Likelihood, params: Floats) -> Goodness:
    patterns = likelihood.patterns
    complete = patterns.codes.min(axis=1) >= 0
    if not complete.any():
        return Goodness(
            Patterns(patterns.codes[:0], np.zeros(0), patterns.sizes),
            np.zeros(0),
            math.nan,
            math.nan,
        )
    if patterns.x is not None or not complete.all():
        patterns, _ = reduce_rows(
            patterns.codes[complete], patterns.counts[complete], patterns.sizes
        )
    counts, n = patterns.counts, patterns.counts.sum()
    logs = math.log(n) + log_probabilities(
        likelihood.unpack(params)[0], likelihood.shares(params), patterns
    )
    with np.errstate(over="ignore"):
        x2 = float(np.exp(2 * np.log(counts) - logs).sum() - n)
    return Goodness(
        patterns, np.exp(logs), max(2 * float(counts @ (np.log(counts) - logs)), 0), max(x2, 0)
    )


def fit_pvalue(likelihood: Likelihood, params: Floats, fit: Goodness, df: float) -> float:
    """A probability estimated as 0 is one parameter fewer (Wollan and Dykstra 1986)."""
    if not df > 0:
        return math.nan
    held = min(int(on_boundary(likelihood, params).sum()), likelihood.n_params)
    expected = fit.expected
    if len(expected) <= table_df(fit.patterns.sizes):
        # An empty cell makes the table sparse. The others keep the total.
        expected = np.array([0, fit.patterns.counts.sum()])
    return sparse.calibrated(fit.g2, fit.x2, df + held, expected).pvalue


def table_df(sizes: Ints) -> float:
    """The cells of the table, less one. Beyond exact floats it is rounded, or infinite."""
    cells = math.prod(sizes.tolist())
    return cells - 1 if cells < 2**53 else float(cells) if cells < 2**1023 else math.inf


def relative_entropy(posterior: Floats, counts: Floats) -> float:
    """1 where every subject's class is certain and 0 where the responses say nothing of it."""
    if len(posterior) == 1:
        return math.nan
    return float(
        1 - special.entr(posterior).sum(axis=0) @ counts / (counts.sum() * math.log(len(posterior)))
    )
