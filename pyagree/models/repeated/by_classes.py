"""Repeated agreement by restricted latent classes."""

import numpy as np
from scipy import linalg

from pyagree.core.notes import information
from pyagree.models.latent.agreement import fit_agreement_classes
from pyagree.models.repeated.by_likelihood import ADDITIVE, scaled_patterns
from pyagree.models.repeated.estimates import Estimates
from pyagree.models.repeated.occasions import Occasions


def by_classes(occasions: Occasions, model: str) -> Estimates:
    fits = fit_agreement_classes([occasions.table(t) for t in range(len(occasions.names))], model)
    tests = [(fit.g2, fit.loglinear.fit.df) for fit in fits]
    fitted = np.array([fit.fitted for fit in fits])
    notes = [
        note.about(f"Occasion {name}")
        for name, fit in zip(occasions.names, fits, strict=True)
        for note in fit.notes
    ]
    return Estimates(
        shares=np.array([fit.shares for fit in fits]),
        jacobian=linalg.block_diag(*(fit.jacobian for fit in fits)),
        fitted=fitted,
        tests=tests,
        statistic=sum(g2 for g2, _ in tests),
        df=sum(df for _, df in tests),
        expected={"expected": scaled_patterns(occasions, fitted)},
        notes=[*notes, information("additive-test", ADDITIVE)],
        loglinear=[fit.loglinear for fit in fits],
        calibrated=[fit.test for fit in fits],
        excess=[fit.excess for fit in fits],
        biased=any(np.isnan(fit.jacobian).any() for fit in fits),
    )
