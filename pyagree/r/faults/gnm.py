"""Faults of gnm."""

import numpy as np

from pyagree.core.checks import Floats
from pyagree.models.loglinear.fit import deviance_terms


def stop_early(
    y: Floats, x: Floats, weights: Floats, offset: Floats, tolerance: float, most_steps: int
) -> tuple[Floats, Floats, Floats]:
    """Coefficients, covariance and fitted counts where R stops on its way to infinity.

    It is iteratively reweighted least squares from y + 0.1, until the deviance changes by less
    than `tolerance` of itself plus 0.1. The covariance is that of the last step but one.
    """
    fitted, before, beta = y + 0.1, np.inf, np.zeros(x.shape[1])
    for _ in range(most_steps):
        root = np.sqrt(weights * fitted)
        working = np.log(fitted) - offset + (y - fitted) / fitted
        beta = np.linalg.lstsq(x * root[:, None], working * root, rcond=None)[0]
        fitted = np.exp(offset + x @ beta)
        deviance = float(weights @ deviance_terms(y, fitted))
        if abs(deviance - before) < tolerance * (abs(deviance) + 0.1):
            break
        before = deviance
    inverse = np.linalg.pinv(x * root[:, None])
    return beta, inverse @ inverse.T, fitted
