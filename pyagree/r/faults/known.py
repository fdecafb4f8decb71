"""The list of known differences from R. Warnings, `crossval` and the docs all read it."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Fault:
    """What `package` at `version` gets wrong in `functions`, and when."""

    package: str
    version: str
    functions: str
    cause: str


def _irr(functions: str, cause: str) -> Fault:
    return Fault("irr", "0.84.1", functions, cause)


def _psych(functions: str, cause: str) -> Fault:
    return Fault("psych", "2.2.9", functions, cause)


FAULTS = {
    "kappa2-order": _irr(
        "kappa2",
        "R orders the categories as text (10 before 8) or by first use, whatever their values or "
        "declared order, so the weights fall on the wrong cells.",
    ),
    "agree-rounding": _irr(
        "agree",
        "R compares a difference with the tolerance in floating point, where 0.4 - 0.3 exceeds 0.1.",
    ),
    "psych-order": _psych(
        "cohen.kappa",
        "R orders factor levels and numerals as text, whatever their declared order or values, "
        "so the weights fall on the wrong cells.",
    ),
    "psych-variance": _psych(
        "cohen.kappa",
        "R's variance of weighted kappa averages the weights over a wrong margin, and treats "
        "disagreement weights as agreement weights.",
    ),
}
