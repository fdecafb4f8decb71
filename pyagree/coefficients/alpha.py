"""Krippendorff's alpha."""

import math
from typing import Any, Literal, get_args

import numpy as np

from pyagree.coefficients import metrics
from pyagree.coefficients.multirater import AT_CHANCE, NO_VARIANCE
from pyagree.core.analysis import analysis
from pyagree.core.checks import Floats, check_choice, whole
from pyagree.core.inference import interval_pair, z_test
from pyagree.core.notes import caution
from pyagree.core.result import Coefficient, result
from pyagree.data import limits
from pyagree.data.intake import as_ratings
from pyagree.data.scale import Scale
from pyagree.data.tallies import Tallies, gaps_note, tally
from pyagree.errors import PyagreeError

Level = Literal["nominal", "ordinal", "interval", "ratio", "jaccard", "masi"]


@result
class Alpha(Coefficient):
    """`categories` is None for interval and ratio scores, and `values` counts the ratings used."""

    level: str
    observed_disagreement: float
    expected_disagreement: float
    values: float
    categories: tuple[Any, ...] | None


def sums_at(level: str, found: Tallies, totals: Floats, scale: Scale) -> metrics.Sums:
    if level in ("jaccard", "masi"):
        return metrics.of_sets(found, totals, scale, level == "masi")
    if level == "nominal":
        limits.check_categories(len(scale))
        return metrics.nominal(found, totals)
    if level == "ordinal":
        scale.require_order("ordinal alpha")
        return metrics.interval(found, totals, metrics.midranks(totals))
    scores = scale.scores(f"{level} alpha")
    if level == "interval":
        return metrics.interval(found, totals, scores)
    if scale.numbers is None or scores.min() < 0:
        raise PyagreeError(
            "Ratio alpha needs ratings that are numbers from 0 up. Use level='interval'."
        )
    return metrics.ratio(found, totals, scores)


@analysis("Krippendorff (2004, 2011); Passonneau (2006)")
def krippendorff_alpha(data: Any, level: Level = "nominal", *, confidence: float = 0.95) -> Alpha:
    """Krippendorff's alpha: 1 - observed / expected disagreement, on all pairable ratings.

    Each pair of a subject's m ratings counts 1 / (m - 1); R's irr does that only if a rating is
    missing. With "jaccard" or "masi", each rating is a set of labels. The standard error is by
    the delta method over subjects, and for "ordinal" allows for the ranks being estimated.

    >>> import pyagree as pa
    >>> units = [[1, 1, None, 1], [2, 2, 3, 2], [3, 3, 3, 3], [3, 3, 3, 3], [2, 2, 2, 2],
    ...          [1, 2, 3, 4], [4, 4, 4, 4], [1, 1, 2, 1], [2, 2, 2, 2], [None, 5, 5, 5],
    ...          [None, None, 1, 1], [None, None, 3, None]]  # Krippendorff (2011)
    >>> [round(pa.krippendorff_alpha(units, level).estimate, 3)
    ...  for level in ("nominal", "ordinal", "interval", "ratio")]
    [0.743, 0.815, 0.849, 0.797]
    """
    check_choice("level", level, get_args(Level))
    ratings = as_ratings(data)
    found = tally(ratings, 2)
    totals = found.weights @ found.counts
    sums = sums_at(level, found, totals, ratings.scale)
    each, values = sums.within / (found.sizes - 1), totals.sum()
    within, between = float(found.weights @ each), float(totals @ sums.to_all)
    notes = gaps_note(ratings, found, "Every subject with two or more ratings is used.")
    estimate = se = math.nan
    if between > 0:
        share = within / between
        by_value = 2 * share * sums.to_all
        if level == "ordinal":
            by_value = by_value + _through_ranks(found, totals, share)
        moves = (values - 1) * (found.counts @ by_value - each) / between - share * found.sizes
        estimate, se = 1 - (values - 1) * share, found.se(1 + found.n * moves)
    else:
        notes += (
            caution(
                "undefined",
                "Alpha is undefined: the ratings are constant, so no disagreement is expected.",
            ),
        )
    statistic, pvalue = z_test(estimate, se)
    listing = level not in ("interval", "ratio") and len(ratings.scale) <= limits.MOST_CATEGORIES
    return Alpha(
        method="Krippendorff's alpha",
        level=level,
        estimate=estimate,
        se=se,
        ci=interval_pair(estimate, se, confidence, (-1, 1)),
        confidence=confidence,
        null=AT_CHANCE,
        statistic=statistic,
        pvalue=pvalue,
        observed_disagreement=within / values,
        expected_disagreement=between / (values * (values - 1)) if values > 1 else math.nan,
        values=whole(values),
        categories=ratings.categories if listing else None,
        n=found.n,
        dropped=whole(round(ratings.n - found.n, 9)),
        notes=(*notes, *[NO_VARIANCE] * (se == 0)),
    )


def _through_ranks(found: Tallies, totals: Floats, share: float) -> Floats:
    """How share x between - within changes with each value's total, by way of the ranks."""
    ranks, values = metrics.midranks(totals), totals.sum()
    weight = (found.weights * found.sizes / (found.sizes - 1))[found.row] * found.counts.data
    d_within = 4 * np.bincount(
        found.counts.indices, weight * metrics.deviations(found, ranks), len(totals)
    )
    d_between = 4 * values * totals * (ranks - values / 2)
    return metrics.through_midranks(share * d_between - d_within)
