"""Rank and aliasing."""

import numpy as np

from pyagree.core.checks import Floats, Ints

# The share of a column's sum of squares that must be its own for it to count as independent.
_OWN_SHARE = 1e-10


def independent_columns(gram: Floats, size: Floats | None = None) -> Ints:
    """The columns that are no combination of earlier ones, given X'X or a covariance matrix.

    `size` is each column's sum of squares before any centring, where X was centred.
    """
    size = np.diag(gram) if size is None else size
    try:
        if (np.diag(np.linalg.cholesky(gram)) ** 2 > _OWN_SHARE * size).all():
            return np.arange(len(gram))
    except np.linalg.LinAlgError:
        pass
    factor = np.zeros(gram.shape)
    kept: list[int] = []
    for j in range(len(gram)):
        rank = len(kept)
        column = gram[j, j:] - factor[:rank, j] @ factor[:rank, j:]
        if size[j] > 0 and column[0] > _OWN_SHARE * size[j]:
            factor[rank, j:] = column / np.sqrt(column[0])
            kept.append(j)
    return np.array(kept, dtype=np.intp)


def null_space(gram: Floats, kept: Ints) -> Floats:
    """Directions that change nothing: one for each column not `kept`, scaled to a largest of 1."""
    aliased = np.setdiff1d(np.arange(len(gram)), kept)
    basis = np.zeros((len(gram), len(aliased)))
    basis[aliased, np.arange(len(aliased))] = 1
    if len(kept) and len(aliased):
        basis[kept] = -solve_positive(gram[np.ix_(kept, kept)], gram[np.ix_(kept, aliased)])
    return basis / np.abs(basis).max(axis=0, initial=1)


def solve_positive(matrix: Floats, right: Floats) -> Floats:
    """Solve with a positive definite matrix. Raises LinAlgError if it is not one."""
    from scipy import linalg

    if not matrix.size:
        return np.zeros(right.shape)
    return linalg.cho_solve(
        linalg.cho_factor(matrix, check_finite=False), right, check_finite=False
    )


def inverse_positive(matrix: Floats) -> Floats:
    return solve_positive(matrix, np.eye(len(matrix)))
