"""What each method of estimation hands back."""

from dataclasses import dataclass, field
from typing import Any

from pyagree.core.checks import Floats
from pyagree.core.notes import Note


@dataclass(frozen=True)
class Estimates:
    """`shares` is occasions x categories, and `fitted` occasions x cells.

    `jacobian` is (occasions x categories) x (occasions x cells): the shares' derivatives with
    respect to each occasion's proportions. `tests` has a statistic and its df per occasion.
    `expected` holds counts of the observed patterns, and `fields` is for the result itself.
    """

    shares: Floats
    jacobian: Floats
    fitted: Floats
    tests: list[tuple[float, int]]
    statistic: float
    df: int
    expected: dict[str, Floats]
    notes: list[Note]
    fields: dict[str, Any] = field(default_factory=dict)
