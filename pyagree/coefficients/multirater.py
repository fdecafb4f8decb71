"""Chance-corrected agreement of many raters. The coefficients differ only in their chance.

Observed agreement is the mean, over subjects with two or more ratings, of the credit that a pair
of a subject's ratings earns. Missing ratings are handled as by Gwet (2014): a subject with one
rating adds to the margins only. Standard errors are by the delta method over subjects.
"""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from pyagree.coefficients.weights import Weighting, agreement_weights
from pyagree.core.analysis import analysis
from pyagree.core.checks import Floats, whole
from pyagree.core.inference import interval_pair, normal_interval, ratio, z_test
from pyagree.core.notes import Note, caution, information
from pyagree.core.result import ChanceCorrected, estimate_table, result
from pyagree.data import limits
from pyagree.data.intake import as_ratings
from pyagree.data.ratings import Ratings
from pyagree.data.table import label_index
from pyagree.data.tallies import Tallies, gaps_note, pairs_within, tally, tally_by_rater

AT_CHANCE = "agreement is no more or less than chance"
NO_VARIANCE = caution(
    "zero-se",
    "The standard error is 0 at this boundary, so the interval understates the uncertainty.",
)


@result
class WithCategories(ChanceCorrected):
    """`by_category` has the unweighted coefficient for each category."""

    by_category: pd.DataFrame

    def _tables(self) -> dict[str, pd.DataFrame]:
        return {"By category": self.by_category}


@dataclass(frozen=True)
class Distance:
    """1 - weights, made symmetric since raters have no order here. None is 1 off the diagonal."""

    name: str
    matrix: Floats | None
    notes: tuple[Note, ...]

    def to(self, shares: Floats) -> Floats:
        """Each category's expected distance from a rating drawn with these shares."""
        if self.matrix is None:
            return shares.sum(axis=-1, keepdims=True) - shares
        return shares @ self.matrix

    def within(self, found: Tallies) -> Floats:
        """For each row, the sum of distances over the ordered pairs of its ratings."""
        counts, categories = found.counts.data, found.counts.indices
        if self.matrix is None:
            return found.sizes**2 - found.row_sums(counts**2)
        total = np.zeros(len(found.weights))
        for i, j in pairs_within(found.row):
            each = 2 * counts[i] * counts[j] * self.matrix[categories[i], categories[j]]
            total += np.bincount(found.row[i], each, len(total))
        return total

    def mean(self, k: int) -> float:
        return 1 - 1 / k if self.matrix is None else float(self.matrix.mean())


def distance_of(weights: Weighting, ratings: Ratings) -> Distance:
    if weights is None:
        limits.check_categories(len(ratings.scale))
        return Distance("none", None, ())
    found = agreement_weights(weights, ratings.scale)
    lopsided = not np.array_equal(found.matrix, found.matrix.T)
    notes = (
        *found.notes,
        *[information("weights-averaged", "The weights were averaged with their transpose.")]
        * lopsided,
    )
    return Distance(found.name, 1 - (found.matrix + found.matrix.T) / 2, notes)


def _shares(found: Tallies) -> Floats:
    return found.counts.T @ (found.weights / found.sizes) / found.n


def _fields(
    method: str,
    ratings: Ratings,
    found: Tallies,
    distance: Distance,
    chance: tuple[float, Floats | float],
    confidence: float,
    se_null: float = math.nan,
) -> dict[str, Any]:
    """1 - observed / chance disagreement. `chance` is that disagreement and its influence."""
    expected, moves = chance
    pairable = found.weights @ found.paired / found.n
    each = distance.within(found) / np.maximum(found.sizes * (found.sizes - 1), 1)
    observed = float(found.weights @ each / found.n / pairable)
    share = float(ratio(observed, expected))
    # The slack keeps rounding from passing for variance when every subject has the same influence.
    influence = ratio(share * moves - found.paired * (each - observed) / pairable, expected) + 1
    se = found.se(influence)
    statistic, pvalue = z_test(1 - share, se if math.isnan(se_null) else se_null)
    notes = [
        *gaps_note(ratings, found, "Every rating is used, as in Gwet (2014)."),
        *distance.notes,
    ]
    if math.isnan(share):
        notes.append(
            caution(
                "undefined",
                f"{method} is undefined: the ratings are constant, so chance agreement is 1.",
            )
        )
    return {
        "method": method,
        "estimate": 1 - share,
        "se": se,
        "ci": interval_pair(1 - share, se, confidence, (-np.inf, 1)),
        "confidence": confidence,
        "null": AT_CHANCE,
        "se_null": se_null,
        "statistic": statistic,
        "pvalue": pvalue,
        "observed": 1 - observed,
        "chance": 1 - expected,
        "categories": ratings.categories,
        "weighting": distance.name,
        "weights": None if distance.matrix is None else 1 - distance.matrix,
        "n": found.n,
        "dropped": whole(round(ratings.n - found.n, 9)),
        "notes": (*notes, *[NO_VARIANCE] * (se == 0)),
    }


@analysis("Fleiss (1971); Fleiss, Nee and Landis (1979); Gwet (2014)")
def fleiss_kappa(
    data: Any, weights: Weighting = None, *, confidence: float = 0.95
) -> WithCategories:
    """Fleiss' (1971) kappa, overall and by category: chance = sum w_kl p_k p_l of pooled shares.

    The raters may differ from subject to subject, so counts per category are enough. `se_null`
    is that of Fleiss, Nee and Landis (1979), extended to weights and to unequal numbers of raters.

    >>> import pyagree as pa
    >>> counts = [[0, 0, 0, 0, 14], [0, 2, 6, 4, 2], [0, 0, 3, 5, 6], [0, 3, 9, 2, 0],
    ...           [2, 2, 8, 1, 1], [7, 7, 0, 0, 0], [3, 2, 6, 3, 0], [2, 5, 3, 2, 2],
    ...           [6, 5, 2, 1, 0], [0, 2, 2, 3, 7]]
    >>> round(pa.fleiss_kappa(pa.Ratings.from_counts(counts)).estimate, 3)
    0.21
    """
    ratings = as_ratings(data)
    found, distance = tally(ratings), distance_of(weights, ratings)
    shares = _shares(found)
    away = distance.to(shares)
    chance = float(shares @ away)
    moves = 2 * (found.counts @ away / found.sizes - chance)
    # Under independence a pair's distance is chance + two main effects + an interaction.
    main = float(shares @ (away - chance) ** 2)
    square = chance if distance.matrix is None else float(shares @ distance.matrix**2 @ shares)
    se_null = float(ratio(_null_spread(found, square - chance**2 - 2 * main, main), chance))
    fields = _fields(
        "Fleiss' kappa", ratings, found, distance, (chance, moves), confidence, se_null
    )
    return WithCategories(**fields, by_category=_by_category(found, shares, ratings, confidence))


def _null_spread(found: Tallies, interaction: Any, main: Any) -> Any:
    """The SD of observed less chance disagreement. Main effects cancel unless a rating is alone."""
    f, r, paired = found.weights, found.sizes, found.paired
    pairable = f @ paired
    of_pairs = 2 * (f[paired] / (r * (r - 1))[paired]).sum() / pairable**2
    of_ratings = 4 * (f / r) @ (paired / pairable - 1 / found.n) ** 2
    return np.sqrt(np.maximum(of_pairs * interaction + of_ratings * main, 0))


def _by_category(
    found: Tallies, shares: Floats, ratings: Ratings, confidence: float
) -> pd.DataFrame:
    """Kappa of each category against the rest. Only the stored counts are visited."""
    k, n, category, row = len(shares), found.n, found.counts.indices, found.row
    f, r, chose, paired = found.weights[row], found.sizes[row], found.counts.data, found.paired[row]
    pairable = found.weights @ found.paired / n
    each = chose * (r - chose) / np.maximum(r * (r - 1), 1)
    observed = np.bincount(category, f * each, k) / n / pairable
    rest = shares.sum() - shares
    share = ratio(observed, shares * rest)
    # A subject who did not choose the category has one of two influences, by being paired or not.
    slope = share * (rest - shares)
    unpaired = -slope * shares
    base = np.array([unpaired, unpaired + observed / pairable])
    own = base[paired.astype(int), category]
    full = own + slope[category] * chose / r - each / pairable
    total = n * np.array([1 - pairable, pairable]) @ base**2 + np.bincount(
        category, f * (full**2 - own**2), k
    )
    se = ratio(np.sqrt(np.maximum(total, 0)) / n, shares * rest)
    variance = shares * rest
    se_null = ratio(
        _null_spread(found, 4 * variance**2, variance * (rest - shares) ** 2), 2 * variance
    )
    ci = normal_interval(1 - share, se, confidence, bounds=(-np.inf, 1))
    statistic, pvalue = z_test(1 - share, se_null)
    table = estimate_table(1 - share, se, ci, label_index(ratings.categories, "category"))
    return table.assign(statistic=statistic, pvalue=pvalue)


@analysis("Conger (1980); Gwet (2014)")
def conger_kappa(
    data: Any, weights: Weighting = None, *, confidence: float = 0.95
) -> ChanceCorrected:
    """Conger's (1980) kappa: chance is Cohen's, averaged over the pairs of raters.

    For two raters it is Cohen's kappa.

    >>> import pyagree as pa
    >>> round(pa.conger_kappa(pa.Table([[63, 7, 5], [7, 24, 14], [4, 3, 32]])).estimate, 4)
    0.6077
    """
    ratings = as_ratings(data)
    found, distance = tally_by_rater(ratings), distance_of(weights, ratings)
    assert found.entries is not None
    (subject, column, code), k = found.entries, len(ratings.scale)
    rater = np.unique(column, return_inverse=True)[1]
    m = int(rater.max()) + 1
    counts = np.bincount(rater * k + code, found.weights[subject], m * k).reshape(m, k)
    totals = counts.sum(axis=1, keepdims=True)
    margins = counts / totals
    away = distance.to(margins.sum(axis=0) - margins) / (m * (m - 1))
    own = (margins * away).sum(axis=1, keepdims=True)
    moves = np.bincount(
        subject, (2 * (away - own) * found.n / totals)[rater, code], len(found.weights)
    )
    chance = (float(own.sum()), moves)
    return ChanceCorrected(
        **_fields("Conger's kappa", ratings, found, distance, chance, confidence)
    )


@analysis("Gwet (2008, 2014)")
def gwet_ac(data: Any, weights: Weighting = None, *, confidence: float = 0.95) -> ChanceCorrected:
    """Gwet's AC1, or with weights AC2: chance = sum(w) / (q (q - 1)) x sum p_k (1 - p_k).

    It stays high where one category dominates. It depends on the number of categories q, so
    declare any that were not used.

    >>> import pyagree as pa
    >>> round(pa.gwet_ac(pa.Table([[118, 5], [2, 0]])).estimate, 4)  # Gwet (2008)
    0.9408
    """
    ratings = as_ratings(data)
    found, distance, k = tally(ratings), distance_of(weights, ratings), len(ratings.scale)
    shares = _shares(found)
    factor = (1 - distance.mean(k)) * k / (k - 1) if k > 1 else 0.0
    variety = float(shares @ (1 - shares))
    moves = 2 * factor * (found.counts @ shares / found.sizes - shares @ shares)
    chance = (1 - factor * variety if k > 1 else 0.0, moves)
    method = "Gwet's AC1" if weights is None else "Gwet's AC2"
    return ChanceCorrected(**_fields(method, ratings, found, distance, chance, confidence))


@analysis("Brennan and Prediger (1981); Gwet (2014)")
def brennan_prediger(
    data: Any, weights: Weighting = None, *, confidence: float = 0.95
) -> ChanceCorrected:
    """Brennan and Prediger's coefficient: chance = sum(w) / q^2, as if raters guessed evenly.

    It depends on the number of categories q, so declare any that were not used.

    >>> import pyagree as pa
    >>> round(pa.brennan_prediger(pa.Table([[118, 5], [2, 0]])).estimate, 3)
    0.888
    """
    ratings = as_ratings(data)
    found, distance = tally(ratings, 2), distance_of(weights, ratings)
    chance = (distance.mean(len(ratings.scale)), 0.0)
    return ChanceCorrected(
        **_fields("Brennan-Prediger", ratings, found, distance, chance, confidence)
    )


@analysis("Gwet (2014)")
def percent_agreement(
    data: Any, weights: Weighting = None, *, confidence: float = 0.95
) -> ChanceCorrected:
    """The share of pairs of ratings that agree, from 0 to 1, with no correction for chance.

    With more than two raters, R's irr::agree counts only the subjects on whom all agree.

    >>> import pyagree as pa
    >>> round(pa.percent_agreement(pa.Table([[118, 5], [2, 0]])).estimate, 3)
    0.944
    """
    ratings = as_ratings(data)
    found, distance = tally(ratings, 2), distance_of(weights, ratings)
    fields = _fields("Percent agreement", ratings, found, distance, (1.0, 0.0), confidence)
    ci = (max(fields["ci"][0], min(fields["estimate"], 0.0)), fields["ci"][1])
    untested: dict[str, Any] = {
        "ci": ci,
        "null": "none is tested",
        "statistic": math.nan,
        "pvalue": math.nan,
    }
    return ChanceCorrected(**fields | untested)
