"""Chance-corrected agreement of many raters. The coefficients differ only in their chance.

Observed agreement is the mean, over subjects with two or more ratings, of the credit that a pair
of a subject's ratings earns. Missing ratings are handled as by Gwet (2014): a subject with one
rating adds to the margins only. Standard errors are by the delta method over subjects.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from pyagree.coefficients.by_category import category_kappas, null_se
from pyagree.coefficients.chance_test import jump, jump_of
from pyagree.coefficients.cohen import fixed_by_margins
from pyagree.coefficients.disagreement import Disagreement, Null, lone_subject
from pyagree.coefficients.frequencies import about_counts
from pyagree.coefficients.inputs import read_clustered, scores_note
from pyagree.coefficients.intervals import Interval, Request
from pyagree.coefficients.references import Panels, Pooled, mean_over_pairs, pooled_variances
from pyagree.coefficients.score import Moments
from pyagree.coefficients.weights import Weighting, distance_of
from pyagree.core.analysis import analysis
from pyagree.core.checks import Floats, Ints, whole
from pyagree.core.inference import ratio
from pyagree.core.notes import caution, having
from pyagree.core.result import ChanceCorrected, result
from pyagree.data.ratings import Ratings
from pyagree.data.table import label_index
from pyagree.data.tallies import Tallies, gaps_note, tally, tally_by_rater


@result
class WithCategories(ChanceCorrected):
    """`by_category` has the unweighted coefficient for each category.

    `category_interval` names the method that gave its intervals.
    """

    by_category: pd.DataFrame
    category_interval: str

    def _tables(self) -> dict[str, pd.DataFrame]:
        return {"By category": self.by_category}


@dataclass
class _Study:
    """The arguments that all these coefficients share, and what they all compute from them."""

    data: Any
    weights: Weighting
    clusters: Any
    request: Request
    least: int = 1
    count: Callable[[Ratings, int, Ints | None], Tallies] = tally

    def __post_init__(self) -> None:
        self.ratings, cluster = read_clustered(self.data, self.clusters)
        self.tallies = tallies = self.count(self.ratings, self.least, cluster)
        self.distance = distance_of(self.weights, self.ratings.scale)
        self.k = len(self.ratings.scale)
        self.design = Pooled(
            tallies, tallies.paired / (tallies.sample.shares @ tallies.paired), 1.0
        )
        pairs = np.maximum(tallies.sizes * (tallies.sizes - 1), 1)
        self.by_subject = self.design.mean_a * self.distance.within(tallies) / pairs
        self.observed = float(tallies.sample.shares @ self.by_subject)
        self.lone = lone_subject(tallies.weights[tallies.paired])

    @cached_property
    def shares(self) -> Floats:
        return self.tallies.counts.T @ (self.tallies.sample.shares / self.tallies.sizes)

    def mean_of(self, by_category: Floats) -> Floats:
        """The mean over each subject's ratings."""
        return self.tallies.counts @ by_category / self.tallies.sizes

    def guessing(self) -> Moments:
        """Chance, where raters choose every category equally often."""
        variances = pooled_variances(self.distance, np.full(self.k, 1 / self.k))
        return self.design.chance(*variances, estimated=False)

    def disagreement(
        self,
        chance: float,
        effect: Floats | float,
        populations: Callable[[], tuple[Moments, float]],
    ) -> Disagreement:
        """`chance` is chance disagreement, and `effect` each subject's influence on it."""
        chance = chance or math.nan
        share, b = self.observed / chance, self.design.mean_a + effect / chance
        influence = share * b - self.by_subject / chance
        return Disagreement(share, influence, b, self.tallies.sample, populations)

    def fields(
        self, method: str, chance: float, disagreement: Disagreement, null: Null, **bounds: Any
    ) -> dict[str, Any]:
        ratings, distance = self.ratings, self.distance
        fields, doubts = disagreement.inference(self.request, null, has_se=not self.lone, **bounds)
        if chance == 0:
            text = f"{method} is undefined: the ratings are constant, so chance agreement is 1."
            doubts = [caution("undefined", text)]
        elif null.se == 0:
            doubts = [fixed_by_margins(method)]
        gaps = gaps_note(ratings, self.tallies, "Every rating is used, as in Gwet (2014).")
        of_scores = scores_note(self.data, ratings) if self.weights is None else ()
        return fields | {
            "method": method,
            "observed": 1 - self.observed,
            "chance": 1 - chance,
            "categories": ratings.categories,
            "weighting": distance.name,
            "weights": None if distance.matrix is None else 1 - distance.matrix,
            "dropped": whole(round(ratings.n - self.tallies.n, 9)),
            "notes": (
                *gaps,
                *distance.notes,
                *of_scores,
                *about_counts(ratings.frequencies),
                *self.lone,
                *doubts,
            ),
        }

    def lowest(self, chance: float) -> float:
        """The coefficient if every pair of ratings were as far apart as they can be."""
        matrix = self.distance.matrix
        return 1 - float(ratio(1 if matrix is None else max(matrix.max(), 1), chance))


def _null_of_guessing(study: _Study, disagreement: Disagreement) -> Null:
    """For a coefficient that is 0 for raters who guess evenly, but for other raters too.

    The larger of two standard errors serves: that of guessing, and that of the ratings observed.
    """
    variance = disagreement.observed.square(1) - (disagreement.share - 1) ** 2
    observed = np.sqrt(np.maximum(variance, 0) / disagreement.sample.n)
    guessing = disagreement.se_at_chance()
    if observed > guessing:
        return Null(float(observed))
    return Null(guessing, jump_of(study.distance, np.full((1, study.k), 1 / study.k)))


@analysis("Fleiss (1971); Fleiss, Nee and Landis (1979); Gwet (2014)")
def fleiss_kappa(
    data: Any,
    weights: Weighting = None,
    *,
    confidence: float = 0.95,
    interval: Interval = "auto",
    clusters: Any = None,
) -> WithCategories:
    """Fleiss' (1971) kappa, overall and by category: chance = sum w_kl p_k p_l of pooled shares.

    The raters may differ from subject to subject, so counts per category are enough. `se_null`
    is that of Fleiss, Nee and Landis (1979), extended to weights and to unequal numbers of raters.
    `weights`, `interval` and `clusters` are as in `cohen_kappa`.

    >>> import pyagree as pa
    >>> counts = [[0, 0, 0, 0, 14], [0, 2, 6, 4, 2], [0, 0, 3, 5, 6], [0, 3, 9, 2, 0],
    ...           [2, 2, 8, 1, 1], [7, 7, 0, 0, 0], [3, 2, 6, 3, 0], [2, 5, 3, 2, 2],
    ...           [6, 5, 2, 1, 0], [0, 2, 2, 3, 7]]
    >>> round(pa.fleiss_kappa(pa.Ratings.from_counts(counts)).estimate, 3)
    0.21
    """
    study = _Study(data, weights, clusters, Request(interval, confidence))
    design, shares = study.design, study.shares
    expected = study.distance.to(shares)
    chance = float(shares @ expected)
    main, interaction = pooled_variances(study.distance, shares)
    disagreement = study.disagreement(
        chance,
        2 * (study.mean_of(expected) - chance),
        lambda: (design.chance(main, interaction), design.unanimous(4 * main)),
    )
    null = Null(float(null_se(design, main, interaction)), jump(1 + 4 * main, interaction))
    labels = label_index(study.ratings.categories, "category")
    table, method, of_tests = category_kappas(
        design, shares, labels, study.request, has_se=not study.lone
    )
    fields = study.fields("Fleiss' kappa", chance, disagreement, null)
    if not having(fields["notes"], "poisson-test"):
        fields["notes"] += tuple(note.about("By category") for note in of_tests)
    return WithCategories(**fields, by_category=table, category_interval=method)


@analysis("Conger (1980); Gwet (2014)")
def conger_kappa(
    data: Any,
    weights: Weighting = None,
    *,
    confidence: float = 0.95,
    interval: Interval = "auto",
    clusters: Any = None,
) -> ChanceCorrected:
    """Conger's (1980) kappa: chance is Cohen's, averaged over the pairs of raters.

    For two raters it is Cohen's kappa. `se_null` is that of raters who rate independently, each
    with their own margins. `weights`, `interval` and `clusters` are as in `cohen_kappa`.

    >>> import pyagree as pa
    >>> round(pa.conger_kappa(pa.Table([[63, 7, 5], [7, 24, 14], [4, 3, 32]])).estimate, 4)
    0.6077
    """
    study = _Study(data, weights, clusters, Request(interval, confidence), count=tally_by_rater)
    tallies = study.tallies
    assert tallies.entries is not None
    subject, column, code = tallies.entries
    rater = np.unique(column, return_inverse=True)[1]
    margins, totals = tallies.margins(rater)
    m = len(margins)
    expected = study.distance.to(margins.sum(axis=0) - margins) / (m * (m - 1))
    own = (margins * expected).sum(axis=1, keepdims=True)
    chance, effects = float(own.sum()), 2 * (expected - own) * tallies.n / totals

    def populations() -> tuple[Moments, float]:
        panels = Panels.of(tallies, rater, margins)
        return mean_over_pairs(panels, study.distance, chance, effects / chance)

    effect = np.bincount(subject, effects[rater, code], len(tallies.weights))
    disagreement = study.disagreement(chance, effect, populations)
    null = Null(disagreement.se_at_chance(), jump_of(study.distance, margins))
    return ChanceCorrected(**study.fields("Conger's kappa", chance, disagreement, null))


@analysis("Gwet (2008, 2014)")
def gwet_ac(
    data: Any,
    weights: Weighting = None,
    *,
    confidence: float = 0.95,
    interval: Interval = "auto",
    clusters: Any = None,
) -> ChanceCorrected:
    """Gwet's AC1, or with weights AC2: chance = sum(w) / (q (q - 1)) x sum p_k (1 - p_k).

    It stays high where one category dominates. It depends on the number of categories q, so
    declare any that were not used. The test is of a coefficient of 0. Raters who are independent
    but favour one category have a coefficient above 0. `weights`, `interval` and `clusters` are
    as in `cohen_kappa`.

    >>> import pyagree as pa
    >>> round(pa.gwet_ac(pa.Table([[118, 5], [2, 0]])).estimate, 4)  # Gwet (2008)
    0.9408
    """
    study = _Study(data, weights, clusters, Request(interval, confidence))
    shares, k = study.shares, study.k
    factor = (1 - study.distance.mean(k)) * k / (k - 1) if k > 1 else 0.0
    chance = 1 - factor * float(shares @ (1 - shares)) if k > 1 else 0.0
    effects = 2 * factor * (shares - shares @ shares)
    disagreement = study.disagreement(
        chance,
        study.mean_of(effects),
        lambda: (study.guessing(), study.design.unanimous(shares @ (effects / chance) ** 2)),
    )
    method = "Gwet's AC1" if weights is None else "Gwet's AC2"
    lowest = study.lowest(study.distance.mean(k))
    return ChanceCorrected(
        **study.fields(
            method, chance, disagreement, _null_of_guessing(study, disagreement), lowest=lowest
        )
    )


@analysis("Brennan and Prediger (1981); Gwet (2014)")
def brennan_prediger(
    data: Any,
    weights: Weighting = None,
    *,
    confidence: float = 0.95,
    interval: Interval = "auto",
    clusters: Any = None,
) -> ChanceCorrected:
    """Brennan and Prediger's coefficient: chance = sum(w) / q^2, as if raters guessed evenly.

    It depends on the number of categories q, so declare any that were not used. The test is of a
    coefficient of 0. `weights`, `interval` and `clusters` are as in `cohen_kappa`.

    >>> import pyagree as pa
    >>> round(pa.brennan_prediger(pa.Table([[118, 5], [2, 0]])).estimate, 3)
    0.888
    """
    study = _Study(data, weights, clusters, Request(interval, confidence), least=2)
    chance = study.distance.mean(study.k)
    disagreement = study.disagreement(chance, 0.0, lambda: (study.guessing(), 1.0))
    null, lowest = _null_of_guessing(study, disagreement), study.lowest(chance)
    return ChanceCorrected(
        **study.fields("Brennan-Prediger", chance, disagreement, null, lowest=lowest)
    )


@analysis("Gwet (2014)")
def percent_agreement(
    data: Any,
    weights: Weighting = None,
    *,
    confidence: float = 0.95,
    interval: Interval = "auto",
    clusters: Any = None,
) -> ChanceCorrected:
    """The share of pairs of ratings that agree, from 0 to 1, with no correction for chance.

    With more than two raters, R's irr::agree counts only the subjects on whom all agree.
    `weights`, `interval` and `clusters` are as in `cohen_kappa`.

    >>> import pyagree as pa
    >>> round(pa.percent_agreement(pa.Table([[118, 5], [2, 0]])).estimate, 3)
    0.944
    """
    study = _Study(data, weights, clusters, Request(interval, confidence), least=2)

    def populations() -> tuple[Moments, float]:
        mean = study.distance.mean(study.k)
        if mean == 0:  # no disagreement is known, so the raters guess between two categories
            mean, guessing = 0.5, study.design.chance(0.0, 1.0, estimated=False)
        else:
            guessing = study.guessing()
        return Moments(mean, guessing.aa * mean**2, mean, 1.0), 1.0

    disagreement = study.disagreement(1.0, 0.0, populations)
    bounds = {"lowest": study.lowest(1.0), "lowest_wald": min(1 - study.observed, 0.0)}
    fields = study.fields("Percent agreement", 1.0, disagreement, Null(math.nan), **bounds)
    fields.update(null="none is tested", df=None)
    return ChanceCorrected(**fields)
