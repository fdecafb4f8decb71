"""Counts that may not be numbers of subjects, on which every standard error and test rests."""

import math

import numpy as np

from pyagree.core.checks import Floats
from pyagree.core.notes import Note, caution
from pyagree.errors import warn

# Weights whose total is within this factor of their effective sample size change a standard
# error by less than 5%.
_HARMLESS_FACTOR = 1.1
# Whole weights look like survey weights if all are at least this large and the rows repeat.
_LARGE_WEIGHT = 20

_RESCALE = "weights=w * w.sum() / (w**2).sum(), which sum to Kish's effective sample size"


def about_counts(counts: Floats | None) -> tuple[Note, ...]:
    """A caution for proportions, percentages or weights. Halves pass: they fill empty cells."""
    if counts is None or np.allclose(2 * counts, np.round(2 * counts), rtol=0, atol=1e-9):
        return ()
    if math.isclose(counts.sum(), 1):
        text = "The counts sum to 1. Standard errors and tests need counts, not proportions."
        return (caution("proportions", text),)
    text = (
        f"The counts are not whole numbers, and are taken as {counts.sum():,.6g} subjects. If they "
        "are percentages or survey weights, the standard errors, intervals and tests are wrong: "
        "rescale the counts to the number of subjects, or to the effective sample size."
    )
    return (caution("fractional-counts", text),)


def about_weights(weights: Floats, n_patterns: int) -> tuple[Note, ...]:
    """Warn of weights, one for each row of the data, that cannot be frequencies."""
    used = weights[weights > 0]
    total = used.sum()
    effective = total**2 / (used @ used)
    taken = (
        f"They are taken as frequencies, so the {len(used):,} rows count as {total:,.6g} subjects"
    )
    if np.allclose(used, np.round(used), rtol=0, atol=1e-9):
        if used.min() < _LARGE_WEIGHT or len(used) < 2 * n_patterns:
            return ()
        text = (
            f"The weights are all large, and the rows repeat the same responses. {taken}. If they "
            f"are survey weights, pass {_RESCALE}."
        )
        return (caution("survey-weights", text),)
    if abs(math.log(total / effective)) <= math.log(_HARMLESS_FACTOR):
        return ()
    text = (
        f"The weights are not whole numbers. {taken} in the standard errors, the tests and BIC. "
        f"For survey weights w, pass {_RESCALE} ({effective:,.0f} here). For proportions, pass "
        "the counts."
    )
    warn(text)
    return (caution("survey-weights", text),)
