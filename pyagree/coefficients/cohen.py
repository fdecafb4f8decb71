"""Chance-corrected agreement of two raters: Cohen's kappa and Scott's pi."""

import math
from typing import Any, NamedTuple

import numpy as np

from pyagree.coefficients.weights import Weighting, agreement_weights
from pyagree.core.analysis import analysis
from pyagree.core.checks import Floats
from pyagree.core.inference import delta_se, interval_pair, z_test
from pyagree.core.notes import Note, caution
from pyagree.core.result import ChanceCorrected
from pyagree.data.intake import as_pair
from pyagree.data.table import Table


class Kappa(NamedTuple):
    """A kappa, its two parts, and its derivative with respect to each cell's proportion."""

    estimate: float
    observed: float
    chance: float
    gradient: Floats


def _margins(p: Floats, pooled: bool) -> tuple[Floats, Floats]:
    rows, columns = p.sum(axis=1), p.sum(axis=0)
    return ((rows + columns) / 2,) * 2 if pooled else (rows, columns)


def kappa_of(p: Floats, weights: Floats, *, pooled: bool = False) -> Kappa:
    """Weighted kappa of a table of proportions, or with `pooled` margins Scott's pi.

    It is computed as 1 - observed / chance disagreement, which loses no digits when one
    category holds nearly every rating, and makes the undefined case an exact zero.
    """
    rows, columns = _margins(p, pooled)
    distance = 1 - weights
    by_row, by_column = distance @ columns, rows @ distance
    observed, chance = float((distance * p).sum()), float(rows @ by_row)
    if chance == 0:
        return Kappa(math.nan, 1 - observed, 1.0, np.full(p.shape, np.nan))
    if pooled:
        by_row = by_column = (by_row + by_column) / 2
    share = observed / chance
    gradient = (share * (by_row[:, None] + by_column) - distance) / chance
    return Kappa(1 - share, 1 - observed, 1 - chance, gradient)


@analysis("Cohen (1960, 1968); Fleiss, Cohen and Everitt (1969)")
def cohen_kappa(
    data: Any, weights: Weighting = None, *, confidence: float = 0.95
) -> ChanceCorrected:
    """Cohen's kappa for two raters: (observed - chance) / (1 - chance).

    observed = sum w_ij p_ij and chance = sum w_ij p_i. p_.j (Cohen 1960, 1968). `weights` is
    None, "linear", "quadratic", or a matrix of agreement or disagreement weights; a labelled
    DataFrame is matched by label. `se` and `se_null` are those of Fleiss, Cohen and Everitt
    (1969), and `ci` is estimate -/+ z se. Subjects that lack either rating are left out.

    R's irr and psych space the categories seen evenly, whatever their values. Here numbers are
    their own scores and declared categories count even when unused.

    >>> import pyagree as pa
    >>> kappa = pa.cohen_kappa(pa.Table([[63, 7, 5], [7, 24, 14], [4, 3, 32]]))
    >>> round(kappa.estimate, 4), round(kappa.se, 4), round(kappa.se_null, 4)
    (0.6077, 0.0519, 0.0563)
    """
    table = as_pair(data, "Cohen's kappa")
    return _coefficient("Cohen's kappa", table, weights, confidence, pooled=False)


@analysis("Scott (1955); Fleiss, Nee and Landis (1979)")
def scott_pi(data: Any, weights: Weighting = None, *, confidence: float = 0.95) -> ChanceCorrected:
    """Scott's (1955) pi: kappa with chance taken from the two raters' pooled margins.

    chance = sum w_ij m_i m_j with m_i = (p_i. + p_.i) / 2. `se` is by the delta method, and
    `se_null` is that of Fleiss, Nee and Landis (1979). Arguments are those of `cohen_kappa`.

    >>> import pyagree as pa
    >>> round(pa.scott_pi(pa.Table([[70, 10], [0, 20]])).estimate, 4)
    0.7333
    """
    table = as_pair(data, "Scott's pi")
    return _coefficient("Scott's pi", table, weights, confidence, pooled=True)


def _coefficient(
    method: str, table: Table, weighting: Weighting, confidence: float, *, pooled: bool
) -> ChanceCorrected:
    weights = agreement_weights(weighting, table.scale)
    p = table.counts / table.n
    kappa = kappa_of(p, weights.matrix, pooled=pooled)
    se = delta_se(kappa.gradient, p, table.n)
    independent = np.outer(*_margins(p, pooled))
    null = kappa_of(independent, weights.matrix, pooled=pooled)
    se_null = delta_se(null.gradient, independent, table.n)
    # With no variance under independence the margins alone fix kappa, at exactly 0.
    estimate = 0.0 if se_null == 0 else kappa.estimate
    statistic, pvalue = z_test(estimate, se_null)
    # Kappa can fall below -1 only under a matrix of weights.
    lowest = -np.inf if weights.name == "matrix" else -1.0
    return ChanceCorrected(
        method=method,
        estimate=estimate,
        se=se,
        ci=interval_pair(estimate, se, confidence, (lowest, 1.0)),
        confidence=confidence,
        null="agreement is no more or less than chance",
        se_null=se_null,
        statistic=statistic,
        pvalue=pvalue,
        observed=kappa.observed,
        chance=kappa.chance,
        categories=table.categories,
        weighting=weights.name,
        weights=None if weighting is None else weights.matrix,
        n=table.n,
        dropped=table.dropped,
        notes=(*table.notes, *weights.notes, *_cautions(method, table, estimate, se, se_null)),
    )


def _cautions(method: str, table: Table, estimate: float, se: float, se_null: float) -> list[Note]:
    notes = [*proportions_note(table)]
    if math.isnan(estimate):
        constant = np.count_nonzero(table.counts) == 1 and np.trace(table.counts) > 0
        cause = (
            "the ratings are constant (both raters used one and the same category)"
            if constant
            else "the weights give full credit to every pair of categories used"
        )
        notes.append(
            caution("undefined", f"{method} is undefined: {cause}, so chance agreement is 1.")
        )
    elif se_null == 0:
        notes.append(
            caution(
                "fixed-by-margins",
                f"The margins alone fix {method} at 0, as when one rater is constant or the two "
                "share no category. There is no test, and the interval says nothing.",
            )
        )
    elif se == 0:
        notes.append(
            caution(
                "zero-se",
                "The large-sample standard error is 0 at this boundary, so the interval "
                "understates the uncertainty.",
            )
        )
    return notes


def proportions_note(table: Table) -> tuple[Note, ...]:
    """A caution for a table that holds proportions where counts were meant."""
    if math.isclose(table.n, 1) and np.count_nonzero(table.counts) > 1:
        return (
            caution(
                "proportions",
                "The counts sum to 1. Standard errors and tests need counts, not proportions.",
            ),
        )
    return ()
