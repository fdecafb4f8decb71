"""Large-sample inference: the delta method, normal intervals, and z and Wald tests."""

import math
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy import special

from pyagree.core.checks import Floats, check_probability
from pyagree.core.linear import independent_columns
from pyagree.core.notes import Note
from pyagree.core.result import HypothesisTest, estimate_table

# A derivative this close to the mean derivative, relative to their size, differs by rounding.
_ROUNDING = 64 * np.finfo(float).eps


def delta_covariance(jacobian: Floats, proportions: Floats, n: float) -> Floats:
    """Covariance of functions of multinomial proportions: J (diag p - p p') J' / n.

    `jacobian` is functions x cells. Empty cells may be left out of both arguments. Centring
    before squaring keeps a variance from going negative, and a true zero exactly zero.
    """
    centred = jacobian - (jacobian @ proportions)[:, None]
    size = np.abs(jacobian).max(axis=1, keepdims=True, initial=0.0)
    centred[np.abs(centred) <= _ROUNDING * size] = 0.0
    return (centred * proportions) @ centred.T / n


def delta_se(gradient: Floats, proportions: Floats, n: float) -> float:
    """Standard error of one function of multinomial proportions."""
    return float(np.sqrt(delta_covariance(gradient.reshape(1, -1), proportions.ravel(), n)[0, 0]))


def normal_interval(
    estimate: ArrayLike,
    se: ArrayLike,
    confidence: float,
    *,
    family: int = 1,
    bounds: tuple[float, float] = (-np.inf, np.inf),
) -> Floats:
    """estimate -/+ z se, on a last axis of two, cut at `bounds`.

    With `family` above 1 the intervals hold simultaneously for that many estimates (Bonferroni).
    """
    alpha = 1 - check_probability("confidence", confidence)
    z = -special.ndtri(alpha / (2 * max(family, 1)))
    limits = np.asarray(estimate)[..., None] + np.asarray(se)[..., None] * np.array([-z, z])
    return np.clip(limits, *bounds)


def z_test(estimate: ArrayLike, se: ArrayLike) -> tuple[Any, Any]:
    """z and its two-sided p-value; both NaN where the standard error is 0."""
    z = ratio(estimate, se)
    return z, 2 * special.ndtr(-np.abs(z))


def ratio(numerator: ArrayLike, denominator: ArrayLike) -> Any:
    """numerator / denominator, NaN where the denominator is 0."""
    below = np.asarray(denominator, dtype=float)
    return np.asarray(numerator) / np.where(below == 0, np.nan, below)


def interval_pair(
    estimate: float, se: float, confidence: float, bounds: tuple[float, float] = (-np.inf, np.inf)
) -> tuple[float, float]:
    lower, upper = normal_interval(estimate, se, confidence, bounds=bounds).tolist()
    return lower, upper


def standard_errors(cov: Floats) -> Floats:
    return np.sqrt(np.maximum(np.diag(cov), 0))


def chi2_pvalue(statistic: float, df: float) -> float:
    """The upper tail, or NaN where there is nothing to test."""
    return float(special.chdtrc(df, max(statistic, 0))) if df > 0 else math.nan


def chi2_test(
    method: str,
    null: str,
    statistic: float,
    df: int,
    n: float,
    notes: tuple[Note, ...] = (),
    dropped: float = 0,
) -> HypothesisTest:
    pvalue = chi2_pvalue(statistic, df)
    return HypothesisTest(
        method=method,
        null=null,
        statistic=statistic,
        df=df,
        pvalue=pvalue,
        n=n,
        notes=notes,
        dropped=dropped,
    )


def wald(estimate: Floats, cov: Floats) -> tuple[float, int]:
    """e' V^-1 e and its degrees of freedom, for the hypothesis that `estimate` is zero.

    An element that repeats others adds nothing. One that has no variance of its own but is not
    what the others imply makes the statistic NaN.
    """
    if not (np.isfinite(estimate).all() and np.isfinite(cov).all()):
        return math.nan, len(estimate)
    kept = independent_columns(cov)
    solved = np.linalg.solve(cov[np.ix_(kept, kept)], estimate[kept])
    implied = cov[:, kept] @ solved
    if not np.allclose(
        implied, estimate, rtol=0, atol=1e-7 * np.abs(estimate).max(initial=0) + 1e-13
    ):
        return math.nan, len(estimate)
    return float(estimate[kept] @ solved), len(kept)


def holm(pvalues: Floats) -> Floats:
    """Holm's (1979) adjustment for testing all of them. NaN stays NaN and is not counted."""
    order = np.argsort(pvalues)[: np.isfinite(pvalues).sum()]
    adjusted = np.full(len(pvalues), np.nan)
    adjusted[order] = np.maximum.accumulate(pvalues[order] * np.arange(len(order), 0, -1))
    return np.minimum(adjusted, 1)


def difference_table(
    estimate: Floats, cov: Floats, labels: pd.Index, confidence: float
) -> pd.DataFrame:
    """The difference of each two estimates, with intervals that hold together (Bonferroni)."""
    first, second = np.triu_indices(len(estimate), 1)
    difference = estimate[first] - estimate[second]
    variance = cov[first, first] + cov[second, second] - 2 * cov[first, second]
    se = np.sqrt(np.maximum(variance, 0))
    ci = normal_interval(difference, se, confidence, family=int(np.isfinite(difference).sum()))
    pairs = pd.MultiIndex.from_arrays([labels[first], labels[second]], names=["first", "second"])
    return estimate_table(difference, se, ci, pairs)
