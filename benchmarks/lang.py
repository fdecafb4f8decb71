"""Lang's (2008) score and profile-likelihood intervals for a 2 x 2 kappa, on the same grid.

They are published, so they were the first choice for small studies. This shows where they miss
the targets. An interval holds the truth if its test does not reject it, so no limits are needed.
"""

import itertools
from collections.abc import Sequence

import numpy as np
from scipy import special

from benchmarks.interval_coverage import ABOVE, WORST, marked
from benchmarks.populations import AGREEMENTS, SHARES, SIZES, Design, enumerated
from benchmarks.timing import heading, row

_OFFSETS = np.linspace(-1, 1, 7)
_HALVINGS = 14


def _tables_with(kappa: float, logit: np.ndarray, split: np.ndarray) -> np.ndarray:
    """Cells a, b, c, d from the logit of the pooled share, and b's part of the disagreements."""
    share, lopsided = special.expit(logit), (1 - kappa) * (2 * split - 1) ** 2
    even = 2 * (1 - kappa) * share * (1 - share)
    apart = 2 * even / (1 + np.sqrt(np.maximum(1 - 2 * lopsided * even, 0)))
    cells = [share - apart / 2, apart * split, apart * (1 - split), 1 - share - apart / 2]
    return np.maximum(np.stack(cells, axis=-1), 1e-300)


def statistics(counts: np.ndarray, kappa: float) -> tuple[np.ndarray, np.ndarray]:
    """Pearson's X2 and G2 of each row of counts, at the likeliest table with this kappa."""
    n = counts.sum(axis=1, keepdims=True)
    rows, columns = (counts[:, :2].sum(axis=1) / n[:, 0], counts[:, ::2].sum(axis=1) / n[:, 0])
    if kappa == 0:
        p = np.array([rows, 1 - rows])[:, None] * [columns, 1 - columns]
        best = np.maximum(p.reshape(4, -1).T, 1e-300)
    else:
        centre = np.array([special.logit((rows + columns) / 2), np.full(len(counts), 0.5)])
        steps = np.array(list(itertools.product(2 * _OFFSETS, _OFFSETS / 2))).T[:, None]
        for halving in range(_HALVINGS):
            points = centre[:, :, None] + steps / 2**halving
            points[1] = points[1].clip(0, 1)
            likelihood = (np.log(_tables_with(kappa, *points)) * counts[:, None]).sum(axis=2)
            centre = points[:, np.arange(len(counts)), likelihood.argmax(axis=1)]
        best = _tables_with(kappa, *centre)
    expected = n * best
    with np.errstate(over="ignore"):
        pearson = ((counts - expected) ** 2 / expected).sum(axis=1)
    return pearson, 2 * special.xlogy(counts, counts / expected).sum(axis=1)


def _cell(n: int, agreement: float, share: float) -> np.ndarray:
    """For each interval, its coverage and how often its lower limit is above the truth."""
    tables, probabilities = zip(*enumerated(Design(2, 2).table(agreement, share), n), strict=True)
    counts, which = np.unique(tables, axis=0, return_inverse=True)
    weights = np.bincount(which.ravel(), probabilities)[counts[:, 0] < n]
    counts = counts[counts[:, 0] < n]
    a, b, c, d = counts.T
    kappa = 2 * (a * d - b * c) / ((a + b) * (b + d) + (a + c) * (c + d))
    rejected = np.array(statistics(counts, agreement)) > special.chdtri(1, 0.05)
    return 100 * np.average([~rejected, rejected & (kappa > agreement)], axis=2, weights=weights).T


def main(words: Sequence[str]) -> None:
    if all(word in "Lang" for word in words):
        heading(["Interval, Cohen's 2 x 2", "Mean coverage", "Worst cell", "Lower limit too high"])
        grid = list(itertools.product(SIZES, AGREEMENTS, SHARES))
        cells = np.array([_cell(*cell) for cell in grid])
        for i, name in enumerate(("Lang's score", "Lang's profile likelihood")):
            coverage, above = cells[:, i].T
            worst = marked(
                f"{coverage.min():.1f}", coverage.min() >= WORST, grid[coverage.argmin()]
            )
            high = marked(f"{above.max():.1f}", above.max() <= ABOVE, grid[above.argmax()])
            row(name, f"{coverage.mean():.1f}", worst, high)
