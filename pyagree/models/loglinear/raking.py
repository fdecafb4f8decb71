"""Iterative proportional fitting (Deming and Stephan 1940)."""

from collections.abc import Sequence

import numpy as np

from pyagree.core.checks import Floats, Ints


def rake(
    start: Floats, labels: Sequence[Ints], targets: Sequence[Floats], most_cycles: int
) -> tuple[Floats, int, bool]:
    """Scale cells until their totals by each labelling meet its targets.

    Returns the cells, the number of cycles, and whether the targets were met.
    """
    cells = start.copy()
    for cycle in range(1, most_cycles + 1):
        met = True
        for label, target in zip(labels, targets, strict=True):
            totals = np.bincount(label, cells, len(target))
            met = met and bool((np.abs(totals - target) <= 1e-11 * target).all())
            cells *= (target / np.where(totals > 0, totals, 1))[label]
        if met:
            return cells, cycle, True
    return cells, most_cycles, False
