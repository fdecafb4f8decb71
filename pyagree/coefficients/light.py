"""Light's (1971) measures: the mean of the pairs' kappas, and the pattern test."""

import math
from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse

from pyagree.coefficients.multirater import (
    AT_CHANCE,
    NO_VARIANCE,
    Distance,
    WithCategories,
    distance_of,
)
from pyagree.coefficients.weights import Weighting
from pyagree.core.analysis import analysis
from pyagree.core.checks import Floats, Ints, listed, whole
from pyagree.core.inference import chi2_test, interval_pair, normal_interval, ratio, z_test
from pyagree.core.notes import caution, information
from pyagree.core.result import HypothesisTest, estimate_table, result
from pyagree.data.intake import as_pair, as_ratings
from pyagree.data.table import label_index
from pyagree.data.tallies import Tallies, gaps_note, pairs_within, tally_by_rater
from pyagree.errors import PyagreeError

_FEW_SHARED = 10


@result
class LightKappa(WithCategories):
    """`pairs` has each pair's kappa, and `by_category` the mean conditional kappas."""

    pairs: pd.DataFrame
    standard: Any

    def _tables(self) -> dict[str, pd.DataFrame]:
        return {"Mean conditional kappas": self.by_category, "Pairs": self.pairs}


class _PairTables:
    """The occupied cells of every pair's table. `members` is rows of subjects x those cells."""

    def __init__(self, found: Tallies, raters: int, k: int, standard: int | None) -> None:
        assert found.entries is not None
        subject, column, code = found.entries
        keys, rows = [], []
        for i, j in pairs_within(subject):
            if standard is not None:
                involved = (column[i] == standard) | (column[j] == standard)
                i, j = np.where(column[j] == standard, (j, i), (i, j))[:, involved]
            keys.append(((column[i] * raters + column[j]) * k + code[i]) * k + code[j])
            rows.append(subject[i].astype(np.int32))
        which, cells = pd.factorize(np.concatenate(keys), sort=True)
        if not len(cells):
            raise PyagreeError("There is no usable subject: the standard shares none with a rater.")
        shape = (len(found.weights), len(cells))
        self.members = sparse.csr_array(
            (np.ones(len(which)), (np.concatenate(rows), which)), shape=shape
        )
        self.first, self.second = cells // k % k, cells % k
        pairs, self.pair = np.unique(cells // k**2, return_inverse=True)
        self.raters = np.divmod(pairs, raters)
        counts = found.weights @ self.members
        self.n = np.bincount(self.pair, counts)
        self.p = counts / self.n[self.pair]
        self.rows, self.columns = (
            self.margin(codes, self.p, k) for codes in (self.first, self.second)
        )
        self._scale = (found.n / self.n)[self.pair]

    def margin(self, codes: Ints, values: Floats, k: int) -> Floats:
        return np.bincount(self.pair * k + codes, values, len(self.n) * k).reshape(-1, k)

    def influence(self, gradient: Floats) -> Floats:
        """Of the sum of the pairs' statistics, from their gradients by cell."""
        gradient = np.nan_to_num(gradient)
        centred = gradient - np.bincount(self.pair, gradient * self.p)[self.pair]
        return self.members @ (centred * self._scale)

    def kappas(self, distance: Distance) -> tuple[Floats, Floats, Floats]:
        """Each pair's observed and chance disagreement, and its kappa's gradient."""
        pair, matrix = self.pair, distance.matrix
        apart = self.first != self.second if matrix is None else matrix[self.first, self.second]
        by_row, by_column = distance.to(self.columns), distance.to(self.rows)
        observed, chance = np.bincount(pair, self.p * apart), (self.rows * by_row).sum(axis=1)
        moves = by_row[pair, self.first] + by_column[pair, self.second]
        return observed, chance, ratio(ratio(observed, chance)[pair] * moves - apart, chance[pair])

    def conditional(self, category: int, flipped: bool) -> tuple[Floats, Floats]:
        """Each pair's conditional kappa for one category, and its gradient."""
        chose, missed = self.first == category, self.second != category
        if flipped:
            chose, missed = self.second == category, self.first != category
        rate, other = (np.bincount(self.pair, self.p * x) for x in (chose, missed))
        share = ratio(np.bincount(self.pair, self.p * chose * missed), rate * other)
        moves = chose * other[self.pair] + missed * rate[self.pair]
        return 1 - share, ratio(
            share[self.pair] * moves - chose * missed, (rate * other)[self.pair]
        )


def _mean(found: Tallies, values: Floats, influence: Floats) -> tuple[float, float]:
    defined = int(np.isfinite(values).sum())
    if not defined:
        return math.nan, math.nan
    return float(np.nansum(values) / defined), found.se(1 + influence / defined)


@analysis("Light (1971)")
def light_kappa(
    data: Any, weights: Weighting = None, *, standard: Any = None, confidence: float = 0.95
) -> LightKappa:
    """Light's kappa: the mean of Cohen's kappa over the pairs of raters.

    Each pair uses the subjects that both rated. `by_category` averages the conditional kappas,
    with each rater of a pair as the standard in turn. If `standard` names a rater, only the
    pairs with that rater count, with that rater as the standard. The standard error allows for
    the pairs' dependence, and the test uses it.

    >>> import pyagree as pa
    >>> round(pa.light_kappa([[1, 1, 1], [1, 1, 2], [2, 2, 2], [2, 1, 2]]).estimate, 3)
    0.4
    """
    ratings = as_ratings(data)
    found, distance, k = (
        tally_by_rater(ratings, 2),
        distance_of(weights, ratings),
        len(ratings.scale),
    )
    if standard is not None and standard not in ratings.raters:
        raise PyagreeError(
            f"standard must be one of {listed(ratings.raters)}; received {standard!r}."
        )
    position = None if standard is None else ratings.raters.index(standard)
    tables = _PairTables(found, len(ratings.raters), k, position)
    observed, chance, gradient = tables.kappas(distance)
    kappas = 1 - ratio(observed, chance)
    estimate, se = _mean(found, kappas, tables.influence(gradient))

    rows = []
    for category in range(k):
        values, gradients = zip(
            *(tables.conditional(category, flip) for flip in {False, standard is None}), strict=True
        )
        rows.append(
            _mean(found, np.concatenate(values), tables.influence(np.nansum(gradients, axis=0)))
        )
    means, errors = np.array(rows).T
    ci = normal_interval(means, errors, confidence, bounds=(-np.inf, 1))

    notes = [
        *gaps_note(ratings, found, "Each pair uses the subjects that both rated."),
        *distance.notes,
    ]
    if undefined := int(np.isnan(kappas).sum()):
        notes.append(
            caution(
                "undefined-pairs",
                f"{undefined} of {len(kappas)} pairs have constant ratings and no kappa, and are "
                "left out.",
            )
        )
    if len(kappas) > 1 and np.median(tables.n) < min(_FEW_SHARED, found.n):
        notes.append(
            caution(
                "few-shared-subjects",
                "Most pairs share few subjects, which pulls their kappas to 0. Prefer "
                "krippendorff_alpha.",
            )
        )
    names = label_index(ratings.raters)
    index = pd.MultiIndex.from_arrays(
        [names[side] for side in tables.raters], names=["first", "second"]
    )
    statistic, pvalue = z_test(estimate, se)
    return LightKappa(
        method="Light's kappa",
        estimate=estimate,
        se=se,
        ci=interval_pair(estimate, se, confidence, (-np.inf, 1)),
        confidence=confidence,
        null=AT_CHANCE,
        statistic=statistic,
        pvalue=pvalue,
        observed=1 - observed.mean(),
        chance=1 - chance.mean(),
        categories=ratings.categories,
        weighting=distance.name,
        weights=None if distance.matrix is None else 1 - distance.matrix,
        by_category=estimate_table(means, errors, ci, label_index(ratings.categories, "category")),
        pairs=pd.DataFrame({"estimate": kappas, "chance": 1 - chance, "n": tables.n}, index),
        standard=standard,
        n=found.n,
        dropped=whole(round(ratings.n - found.n, 9)),
        notes=(*notes, *[NO_VARIANCE] * (se == 0)),
    )


@analysis("Light (1971), as Towstopiat (1981) describes it")
def light_pattern_test(data: Any) -> HypothesisTest:
    """Light's A_p: Pearson's statistic over each cell of agreement and all the rest as one cell.

    It finds departures from chance that cancel in kappa. Light refers it to chi-squared with one
    df per category, which ignores that the margins are estimated and so is conservative.

    >>> import pyagree as pa
    >>> round(pa.light_pattern_test(pa.Table([[63, 7, 5], [7, 24, 14], [4, 3, 32]])).statistic, 2)
    112.12
    """
    table = as_pair(data, "Light's A_p")
    counts = table.counts
    expected = counts.sum(axis=0) * counts.sum(axis=1) / table.n
    observed = np.diag(counts)[expected > 0]
    expected, df = expected[expected > 0], int((expected > 0).sum())
    rest = table.n - expected.sum()
    notes = [
        *table.notes,
        information(
            "conservative-test", "The test is conservative, since the margins are estimated."
        ),
    ]
    statistic = math.nan
    if df and np.count_nonzero(counts) > 1:
        gaps = observed - expected
        statistic = float((gaps**2 / expected).sum() + gaps.sum() ** 2 / rest)
    else:
        notes.append(
            caution(
                "undefined",
                "The test is undefined: the ratings are constant, or share no category.",
            )
        )
    null = "each cell of agreement is at its chance level"
    return chi2_test("Light's A_p", null, statistic, df, table.n, tuple(notes), table.dropped)
