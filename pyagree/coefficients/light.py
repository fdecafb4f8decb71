"""Light's (1971) kappa: the mean of the pairs' kappas."""

import functools
import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from scipy import sparse

from pyagree.coefficients.chance_test import jump_of
from pyagree.coefficients.cohen import fixed_by_margins
from pyagree.coefficients.disagreement import Disagreement, Null, lone_subject, side_by_side
from pyagree.coefficients.frequencies import about_counts
from pyagree.coefficients.inputs import read_clustered, scores_note
from pyagree.coefficients.intervals import Interval, Request
from pyagree.coefficients.multirater import WithCategories
from pyagree.coefficients.references import Pairs, Panels, Split, ordered, split
from pyagree.coefficients.score import Moments
from pyagree.coefficients.weights import Distance, Weighting, distance_of
from pyagree.core.analysis import analysis
from pyagree.core.checks import Floats, Ints, listed, whole
from pyagree.core.inference import ratio
from pyagree.core.notes import Note, caution
from pyagree.core.result import estimate_table, result
from pyagree.data.table import label_index
from pyagree.data.tallies import Tallies, gaps_note, pairs_within, tally_by_rater
from pyagree.errors import PyagreeError

_FEW_SHARED = 10
# A pair's kappa is biased downward where a category is rare, and a mean keeps that bias while its
# variance falls. With many pairs, the upper limit's correction for skewness is this many times
# as large. The number was chosen by simulation, to keep the worst coverage near 90%.
_LEAN = 3.5
# Conditional kappa counts one kind of disagreement: the standard chose the category, and the
# other rater did not. The two categories here are that one and the rest.
_MISSED = Distance("conditional", np.array([[0.0, 1.0], [0.0, 0.0]]))


@result
class LightKappa(WithCategories):
    """`pairs` has each pair's kappa, and `by_category` the mean conditional kappas."""

    pairs: pd.DataFrame
    standard: Any

    def _tables(self) -> dict[str, pd.DataFrame]:
        return {"Mean conditional kappas": self.by_category, "Pairs": self.pairs}


class _Kappas(NamedTuple):
    """Each pair's observed and chance disagreement, and A and B for each cell of its table."""

    observed: Floats
    chance: Floats
    a: Floats
    b: Floats

    @property
    def shares(self) -> Floats:
        return ratio(self.observed, self.chance)


class _PairTables:
    """The occupied cells of every pair's table. `members` is rows of subjects x those cells."""

    def __init__(self, tallies: Tallies, standard: int | None) -> None:
        assert tallies.entries is not None
        subject, column, code = tallies.entries
        self.tallies, k = tallies, tallies.counts.shape[1]
        self.names, self.rater = np.unique(column, return_inverse=True)
        raters = len(self.names)
        if standard is not None and standard not in self.names:
            raise PyagreeError("There is no usable subject: the standard shares none with a rater.")
        self.standard = None if standard is None else int(np.searchsorted(self.names, standard))
        keys, rows = [], []
        for both in pairs_within(subject):
            i, j = ordered(self.rater, *both, self.standard)
            keys.append(((self.rater[i] * raters + self.rater[j]) * k + code[i]) * k + code[j])
            rows.append(subject[i].astype(np.int32))
        which, cells = pd.factorize(np.concatenate(keys), sort=True)
        shape = (len(tallies.weights), len(cells))
        self.members = sparse.csr_array(
            (np.ones(len(which)), (np.concatenate(rows), which)), shape=shape
        )
        self.first, self.second = cells // k % k, cells % k
        pairs, self.pair = np.unique(cells // k**2, return_inverse=True)
        self.raters = np.divmod(pairs, raters)
        counts = tallies.weights @ self.members
        self.n = np.bincount(self.pair, counts)
        self.p = counts / self.n[self.pair]
        self.rows, self.columns = (self._margin(codes, k) for codes in (self.first, self.second))

    def _margin(self, codes: Ints, k: int) -> Floats:
        return np.bincount(self.pair * k + codes, self.p, len(self.n) * k).reshape(-1, k)

    def _kappas(self, apart: Floats, chance: Floats, expected: Floats) -> _Kappas:
        """`expected` is, for each cell, the derivative of its pair's chance disagreement."""
        observed, below = np.bincount(self.pair, self.p * apart), chance[self.pair]
        return _Kappas(observed, chance, ratio(apart, below), ratio(expected, below) - 1)

    def kappas(self, distance: Distance) -> _Kappas:
        pair, matrix = self.pair, distance.matrix
        apart = self.first != self.second if matrix is None else matrix[self.first, self.second]
        by_row, by_column = distance.to(self.columns), distance.to(self.rows)
        expected = by_row[pair, self.first] + by_column[pair, self.second]
        return self._kappas(apart, (self.rows * by_row).sum(axis=1), expected)

    def conditional(self, category: int, flipped: bool) -> _Kappas:
        chose, missed = self.first == category, self.second != category
        if flipped:
            chose, missed = self.second == category, self.first != category
        rate, other = (np.bincount(self.pair, self.p * x) for x in (chose, missed))
        expected = chose * other[self.pair] + missed * rate[self.pair]
        return self._kappas(chose & missed, rate * other, expected)

    @functools.cached_property
    def _pairs(self) -> Pairs:
        panels = Panels.of(self.tallies, self.rater, self.tallies.margins(self.rater)[0])
        return Pairs(panels, *self.raters, self.standard)

    def mean(
        self,
        each: list[_Kappas],
        distances: list[Distance],
        collapse: Callable[[Floats], Floats],
    ) -> Disagreement:
        """The mean of the kappas that are defined.

        `collapse` turns the raters' margins into those on which the `distances` are defined.
        """
        defined = sum(int((x.chance > 0).sum()) for x in each) or math.nan
        weight = self.tallies.n / self.n / defined
        influence, b = (
            self.members @ (np.nansum(by_cell, axis=0) * weight[self.pair])
            for by_cell in ([x.shares[self.pair] * x.b - x.a for x in each], [x.b for x in each])
        )

        def populations() -> tuple[Moments, float]:
            margins, terms = collapse(self._pairs.panels.margins), []
            for kappas, distance in zip(each, distances, strict=True):
                parts = split(distance, *(margins[side] for side in self.raters))
                terms.append(parts.times(weight / np.where(kappas.chance > 0, parts.mean, np.inf)))
            # With two categories all interactions are multiples of one, so their SDs add.
            total = Split(*(np.sum(field, axis=0) for field in zip(*terms, strict=True)))
            return self._pairs.populations(total, margins)

        share = float(np.nansum([x.shares for x in each]) / defined)
        lean = _LEAN - (_LEAN - 1) / len(self.n)  # one pair is Cohen's kappa
        return Disagreement(share, influence, b, self.tallies.sample, populations, lean)

    def mean_conditional(self, category: int) -> Disagreement:
        flips = [False] if self.standard is not None else [False, True]
        return self.mean(
            [self.conditional(category, flipped) for flipped in flips],
            [_MISSED.transposed if flipped else _MISSED for flipped in flips],
            lambda margins: np.column_stack([margins[:, category], 1 - margins[:, category]]),
        )

    def null_se(self, distance: Distance) -> float:
        """For independent raters, whose pairs' kappas are uncorrelated.

        Given its margins, a pair's variance has n - 1 as its divisor. It is scaled so that it is
        Cohen's where the pair shares every subject.
        """
        parts, n = split(distance, self.rows, self.columns), self.tallies.n
        defined = parts.mean > 0
        divisor = np.maximum((self.n - 1) * n / (n - 1), 1) if n > 1 else self.n
        variances = ratio(parts.interaction, parts.mean) ** 2 / divisor
        return float(ratio(np.sqrt(variances[defined].sum()), defined.sum()))


@analysis("Light (1971)")
def light_kappa(
    data: Any,
    weights: Weighting = None,
    *,
    standard: Any = None,
    confidence: float = 0.95,
    interval: Interval = "auto",
    clusters: Any = None,
) -> LightKappa:
    """Light's kappa: the mean of Cohen's kappa over the pairs of raters.

    Each pair uses the subjects that both rated. `by_category` averages the conditional kappas,
    with each rater of a pair as the standard in turn. If `standard` names a rater, only the
    pairs with that rater count, with that rater as the standard. The standard error allows for
    the pairs' dependence. `weights`, `interval` and `clusters` are as in `cohen_kappa`.

    A kappa of few subjects is biased toward 0, and averaging many does not remove that. So where
    the pairs typically share fewer subjects than the square root of all subjects, there is no
    standard error and no interval.

    >>> import pyagree as pa
    >>> round(pa.light_kappa([[1, 1, 1], [1, 1, 2], [2, 2, 2], [2, 1, 2]]).estimate, 3)
    0.4
    """
    request = Request(interval, confidence)
    ratings, cluster = read_clustered(data, clusters)
    tallies, distance = tally_by_rater(ratings, 2, cluster), distance_of(weights, ratings.scale)
    if standard is not None and standard not in ratings.raters:
        raise PyagreeError(
            f"standard must be one of {listed(ratings.raters)}; received {standard!r}."
        )
    tables = _PairTables(tallies, None if standard is None else ratings.raters.index(standard))
    kappas, se_null = tables.kappas(distance), tables.null_se(distance)
    lone = lone_subject(tallies.weights)
    too_sparse = _too_sparse(tables)
    has_se = not (lone or too_sparse)
    overall = tables.mean([kappas], [distance], lambda margins: margins)
    null = Null(se_null, jump_of(distance, tallies.margins(tables.rater)[0]))
    fields, doubts = overall.inference(request, null, has_se=has_se)

    each = [tables.mean_conditional(category) for category in range(len(ratings.scale))]
    means = np.array([1 - x.share for x in each])
    errors = np.array([x.se if has_se else math.nan for x in each])
    ci, category_interval = request.limits(
        means,
        errors,
        tallies.sample,
        lambda: side_by_side([x.mixtures for x in each]),
        lowest=-np.inf,
    )
    names = label_index(ratings.raters)[tables.names]
    index = pd.MultiIndex.from_arrays(
        [names[side] for side in tables.raters], names=["first", "second"]
    )
    pairs = {"estimate": 1 - kappas.shares, "chance": 1 - kappas.chance, "n": tables.n}
    notes = (
        *gaps_note(ratings, tallies, "Each pair uses the subjects that both rated."),
        *distance.notes,
        *(scores_note(data, ratings) if weights is None else ()),
        *_about_pairs(tables, kappas, too_sparse),
        *about_counts(ratings.frequencies),
        *lone,
        *([fixed_by_margins("Light's kappa")] if se_null == 0 else doubts),
    )
    return LightKappa(
        method="Light's kappa",
        **fields,
        observed=1 - kappas.observed.mean(),
        chance=1 - kappas.chance.mean(),
        categories=ratings.categories,
        weighting=distance.name,
        weights=None if distance.matrix is None else 1 - distance.matrix,
        by_category=estimate_table(means, errors, ci, label_index(ratings.categories, "category")),
        category_interval=category_interval,
        pairs=pd.DataFrame(pairs, index),
        standard=standard,
        dropped=whole(round(ratings.n - tallies.n, 9)),
        notes=notes,
    )


def _too_sparse(tables: _PairTables) -> bool:
    """Whether the bias, of the order of 1 / shared subjects, outgrows the standard error."""
    n = tables.tallies.n
    return bool(tables.n.min() < n and np.mean(1 / tables.n) * math.sqrt(n) > 1)


def _about_pairs(tables: _PairTables, kappas: _Kappas, too_sparse: bool) -> list[Note]:
    notes = []
    if undefined := int((kappas.chance == 0).sum()):
        text = f"{undefined} of {len(tables.n)} pairs have constant ratings and no kappa"
        notes.append(caution("undefined-pairs", f"{text}, and are left out."))
    few = len(tables.n) > 1 and np.median(tables.n) < min(_FEW_SHARED, tables.tallies.n)
    if few or too_sparse:
        text = "The pairs share few subjects, which pulls their kappas to 0."
        if too_sparse:
            text += " No standard error can allow for that, so there is none, and no interval."
        notes.append(caution("few-shared-subjects", f"{text} Prefer krippendorff_alpha."))
    return notes
