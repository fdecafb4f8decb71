"""psych's six intraclass correlations."""

import dataclasses
import math
from typing import Any

import numpy as np
import pandas as pd

from pyagree.coefficients.icc import f_test, intraclass, satterthwaite
from pyagree.coefficients.variance import MeanSquares, anova, reml, sequential_anova
from pyagree.core.analysis import analysis
from pyagree.core.checks import Floats, check_probability, listed, whole
from pyagree.core.notes import caution, information
from pyagree.errors import PyagreeError, warn
from pyagree.r._input import read_ratings, scores_of
from pyagree.r._list import RList, r_number
from pyagree.r.faults import irr as faulty
from pyagree.r.faults.settle import settle

_ROWS = [
    f"{unit}_{what}"
    for unit in ("Single", "Average")
    for what in ("raters_absolute", "random_raters", "fixed_raters")
]
_COLUMNS = ["type", "ICC", "F", "df1", "df2", "p", "lower bound", "upper bound"]


@analysis("psych::ICC")
def ICC(
    x: Any,
    missing: bool = True,
    alpha: float = 0.05,
    lmer: bool = True,
    check_keys: bool = False,
    *,
    as_r: bool = False,
) -> RList:
    """Shrout and Fleiss's six ICCs, from REML's variances (`lmer`) or the analysis of variance.

    Without `lmer`, missing ratings are an error unless `missing` is false. As in R, tests and
    limits take the design as complete. `check_keys` reverses raters who load negatively on the
    first principal component.

    >>> from pyagree.r import psych
    >>> judges = [[9, 2, 5, 8], [6, 1, 3, 2], [8, 4, 6, 8], [7, 1, 2, 6], [10, 5, 6, 9],
    ...           [6, 2, 4, 7]]
    >>> psych.ICC(judges).results["ICC"].round(2).tolist()
    [0.17, 0.29, 0.71, 0.44, 0.62, 0.91]
    """
    confidence = 1 - check_probability("alpha", alpha)
    ratings = read_ratings(x)
    scores, notes = scores_of(ratings), ratings.notes
    (n, k), given = scores.shape, ~np.isnan(scores)
    if not given.all():
        if missing and not lmer:
            raise PyagreeError(
                "Some ratings are missing. Use lmer=True, drop those subjects, or pass "
                "missing=False."
            )
        warn("As in R, tests and limits take the design as complete. pyagree.icc allows for gaps.")
    if check_keys:
        reverse = _negative_loadings(scores)
        scores = np.where(reverse, np.nanmax(scores) + np.nanmin(scores) - scores, scores)
        notes += (
            information("items-reversed", f"Reversed {listed(np.array(ratings.raters)[reverse])}."),
        ) * bool(reverse.any())
    subject, rater = np.nonzero(given[given.any(axis=1)])
    design = {
        "df_subjects": n - 1,
        "df_raters": k - 1,
        "df_error": (n - 1) * (k - 1),
        "k": k,
        "n": n,
    }
    variances = None
    if lmer:
        parts = reml(
            subject, rater, scores[given], np.ones(subject[-1] + 1), two_way=True
        ).components
        error = parts["residual"]
        found = MeanSquares(
            k * parts["subject"] + error, n * parts["rater"] + error, error, **design
        )
        variances = pd.DataFrame(
            {"variance": [*parts.values(), sum(parts.values())]},
            ["ID", "Items", "Residual", "Total"],
        )
        variances["Percent"] = variances["variance"] / (sum(parts.values()) or math.nan)
    else:
        found = (
            anova(scores, None, True)
            if given.all()
            else sequential_anova(subject, rater, scores[given])
        )
    stats = _stats(found)
    within = float(stats.loc["SumSq"].iloc[1:].sum() / stats.loc["df"].iloc[1:].sum())
    two_way = dataclasses.replace(found, **design)
    one_way = dataclasses.replace(two_way, raters=within, error=within, df_error=n * (k - 1))
    right, theirs = _results(one_way, two_way, confidence)
    notes += (
        caution("undefined", "An ICC is undefined where its denominator is not positive."),
    ) * bool(right["ICC"].isna().any())
    fields = {
        "results": right,
        "summary": variances if lmer else [stats.T],
        "stats": stats,
        "MSW": within,
    }
    answer = RList(fields | {"lme": variances, "n.obs": n, "n.judge": k}, _print_icc, notes)
    return settle(answer, answer._with({"results": theirs}), ["psych-icc-denominator"], as_r)


def _negative_loadings(scores: Floats) -> np.ndarray:
    correlations = pd.DataFrame(scores).corr().to_numpy()
    if np.isnan(correlations).any():
        raise PyagreeError("check_keys needs the raters' correlations, and a rater is constant.")
    loadings = np.linalg.eigh(correlations)[1][:, -1]
    if abs(loadings.sum()) < 1e-9:
        raise PyagreeError("check_keys cannot tell which raters to reverse: the two sides balance.")
    return loadings * np.sign(loadings.sum()) < -1e-12


def _stats(ms: MeanSquares) -> pd.DataFrame:
    squares, df = (
        np.array([ms.subjects, ms.raters, ms.error]),
        np.array([ms.df_subjects, ms.df_raters, ms.df_error]),
    )
    with np.errstate(divide="ignore", invalid="ignore"):
        f = squares / ms.error * [1, 1, np.nan]
    rows = [
        df,
        squares * df,
        squares,
        f,
        [f_test(*pair, ms.df_error) for pair in zip(f, df, strict=True)],
    ]
    return pd.DataFrame(rows, ["df", "SumSq", "MS", "F", "p"], ["subjects", "Judges", "Residual"])


def _results(
    one_way: MeanSquares, two_way: MeanSquares, confidence: float
) -> tuple[pd.DataFrame, pd.DataFrame]:
    right, theirs = [], []
    for k in (1, two_way.k):
        for number, (kind, ms) in enumerate(
            zip("1AC", (one_way, two_way, two_way), strict=True), start=1
        ):
            found = intraclass(ms, kind, k, 0, confidence)
            name, test = (
                f"ICC{number}{'k' * (k > 1)}",
                [found.f, ms.df_subjects, whole(found.df2), found.pvalue],
            )
            right.append([name, found.estimate, *test, found.lower, found.upper])
            single = intraclass(ms, kind, 1, 0, confidence).estimate
            df = satterthwaite(ms, single)[1] if kind == "A" else ms.df_error
            estimate, *limits = faulty.unbounded(ms, kind, k, df, confidence)
            theirs.append([name, estimate, *test, *limits])
    return pd.DataFrame(right, _ROWS, _COLUMNS), pd.DataFrame(theirs, _ROWS, _COLUMNS)


def _print_icc(x: RList) -> str:
    table = x.results.to_string(float_format=lambda value: r_number(value, 2))
    counts = f" Number of subjects = {x.n_obs}     Number of Judges =  {x.n_judge}"
    return f"Intraclass correlation coefficients\n{table}\n\n{counts}"
