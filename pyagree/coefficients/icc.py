"""Intraclass correlations."""

import math
import re
from typing import Any, Literal, NamedTuple, get_args

import numpy as np
from scipy import special

from pyagree.coefficients.variance import MeanSquares, anova, reml
from pyagree.core.analysis import analysis
from pyagree.core.checks import check_choice, check_probability, whole
from pyagree.core.inference import ratio
from pyagree.core.notes import Note, caution, information
from pyagree.core.result import Coefficient, result
from pyagree.data.intake import as_ratings
from pyagree.data.ratings import Ratings
from pyagree.data.subsets import complete
from pyagree.data.tallies import tally_by_rater
from pyagree.errors import PyagreeError

Method = Literal["auto", "anova", "reml"]

_KINDS = {"1": "1", "2": "A", "3": "C", "A": "A", "C": "C"}
_WORDS = {"1": "one-way", "A": "two-way, absolute agreement", "C": "two-way, consistency"}


@result
class IntraclassCorrelation(Coefficient):
    """`form` is McGraw and Wong's name. `statistic` is F on `df` and `df2`, and is one-sided.

    `raters_averaged` is the number of ratings that the coefficient is the reliability of.
    """

    form: str
    shrout_fleiss: str
    fitted_by: str
    df2: float
    raters_averaged: float
    subject_variance: float
    rater_variance: float
    residual_variance: float


class Intraclass(NamedTuple):
    estimate: float
    se: float
    lower: float
    upper: float
    f: float
    df2: float
    pvalue: float


def step_up(single: float, k: float) -> float:
    """Spearman and Brown's reliability of a mean of k. At or below -1 / (k - 1) it is -inf."""
    below = 1 + (k - 1) * single
    return -math.inf if below < 1e-13 else k * single / below


def satterthwaite(ms: MeanSquares, single: float) -> tuple[float, float]:
    """The expected subjects' mean square at this agreement ICC, times 1 - ICC, and its df."""
    raters = ms.k * single / ms.n * ms.raters
    error = (1 - single + ms.k * single * (1 - 1 / ms.n)) * ms.error
    df = float(ratio((raters + error) ** 2, raters**2 / ms.df_raters + error**2 / ms.df_error))
    return raters + error, ms.df_error if raters == 0 else df


def single_rater(ms: MeanSquares, kind: str, subjects: float) -> float:
    """The ICC of one rating, with `subjects` as the subjects' mean square."""
    raters = ms.k * (ms.raters - ms.error) / ms.n if kind == "A" else 0
    return float(ratio(subjects - ms.error, subjects + (ms.k - 1) * ms.error + raters))


def f_quantile(df1: float, df2: Any, probability: Any) -> Any:
    """Infinite where a tiny Satterthwaite df puts it beyond the floats; SciPy gives their limit."""
    quantile = special.fdtri(df1, df2, probability)
    return np.where(quantile > 1e300, np.inf, quantile)


def single_limits(ms: MeanSquares, kind: str, df: float, confidence: float) -> list[float]:
    if ms.subjects == 0:  # any multiple of it is 0, even where the df is undefined
        return [single_rater(ms, kind, 0.0)] * 2
    tail = (1 - confidence) / 2
    with np.errstate(all="ignore"):
        scaled = ms.subjects / f_quantile(ms.df_subjects, df, [1 - tail, tail])
    return [
        single_rater(ms, kind, float(subjects)) if subjects < np.inf else math.nan
        for subjects in scaled
    ]


def f_test(f: float, df1: float, df2: float) -> float:
    return float(special.fdtrc(df1, df2, f)) if f < np.inf else 0.0 if f == np.inf else math.nan


def intraclass(
    ms: MeanSquares, kind: str, averaged: float, null: float, confidence: float
) -> Intraclass:
    """McGraw and Wong's (1996) estimate, interval and test. An average steps up a single's."""
    single = single_rater(ms, kind, ms.subjects)
    df = satterthwaite(ms, single)[1] if kind == "A" else ms.df_error
    lower, upper = (step_up(x, averaged) for x in single_limits(ms, kind, df, confidence))
    at_null = null / (averaged - (averaged - 1) * null)
    expected, df2 = (1 + (ms.k - 1) * at_null) * ms.error, ms.df_error
    if kind == "A":
        expected, df2 = satterthwaite(ms, at_null)
    with np.errstate(divide="ignore", invalid="ignore"):
        f = float(np.divide(ms.subjects * (1 - at_null), expected))

    share = ms.k / ms.n * (kind == "A")
    squares, dfs = (
        np.array([ms.subjects, ms.raters, ms.error]),
        [ms.df_subjects, ms.df_raters, ms.df_error],
    )
    below = np.array([1, share, ms.k - 1 - share])
    gradient = ratio(np.array([1, 0, -1]) - single * below, below @ squares)
    estimate = step_up(single, averaged)
    if estimate == -math.inf:
        estimate = lower = upper = math.nan
    slope = math.nan if math.isnan(estimate) else averaged / (1 + (averaged - 1) * single) ** 2
    se = slope * math.sqrt((2 * (gradient * squares) ** 2 / dfs).sum())
    return Intraclass(estimate, se, lower, upper, f, df2, f_test(f, ms.df_subjects, df2))


def _read_form(form: Any) -> tuple[str, bool]:
    text = re.sub(r"ICC|[\s(),]", "", str(form).upper())
    text = {"K": "1K"}.get(text, text)
    if not re.fullmatch("[123AC][1K]?", text):
        raise PyagreeError(
            f"form={form!r} is not known. Use McGraw and Wong's '1', 'k', 'C,1', 'C,k', 'A,1' or "
            "'A,k', or Shrout and Fleiss's '1,1', '1,k', '2,1', '2,k', '3,1' or '3,k'."
        )
    return _KINDS[text[0]], text.endswith("K")


def mean_squares(
    ratings: Ratings, two_way: bool, method: str
) -> tuple[MeanSquares, float, tuple[Note, ...]]:
    """The mean squares, the harmonic mean number of ratings, and notes."""
    scores = ratings.scale.scores("an intraclass correlation")
    if method == "anova":
        kept = complete(ratings)
        if kept.n < 2:
            raise PyagreeError("An intraclass correlation needs two or more usable subjects.")
        return anova(scores[kept.codes], kept.frequencies, two_way), len(kept.raters), kept.notes
    found = tally_by_rater(ratings)
    assert found.entries is not None
    subject, rater, code = found.entries
    ms = reml(subject, rater, scores[code], found.weights, two_way)
    note = information(
        "reml", "Variances are by REML on every rating; the interval and test are approximate."
    )
    return ms, found.n / float(found.weights @ (1 / found.sizes)), (*ratings.notes, note)


@analysis("Shrout and Fleiss (1979); McGraw and Wong (1996)")
def icc(
    data: Any,
    form: str = "A,1",
    *,
    method: Method = "auto",
    null: float = 0,
    confidence: float = 0.95,
) -> IntraclassCorrelation:
    """An intraclass correlation: the subjects' share of the variance of a rating, or of a mean.

    ==================  ===============  ==========================================
    McGraw and Wong     Shrout, Fleiss
    ==================  ===============  ==========================================
    "1", "k"            "1,1", "1,k"     each subject has its own raters
    "A,1", "A,k"        "2,1", "2,k"     the same raters; their differences count
    "C,1", "C,k"        "3,1", "3,k"     the same raters; their differences do not
    ==================  ===============  ==========================================

    Complete data use the analysis of variance and others REML, unless `method` says which. With
    gaps, k is the harmonic mean number of ratings. The F test is of ICC = `null` against more.
    An estimate whose denominator is not positive is NaN.

    >>> import pyagree as pa
    >>> judges = [[9, 2, 5, 8], [6, 1, 3, 2], [8, 4, 6, 8], [7, 1, 2, 6], [10, 5, 6, 9],
    ...           [6, 2, 4, 7]]  # Shrout and Fleiss (1979)
    >>> [round(pa.icc(judges, form).estimate, 2) for form in ("1,1", "2,1", "3,1", "2,k")]
    [0.17, 0.29, 0.71, 0.62]
    """
    kind, average = _read_form(form)
    check_choice("method", method, get_args(Method))
    check_probability("confidence", confidence)
    if not 0 <= null < 1:
        raise PyagreeError(f"null must be from 0 to below 1; received {null!r}.")
    ratings = as_ratings(data)
    if method == "auto":
        complete_design = math.isclose(
            ratings.given, ratings.n * len(ratings.raters), rel_tol=1e-13
        )
        method = "anova" if complete_design else "reml"
    ms, k, notes = mean_squares(ratings, kind != "1", method)
    averaged = whole(round(k, 12)) if average else 1
    found = intraclass(ms, kind, averaged, null, confidence)
    if math.isnan(found.estimate):
        cause = (
            "the ratings are constant"
            if not ms.error
            else "its denominator, a variance, is estimated as 0 or less"
        )
        notes += (caution("undefined", f"The ICC is undefined: {cause}."),)
    elif found.estimate < 0:
        notes += (
            caution(
                "negative-variance",
                "The subjects' variance is estimated as negative: no reliability is evident.",
            ),
        )
    elif method == "reml" and found.estimate == 0:
        notes += (caution("boundary", "The subjects' variance is estimated at its boundary, 0."),)
    if ratings.scale.numbers is None:
        notes += (
            information(
                "scored-in-order",
                "The categories were scored 1, 2, 3, ... in their declared order.",
            ),
        )
    unit, n = "k" if average else "1", whole(ms.df_subjects + 1)
    return IntraclassCorrelation(
        method=f"Intraclass correlation: {_WORDS[kind]}",
        form=unit if kind == "1" else f"{kind},{unit}",
        shrout_fleiss=f"{'1AC'.index(kind) + 1},{unit}",
        fitted_by=method,
        estimate=found.estimate,
        se=found.se,
        ci=(found.lower, found.upper),
        confidence=confidence,
        null=f"the ICC is at most {null:g}",
        statistic=found.f,
        df=whole(ms.df_subjects),
        df2=whole(found.df2),
        pvalue=found.pvalue,
        raters_averaged=averaged,
        subject_variance=ms.components["subject"],
        rater_variance=math.nan if kind == "1" else ms.components["rater"],
        residual_variance=ms.error,
        n=n,
        dropped=whole(round(ratings.n - n, 9)),
        notes=notes,
    )
