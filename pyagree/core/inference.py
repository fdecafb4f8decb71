"""Large-sample inference: the delta method, normal intervals and the z test."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from pyagree.core.checks import Floats, check_probability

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
