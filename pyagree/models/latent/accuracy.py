"""Each rater's accuracy where there is no gold standard."""

from typing import Any, Literal, get_args

import numpy as np
import pandas as pd
from scipy import special

from pyagree.coefficients.fourfold import evident_positive
from pyagree.core.analysis import analysis
from pyagree.core.checks import Floats, check_choice, check_count
from pyagree.core.confidence_limits import differ
from pyagree.core.inference import normal_interval, ratio
from pyagree.core.notes import Note, caution, information
from pyagree.core.parallel import Workers, streams
from pyagree.core.result import Result, estimate_table, result
from pyagree.data.intake import as_ratings
from pyagree.data.subsets import without_unused
from pyagree.data.table import Table, label_index
from pyagree.errors import PyagreeError
from pyagree.models.latent.constraints import Constraints
from pyagree.models.latent.em import Likelihood
from pyagree.models.latent.items import read_items
from pyagree.models.latent.limits import probability_limits
from pyagree.models.latent.model import LatentClasses, summarise
from pyagree.models.latent.search import reordered, search

Interval = Literal["auto", "wald"]

# Below either of these the fitted classes often are not the true categories, and no interval holds:
# the subjects in the smallest class, and the relative entropy of the classification.
_LEAST_IN_CLASS = 10
_LEAST_ENTROPY = 0.7

_NOT_ADJUSTED = caution(
    "sparse-interval",
    "These data say too little about the classes for small-sample limits. The intervals are "
    "Wald's, and can be missing or much too narrow.",
)
_ASSUMPTION = information(
    "independent-errors", "This assumes that raters err independently given the true category."
)


@result
class RaterAccuracy(Result):
    """`confusion` is raters x true category x rated category, and `prevalence` the true shares.

    With two categories, `sensitivity` and `specificity` have one value per rater. The classes of
    `fit` are the categories, so its `posterior` gives each subject's likely true category.
    `interval` is "wald" or "wilson".
    """

    prevalence: Floats
    prevalence_se: Floats
    confusion: Floats
    confusion_se: Floats
    confusion_ci: Floats
    confidence: float
    interval: str
    sensitivity: Floats | None
    specificity: Floats | None
    positive: Any
    raters: tuple[Any, ...]
    categories: tuple[Any, ...]
    fit: LatentClasses
    seed: int | None
    dropped: float

    def to_frame(self) -> pd.DataFrame:
        """Each rater's chance of giving each true category, or sensitivity and specificity."""
        labels = self.categories
        if self.sensitivity is not None:
            labels = tuple("sensitivity" if x == self.positive else "specificity" for x in labels)
        index = pd.MultiIndex.from_product([label_index(self.raters), label_index(labels)])
        k = np.arange(len(labels))
        parts = (self.confusion[:, k, k].ravel(), self.confusion_se[:, k, k].ravel())
        return estimate_table(*parts, self.confusion_ci[:, k, k].reshape(-1, 2), index)

    def _tables(self) -> dict[str, pd.DataFrame]:
        shares = {"estimate": self.prevalence, "se": self.prevalence_se}
        return {
            "Accuracy": self.to_frame(),
            "Prevalence": pd.DataFrame(shares, label_index(self.categories)),
        }


@analysis("Dawid and Skene (1979); Walter and Irwig (1988)", fit=True)
def rater_accuracy(
    data: Any,
    positive: Any = None,
    starts: int = 10,
    seed: int | None = None,
    *,
    confidence: float = 0.95,
    workers: Workers = 1,
    interval: Interval = "auto",
) -> RaterAccuracy:
    """Each rater's confusion matrix, from one latent class for each category.

    Classes are matched to categories so that the raters are right most often. It needs three or
    more raters, and not all need rate every subject. `positive` is as in `fourfold`.

    interval="wald" gives limits on the logit scale, and none for an estimate of 0 or 1. "auto"
    keeps them where all are within 5% of the width of Wilson's limits at the effective sample
    size, and otherwise uses Wilson's.

    >>> import numpy as np, pyagree as pa
    >>> counts = np.reshape([52, 6, 8, 4, 10, 5, 7, 108], (2, 2, 2))
    >>> pa.rater_accuracy(pa.Table(counts, ["yes", "no"]), seed=1).sensitivity.round(2).tolist()
    [0.84, 0.87, 0.9]
    """
    from scipy.optimize import linear_sum_assignment

    check_choice("interval", interval, get_args(Interval))
    ratings = without_unused(as_ratings(data))
    scale, k, m = ratings.scale, len(ratings.scale), len(ratings.raters)
    if m < 3 or k < 2:
        raise PyagreeError(
            f"Accuracy is identified only with three or more raters and two or more categories in "
            f"use; the data have {m} and {k}."
        )
    if k > 2 and positive is not None:
        raise PyagreeError(f"positive= is for two categories, and the data have {k}.")
    if k == 2:
        positive = (
            evident_positive(scale, isinstance(data, Table)) if positive is None else positive
        )
        positive = scale.categories[scale.index(positive)]
    items = read_items(ratings, tabled=isinstance(data, Table))
    likelihood = Likelihood(items.patterns, Constraints(items.patterns.sizes, k))
    points = [
        likelihood.random_start(stream) for stream in streams(seed, check_count("starts", starts))
    ]
    points[0] = likelihood.start(np.tile(np.eye(k) + 0.5 / k, m))
    found = search(likelihood, points, workers)
    probs = likelihood.unpack(found.best.params)[0]
    order = linear_sum_assignment(probs.reshape(k, m, k).sum(axis=1).T, maximize=True)[1]
    fit = summarise(
        items, likelihood, reordered(likelihood, found.best.params, order), found, seed, "observed"
    )
    confusion, se = np.array(fit.probs), np.array(fit.probs_se)
    logits = special.logit(confusion.clip(1e-300, 1 - 1e-16))
    ci = special.expit(normal_interval(logits, ratio(se, confusion * (1 - confusion)), confidence))
    used, notes = "wald", _about_classes(fit)
    if interval == "auto" and fit.identified:
        better = probability_limits(likelihood, fit._params, confidence)
        if better is None:
            notes += (_NOT_ADJUSTED,)
        elif differ(ci, better := better.reshape(k, m, k, 2).swapaxes(0, 1)):
            ci, used = better, "wilson"
    yes = scale.index(positive) if k == 2 else 0
    return RaterAccuracy(
        method="Rater accuracy without a gold standard",
        prevalence=fit.shares,
        prevalence_se=fit.shares_se,
        confusion=confusion,
        confusion_se=se,
        confusion_ci=ci,
        confidence=confidence,
        interval=used,
        sensitivity=confusion[:, yes, yes] if k == 2 else None,
        specificity=confusion[:, 1 - yes, 1 - yes] if k == 2 else None,
        positive=positive,
        raters=ratings.raters,
        categories=scale.categories,
        fit=fit,
        seed=seed,
        n=fit.n,
        dropped=fit.dropped,
        notes=(*fit.notes, *notes, _ASSUMPTION),
    )


def _about_classes(fit: LatentClasses) -> tuple[Note, ...]:
    smallest = fit.shares.min() * fit.n
    if smallest < _LEAST_IN_CLASS:
        cause = f"The rarest true category has only about {smallest:.0f} subjects"
    elif fit.entropy < _LEAST_ENTROPY:
        cause = f"The ratings separate the true categories poorly (entropy {fit.entropy:.2f})"
    else:
        return ()
    return (caution("weak-classes", f"{cause}, so the intervals can be too narrow."),)
