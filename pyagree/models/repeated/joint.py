"""Maximum likelihood for the joint table, given that every occasion's margin follows a model.

The maximum can put mass on patterns that were never seen, of which there are too many to list.
But such mass matters only through the margins, so the problem is

    maximise sum n_p log pi_p over the observed patterns, with  margins(pi) <= q(theta),

where q is log-linear and sums to 1 at each occasion. That is a geometric programme, and has one
maximum. For a given q its dual is

    minimise lambda'q - sum n_p log(sum of lambda over the cells of pattern p),  lambda >= 0,

whose size is that of the margins. Newton's method solves the dual with a logarithmic barrier,
and then, outside it, climbs in theta, while the barrier shrinks.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy import linalg, sparse, special

from pyagree.core.checks import Floats
from pyagree.core.linear import solve_positive
from pyagree.data.patterns import indicator_matrix
from pyagree.models.loglinear.fit import Fit
from pyagree.models.repeated.occasions import Occasions

MOST_CELLS = 1500

_BARRIERS = 10.0 ** -np.arange(4, 13, 2)
_MOST_STEPS = 200


class JointFit(NamedTuple):
    g2: float
    expected: Floats
    converged: bool


class _Dual(NamedTuple):
    value: float
    prices: Floats
    hessian: Floats


def fit_jointly(occasions: Occasions, fits: Sequence[Fit]) -> JointFit:
    """`fits` are the occasions' own fits, which give the starting point and the cells to use."""
    summing, bases, theta = _layout(occasions, fits)
    share = occasions.counts / occasions.n
    basis = linalg.block_diag(*bases)
    ends = np.cumsum([len(b) for b in bases])[:-1]

    def margins(at: Floats) -> list[Floats]:
        return [special.softmax(eta) for eta in np.split(basis @ at, ends)]

    prices, converged = np.full(len(basis), 1 / len(bases)), False
    for barrier in _BARRIERS:
        dual = _solve_dual(summing, share, np.concatenate(margins(theta)), prices, barrier)
        for _ in range(_MOST_STEPS):
            step, gain = _ascent(bases, margins(theta), np.split(dual.prices, ends), dual)
            if converged := gain < 1e-3 * barrier:
                break
            step *= min(1, 1 / np.abs(basis @ step).max())
            for _ in range(30):
                q = np.concatenate(margins(theta + step))
                tried = _solve_dual(summing, share, q, dual.prices, barrier)
                if tried.value >= dual.value - 1e-14:
                    break
                step /= 2
            # Along a flat ridge, rounding promises a tiny gain that no step delivers.
            converged = gain < 1e-9 and tried.value - dual.value < 1e-14
            theta, dual = theta + step, tried
            if converged:
                break
        prices = dual.prices
    cost = summing.T @ prices
    slack = prices @ np.concatenate(margins(theta)) - 1
    g2 = 2 * occasions.n * (share @ np.log(cost) - slack)
    return JointFit(max(float(g2), 0.0), occasions.counts / cost, converged)


def _layout(
    occasions: Occasions, fits: Sequence[Fit]
) -> tuple[sparse.csr_array, list[Floats], Floats]:
    """The sums over patterns, a basis of each occasion's model, and the parameters to start at.

    Being absent from an occasion is one more cell of it, fitted exactly.
    """
    size = occasions.size
    summing = indicator_matrix(np.where(occasions.cells < 0, size, occasions.cells), size + 1)
    kept, bases, theta = [], [], []
    for fit, margin in zip(fits, (summing @ occasions.counts).reshape(len(fits), -1), strict=True):
        face = np.append(fit.face, margin[-1] > 0)
        columns = np.hstack([fit.design.members.toarray().T, fit.design.x])
        columns = linalg.block_diag(columns, 1.0)[face]
        bases.append(linalg.orth(columns - columns.mean(axis=0), 1e-10))
        theta.append(bases[-1].T @ np.log(np.append(fit.fitted, margin[-1])[face]))
        kept.append(face)
    return summing[np.flatnonzero(np.concatenate(kept))], bases, np.concatenate(theta)


def _solve_dual(
    summing: sparse.csr_array, share: Floats, q: Floats, prices: Floats, barrier: float
) -> _Dual:
    """The Hessian is for relative changes of the prices, which keeps it well scaled."""

    def value(at: Floats) -> float:
        return float(at @ q - share @ np.log(summing.T @ at) - barrier * np.log(at).sum())

    current = value(prices)
    for _ in range(_MOST_STEPS):
        cost = summing.T @ prices
        gradient = prices * (q - summing @ (share / cost)) - barrier
        hessian = (summing.multiply(share / cost**2) @ summing.T).toarray() * np.outer(
            prices, prices
        )
        hessian[np.diag_indices_from(hessian)] += barrier
        step = -solve_positive(hessian, gradient)
        gain = -gradient @ step
        step *= min(1, 0.99 / max(-step.min(), 1e-300))
        for _ in range(50):
            if (tried := value(prices * (1 + step))) <= current + 1e-14:
                break
            step /= 2
        prices, current = prices * (1 + step), tried
        if gain < 1e-4 * barrier:
            break
    return _Dual(current, prices, hessian)


def _ascent(
    bases: list[Floats], margins: list[Floats], prices: list[Floats], dual: _Dual
) -> tuple[Floats, float]:
    """Newton's step in theta for the dual's minimum, and the gain that it promises."""
    slopes, bends = [], []
    for basis, q, price in zip(bases, margins, prices, strict=True):
        centred = basis - q @ basis
        slopes.append(q[:, None] * centred)
        bends.append((centred.T * (q * (price - price @ q))) @ centred)
    relative = dual.prices[:, None] * linalg.block_diag(*slopes)
    gradient = relative.sum(axis=0)
    information = relative.T @ solve_positive(dual.hessian, relative) - linalg.block_diag(*bends)
    values, vectors = np.linalg.eigh(information)
    step = vectors @ (vectors.T @ gradient / np.maximum(np.abs(values), 1e-15))
    return step, float(gradient @ step)
