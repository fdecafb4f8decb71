"""irr's coefficients built on ranks and correlations."""

import math
from typing import Any

import numpy as np
import pandas as pd

from pyagree.coefficients.classical import correlations, fisher_mean
from pyagree.coefficients.kendall import kendall_w
from pyagree.core.analysis import analysis
from pyagree.core.checks import Floats
from pyagree.core.inference import z_test
from pyagree.core.notes import caution, without
from pyagree.data.ratings import Ratings
from pyagree.data.subsets import on_categories
from pyagree.errors import PyagreeError
from pyagree.r._input import listwise, read_ratings, scores_of, warn_of_words
from pyagree.r._list import RList
from pyagree.r.faults.order import is_numeric, text_order
from pyagree.r.faults.settle import STOPS, settle
from pyagree.r.irr._irrlist import irrlist

_TIES = "Coefficient may be incorrect due to ties"


def _to_rank(ratings: Any, engine: str | None = None) -> Ratings:
    kept = listwise(read_ratings(ratings), engine)
    if kept.n < 2:
        raise PyagreeError("Ranking needs two or more subjects with a rating from every rater.")
    return kept


@analysis("irr::kendall")
def kendall(ratings: Any, correct: bool = False, *, as_r: bool = False) -> RList:
    """Kendall's W with its chi-squared test. `correct` corrects for ties.

    >>> from pyagree.r import irr
    >>> round(irr.kendall([[1, 1, 2], [2, 3, 1], [3, 2, 3], [4, 4, 4]]).value, 4)
    0.7778
    """

    def compute(kept: Ratings) -> RList:
        w, name = kendall_w(kept, correct=correct, interval="wald"), "Wt" if correct else "W"
        test = (f"Chisq({kept.n - 1})", w.statistic, w.large_sample_pvalue)
        more = {"error": _TIES} if w.ties and not correct else {}
        notes = without(w.notes, "zero-se", "small-sample-test")
        return irrlist(
            f"Kendall's coefficient of concordance {name}",
            kept,
            name,
            w.estimate,
            test,
            notes=notes,
            more=more,
        )

    kept = _to_rank(ratings, "kendall_w")
    if is_numeric(kept):
        return compute(kept)
    as_text = on_categories(kept, text_order(kept), declared=True)
    if kept.scale.ordered:
        return settle(compute(kept), compute(as_text), ["text-order"], as_r)
    warn_of_words(as_text.categories)
    return compute(as_text)


def _mean_correlation(
    what: str, name: str, kept: Ratings, scores: Floats, fisher: bool, ties: bool = False
) -> RList:
    r, test, errors = correlations(scores), None, [_TIES] * ties
    value = fisher_mean(r) if fisher else float(r.mean())
    if fisher:
        z, pvalue = z_test(value * math.sqrt(kept.n - 3) if kept.n >= 3 else math.nan, 1)
        test = ("z", z, pvalue)
        if perfect := int((np.abs(r) == 1).sum()):
            verb = "correlation was" if perfect == 1 else "correlations were"
            errors.insert(0, f"{perfect} perfect {verb} dropped before averaging")
    cause = "a rater is constant" if np.isnan(r).any() else "every correlation is perfect"
    notes = (
        *kept.notes,
        *[caution("undefined", f"The mean is undefined: {cause}.")] * math.isnan(value),
    )
    more = {"error": " \n ".join(errors)} if errors else {}
    return irrlist(
        f"Mean of bivariate {what} {name}", kept, name, value, test, notes=notes, more=more
    )


@analysis("irr::meancor")
def meancor(ratings: Any, fisher: bool = True) -> RList:
    """The mean correlation between raters; with `fisher`, on the z scale and without perfect ones.

    As in R, z is that mean times sqrt(n - 3), which is conservative.
    """
    kept = listwise(read_ratings(ratings))
    return _mean_correlation("correlations", "R", kept, scores_of(kept), fisher)


@analysis("irr::meanrho")
def meanrho(ratings: Any, fisher: bool = True, *, as_r: bool = False) -> RList:
    """`meancor` of each rater's ranks. R takes only numbers; here any ordered ratings will do."""
    kept = _to_rank(ratings)
    kept.scale.require_order("rank correlations")
    codes = pd.DataFrame(kept.codes)
    ties = bool((codes.nunique() < len(codes)).any())
    right = _mean_correlation(
        "rank correlations", "Rho", kept, codes.rank().to_numpy(), fisher, ties
    )
    return right if is_numeric(kept) else settle(right, STOPS, ["irr-stops"], as_r)
