"""Agreement of all raters at once."""

import numpy as np

from pyagree.core.checks import Floats


def share_within(scores: Floats, tolerance: float) -> float:
    """The share of subjects (rows) whose scores all lie within `tolerance` of each other.

    A range that exceeds a positive tolerance only by the rounding of its scores is within it.
    """
    slack = 4 * np.spacing(np.abs(scores).max(axis=1)) if tolerance else 0.0
    return float(np.mean(np.ptp(scores, axis=1) <= tolerance + slack))
