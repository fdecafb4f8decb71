"""Whether the maximum likelihood estimate exists, and where parameters go if it does not.

It exists unless some direction in the parameters leaves every occupied cell alone and lowers
some empty cells while raising none (Haberman 1974; Fienberg and Rinaldo 2012). Those cells are
fitted as 0, and the rest are the model's *face*. For quasi-independence this includes the
condition X_i+ + X_+i < N of Bishop, Fienberg and Holland (1975).
"""

import math
from dataclasses import dataclass

import numpy as np

from pyagree.core.checks import Floats
from pyagree.models.loglinear.design import Design, Span

_ZERO = 1e-8


def find_face(counts: Floats, design: Design, used: np.ndarray) -> np.ndarray:
    """The used cells whose fitted count is positive."""
    positive = used & (counts > 0)
    if (positive == used).all():
        return used
    span = design.span(positive)
    face = used & np.append(span.occupied, True)[design.group]
    doubtful = np.flatnonzero(face & ~positive)
    moves = _rounded(span.centred[doubtful] @ span.null)
    doubtful, moves = doubtful[moves.any(axis=1)], moves[moves.any(axis=1)]
    if len(doubtful):
        from scipy import optimize, sparse

        # Lower as many cells as possible by 1: moves @ c + lowered <= 0, 0 <= lowered <= 1.
        distinct, which = np.unique(moves, axis=0, return_inverse=True)
        cells, free = distinct.shape
        best = optimize.linprog(
            np.r_[np.zeros(free), -np.ones(cells)],
            sparse.hstack([sparse.csr_array(distinct), sparse.identity(cells)]),
            np.zeros(cells),
            bounds=[(None, None)] * free + [(0, 1)] * cells,
        )
        face[doubtful[best.x[free:][which.ravel()] > 0.5]] = False
    return face


def _rounded(moves: Floats) -> Floats:
    return np.where(np.abs(moves) < _ZERO, 0.0, moves)


@dataclass(frozen=True, eq=False)
class Limits:
    """The behaviour of functions of the parameters as the likelihood nears its supremum."""

    design: Design
    span: Span
    vanishing: np.ndarray

    def of(self, levels: dict[int, float], x: Floats) -> float:
        """For sum(a * level of group g for g, a in levels) + x'beta: 0 if the face determines
        it, an infinity if it must diverge, and NaN if the data leave it open."""
        empty = {g: a for g, a in levels.items() if not self.span.occupied[g]}
        own = x - sum(a * self.span.means[g] for g, a in levels.items())
        slope = _rounded(own @ self.span.null)
        if not empty and not slope.any():
            return 0.0
        group = self.design.group
        in_occupied = np.append(self.span.occupied, True)[group]
        cells = self.vanishing & (in_occupied | np.isin(group, list(empty)))
        moves = _rounded(self.span.centred[cells] @ self.span.null)
        columns = [group[cells] == g for g in empty]
        if len(empty) == 1 and not slope.any() and not moves[columns[0]].any():
            return -math.copysign(math.inf, *empty.values()) if columns[0].any() else math.nan
        return _direction(np.r_[slope, list(empty.values())], np.column_stack([moves, *columns]))


def _direction(slope: Floats, moves: Floats) -> float:
    """The sign that slope'c has for every c that lowers all vanishing cells, as an infinity."""
    from scipy import optimize

    moves = np.unique(moves[moves.any(axis=1)], axis=0)
    for sign in (-1, 1) if len(moves) else ():
        least = optimize.linprog(sign * slope, moves, -np.ones(len(moves)), bounds=(None, None))
        if least.status == 0 and least.fun > _ZERO:
            return sign * math.inf
    return math.nan
