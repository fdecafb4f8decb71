"""Intraclass correlations."""

import dataclasses
import math
import re
from typing import Any, Literal, NamedTuple, get_args

import numpy as np
from scipy import special

from pyagree.coefficients.frequencies import about_counts
from pyagree.coefficients.pair_limits import (
    PERMUTATION_TEST,
    SCORE_LIMITS,
    Interval,
    MixtureScore,
    mostly_unanimous,
)
from pyagree.coefficients.pair_moments import Scores
from pyagree.coefficients.variance import MeanSquares, anova, reml
from pyagree.core.analysis import analysis
from pyagree.core.calibration import LEVEL, MOST_SIZE, replaced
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

# The design effect is the estimate's variance over that for normal ratings. Up to this size it
# leaves a 95% interval at 94%.
_HARMLESS_EFFECT = 1.1
# Normal ratings seldom have a design effect above 1 + this / sqrt(n).
_CHANCE_EFFECT = 3
# Beyond this skewness the ratings are not normal, whatever their design effect.
_SKEWED = 1
# With so many subjects that disagree, the design effect is known well enough to rely on.
_MANY_DISAGREEING = 100
# With fewer subjects three moments describe the permutations of scores less well than F does.
_FEWEST_TO_SHUFFLE = 10

_NOT_NORMAL = caution(
    "not-normal",
    "The ratings are skewed or have long tails. The interval allows for that as far as these data "
    "show it, but can still be too narrow. A transformation, such as the logarithm, may help.",
)


@result
class IntraclassCorrelation(Coefficient):
    """`form` is McGraw and Wong's name. `statistic` is F on `df` and `df2`, and is one-sided.

    `raters_averaged` is the number of ratings that the coefficient is the reliability of.
    `interval` is "F", "adjusted-F" or "score". `f_pvalue` is the tail of `statistic`, and is
    `pvalue` unless a note says otherwise. `se` assumes normal ratings.
    """

    form: str
    shrout_fleiss: str
    fitted_by: str
    df2: float
    raters_averaged: float
    subject_variance: float
    rater_variance: float
    residual_variance: float
    interval: str
    f_pvalue: float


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


class Checked(NamedTuple):
    """The limits, their name and the p-value, with a note on each that is not the F's."""

    ci: tuple[float, float]
    interval: str
    pvalue: float
    interval_notes: tuple[Note, ...] = ()
    test_notes: tuple[Note, ...] = ()


def checked_intraclass(
    ms: MeanSquares, scores: Scores, kind: str, averaged: float, null: float, confidence: float
) -> Checked:
    """The inference of `intraclass`, replaced where the ratings are too far from normal for it."""
    found = intraclass(ms, kind, averaged, null, confidence)
    checked = Checked((found.lower, found.upper), "F", found.pvalue)
    moments = scores.centred(by_rater=kind != "1")
    if not moments.usable or not math.isfinite(single := single_rater(ms, kind, ms.subjects)):
        return checked
    effect, how = moments.design_effect(), "allows for the distribution of the ratings"
    skewed = abs(moments.skewness) > _SKEWED
    if mostly_unanimous(moments) or not ms.error:
        if effect > _HARMLESS_EFFECT or scores.disagreeing < _MANY_DISAGREEING:
            score = MixtureScore(scores.centred(False) if kind == "A" else moments, single)
            lower, upper = (step_up(x, averaged) for x in score.limits(confidence))
            pvalue = score.pvalue(null / (averaged - (averaged - 1) * null))
            if kind == "A":  # only the F limits allow for the sampling of the raters
                lower, pvalue = float(np.fmin(lower, found.lower)), max(pvalue, found.pvalue)
            checked = Checked((lower, upper), "score", pvalue, (SCORE_LIMITS,))
    elif effect > max(_HARMLESS_EFFECT, 0 if skewed else 1 + _CHANCE_EFFECT / math.sqrt(scores.n)):
        fewer = {"df_subjects": ms.df_subjects / effect, "df_error": ms.df_error / effect}
        wider = intraclass(dataclasses.replace(ms, **fewer), kind, averaged, null, confidence)
        checked = Checked((wider.lower, wider.upper), "adjusted-F", wider.pvalue, (_NOT_NORMAL,))
    elif skewed and scores.n < _MANY_DISAGREEING:
        checked = checked._replace(interval_notes=(_NOT_NORMAL,))
    if math.isnan(found.estimate):
        checked = Checked((found.lower, found.upper), "F", checked.pvalue)
    if null == 0:
        critical = float(f_quantile(ms.df_subjects, found.df2, 1 - LEVEL))
        size, tail = (moments.shuffled_tail(1 - ms.k / (f + ms.k - 1)) for f in (critical, found.f))
        too_often = size > MOST_SIZE and (
            scores.n >= _FEWEST_TO_SHUFFLE or mostly_unanimous(moments)
        )
        checked = checked._replace(pvalue=tail if too_often else found.pvalue)
        how = PERMUTATION_TEST
    return checked._replace(test_notes=replaced(checked.pvalue, found.pvalue, how))


def read_form(form: Any) -> tuple[str, bool]:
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
) -> tuple[MeanSquares, Scores, float, tuple[Note, ...]]:
    """The mean squares, the paired ratings, the harmonic mean number of ratings, and notes."""
    scores = ratings.scale.scores("an intraclass correlation")
    if method == "anova":
        kept = complete(ratings)
        if kept.n < 2:
            raise PyagreeError("An intraclass correlation needs two or more usable subjects.")
        y, f = scores[kept.codes], kept.frequencies
        return anova(y, f, two_way), Scores.of_matrix(y, f), len(kept.raters), kept.notes
    found = tally_by_rater(ratings)
    assert found.entries is not None
    subject, rater, code = found.entries
    ms = reml(subject, rater, scores[code], found.weights, two_way)
    note = information(
        "reml", "Variances are by REML on every rating; the interval and test are approximate."
    )
    used, renumbered = found.paired[subject], (np.cumsum(found.paired) - 1)[subject]
    paired = Scores(renumbered[used], rater[used], scores[code[used]], found.weights[found.paired])
    return ms, paired, found.n / float(found.weights @ (1 / found.sizes)), (*ratings.notes, note)


@analysis("Shrout and Fleiss (1979); McGraw and Wong (1996)")
def icc(
    data: Any,
    form: str = "A,1",
    *,
    method: Method = "auto",
    null: float = 0,
    confidence: float = 0.95,
    interval: Interval = "auto",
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

    The F distribution's limits need normal ratings. interval="wald" always gives them, as R does.
    "auto" gives score limits where the raters agree exactly on at least half of the subjects, and
    lowers the df where the ratings have long tails. The p-value follows the same rule, whatever
    `interval` is. See docs/small-samples-models.md.

    >>> import pyagree as pa
    >>> judges = [[9, 2, 5, 8], [6, 1, 3, 2], [8, 4, 6, 8], [7, 1, 2, 6], [10, 5, 6, 9],
    ...           [6, 2, 4, 7]]  # Shrout and Fleiss (1979)
    >>> [round(pa.icc(judges, form).estimate, 2) for form in ("1,1", "2,1", "3,1", "2,k")]
    [0.17, 0.29, 0.71, 0.62]
    """
    kind, average = read_form(form)
    check_choice("method", method, get_args(Method))
    check_choice("interval", interval, get_args(Interval))
    check_probability("confidence", confidence)
    if not 0 <= null < 1:
        raise PyagreeError(f"null must be from 0 to below 1; received {null!r}.")
    ratings = as_ratings(data)
    if method == "auto":
        complete_design = math.isclose(
            ratings.given, ratings.n * len(ratings.raters), rel_tol=1e-13
        )
        method = "anova" if complete_design else "reml"
    ms, scores, k, notes = mean_squares(ratings, kind != "1", method)
    averaged = whole(round(k, 12)) if average else 1
    found = intraclass(ms, kind, averaged, null, confidence)
    checked = checked_intraclass(ms, scores, kind, averaged, null, confidence)
    if interval == "wald":
        checked = checked._replace(ci=(found.lower, found.upper), interval="F", interval_notes=())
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
    notes += (*about_counts(ratings.frequencies), *checked.interval_notes, *checked.test_notes)
    unit, n = "k" if average else "1", whole(ms.df_subjects + 1)
    return IntraclassCorrelation(
        method=f"Intraclass correlation: {_WORDS[kind]}",
        form=unit if kind == "1" else f"{kind},{unit}",
        shrout_fleiss=f"{'1AC'.index(kind) + 1},{unit}",
        fitted_by=method,
        estimate=found.estimate,
        se=found.se,
        ci=checked.ci,
        interval=checked.interval,
        confidence=confidence,
        null=f"the ICC is at most {null:g}",
        statistic=found.f,
        df=whole(ms.df_subjects),
        df2=whole(found.df2),
        pvalue=checked.pvalue,
        f_pvalue=found.pvalue,
        raters_averaged=averaged,
        subject_variance=ms.components["subject"],
        rater_variance=math.nan if kind == "1" else ms.components["rater"],
        residual_variance=ms.error,
        n=n,
        dropped=whole(round(ratings.n - n, 9)),
        notes=notes,
    )
