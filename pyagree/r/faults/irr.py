"""Faults of irr."""

import numpy as np

from pyagree.core.checks import Floats


def percent_within(scores: Floats, tolerance: float) -> float:
    """The percentage of subjects whose range is within the tolerance, rounding error and all."""
    return 100 * float(np.mean(np.ptp(scores, axis=1) <= tolerance))
