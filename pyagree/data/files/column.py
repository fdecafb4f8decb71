"""A column's first rows, as evidence of its role."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from pyagree.data.files.values import MISSING, as_number


@dataclass(frozen=True, eq=False)
class Column:
    position: int
    name: str
    texts: list[str]

    @cached_property
    def values(self) -> list[float | str]:
        given = [
            text for text in map(str.casefold, self.texts) if text not in MISSING or text == "-"
        ]
        read = {text: as_number(text, ".") for text in set(given)}
        return [text if read[text] is None else read[text] for text in given]  # type: ignore[misc]

    @cached_property
    def numbers(self) -> np.ndarray | None:
        """Its numbers, if nearly all that it holds is numbers."""
        found = [value for value in self.values if not isinstance(value, str)]
        return np.array(found, dtype=float) if len(found) > 0.8 * len(self.values) else None

    @cached_property
    def labels(self) -> set[float | str]:
        return set(self.values)

    @property
    def is_unique(self) -> bool:
        return len(self.labels) == len(self.texts) > 1

    @property
    def is_counts(self) -> bool:
        x = self.numbers
        return not self.values or (x is not None and len(x) == len(self.values) and x.min() >= 0)

    def meets(self, other: "Column") -> bool:
        """Whether the two could be ratings on one scale."""
        if self.labels & other.labels or not self.labels or not other.labels:
            return True
        x, y = self.numbers, other.numbers
        return x is not None and y is not None and max(x.min(), y.min()) <= min(x.max(), y.max())


def keys_rows(others: list[Column], rater: Column) -> bool:
    """Whether some repeating column, with the rater, tells every row from the others."""
    size = len(rater.texts)
    return any(
        not c.is_unique and len(set(zip(c.texts, rater.texts, strict=True))) == size for c in others
    )
