"""The results that an earlier release got wrong. Replay reports them as "corrected"."""

import re
from dataclasses import dataclass

# Stands for the whole outcome, where a refusal became a result or a result became a refusal.
OUTCOME = "outcome"


@dataclass(frozen=True)
class Correction:
    """From `release` on, these `fields` of the results of these `functions` are right.

    A field inside another, or a column of a table, follows a dot: "by_category.pvalue".
    """

    release: str
    functions: tuple[str, ...]
    fields: tuple[str, ...]
    reason: str


CORRECTIONS: tuple[Correction, ...] = ()


def correction_of(function: str, field: str, recorded_with: str) -> Correction | None:
    """The correction that explains a change in a field since the release that recorded it."""
    for correction in CORRECTIONS:
        if (
            function in correction.functions
            and field in correction.fields
            and _numbers(recorded_with) < _numbers(correction.release)
        ):
            return correction
    return None


def _numbers(version: str) -> tuple[int, ...]:
    return tuple(int(part) for part in re.findall(r"\d+", version)[:3])
