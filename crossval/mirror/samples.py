"""Ratings in two forms: as labelled for the call, and as numbers for the independent oracle."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from pyagree.data.labels import dictionary_key

_SHAPES = (
    "ordinary",
    "ties",
    "unused category",
    "rare category",
    "many categories",
    "missing",
    "constant rater",
    "tiny",
    "near perfect",
)
_LABELS = ("integers", "from 8", "from -2", "halves", "words", "numerals", "ordered")
_ORDERED = ["none", "mild", "fair", "moderate", "marked", "severe", "grave", "extreme", "critical"]
_ORDERED += ["dire", "acute", "last", "final"]
# In R's order, which is not that of their code points.
_WORDS = [
    "acute",
    "Dire",
    "\u00e9lev\u00e9",
    "fair",
    "Fair",
    "grade 10",
    "grade 2",
    "grade_1",
    "grade-1",
]
_WORDS += ["Last", "mild", "none", "Severe"]


@dataclass(frozen=True)
class Sample:
    """`numbers` holds each rating's value, or its rank on the scale if it is a word."""

    name: str
    frame: pd.DataFrame
    numbers: pd.DataFrame
    labels: str = "integers"

    @classmethod
    def of(cls, name: str, numbers: Any) -> "Sample":
        frame = pd.DataFrame(numbers).rename(
            columns=lambda c: c if isinstance(c, str) else f"r{c + 1}"
        )
        return cls(name, frame, frame)

    @property
    def is_numeric(self) -> bool:
        return self.labels not in ("words", "numerals", "ordered")

    @property
    def matrix(self) -> np.ndarray:
        return self.frame.to_numpy(dtype=float if self.is_numeric else object)

    @property
    def complete(self) -> pd.DataFrame:
        return self.numbers.dropna()

    @property
    def counts(self) -> np.ndarray:
        """Two raters' table over the values in use."""
        seen = self.values()
        counts = np.zeros((len(seen),) * 2)
        np.add.at(counts, tuple(np.searchsorted(seen, self.complete.to_numpy()).T), 1)
        return counts

    def values(self, *, as_text: bool = False) -> list[float]:
        """The numbers in use, in order, or in the order of their labels as text."""
        given = self.numbers.notna().to_numpy()
        label = dict(zip(self.numbers.to_numpy()[given].tolist(), self.matrix[given], strict=True))
        return sorted(label, key=(lambda x: dictionary_key(label[x])) if as_text else None)


def labelled(name: str, ranks: pd.DataFrame, labels: str, points: int = 13) -> Sample:
    """Ranks from 1 under one of the kinds of label."""
    numbers = {
        "from 8": ranks + 7,
        "numerals": ranks + 7,
        "from -2": ranks - 3,
        "halves": ranks / 2,
    }.get(labels, ranks)
    frame = numbers
    if labels in ("words", "numerals", "ordered"):
        words = {"ordered": _ORDERED, "words": _WORDS}.get(labels) or [
            str(i + 8) for i in range(points)
        ]
        frame = ranks.map(lambda rank: None if pd.isna(rank) else words[int(rank) - 1]).astype(
            object
        )
        if labels == "ordered":
            frame = frame.astype(pd.CategoricalDtype(words[:points], ordered=True))
    return Sample(f"{name}, {labels}", frame, numbers, labels)


def pick(random: np.random.RandomState, *choices: Any) -> Any:
    return choices[random.randint(len(choices))]


def awkward(
    random: np.random.RandomState,
    raters: int | None = None,
    *,
    labels: tuple[str, ...] = _LABELS,
    gaps: bool = True,
    categories: int | None = None,
) -> Sample:
    """Ratings that are awkward in one way or two. The first three subjects have every rating."""
    shapes = {pick(random, *_SHAPES) for _ in range(2)} - ({"missing"} if not gaps else set())
    m = raters or pick(random, 2, 3, 3, 4, 6, 9)
    n = random.randint(3, 6) if "tiny" in shapes else random.randint(10, 45)
    n += n == m  # R would take a square matrix for a table of counts
    k = (
        random.randint(10, 13)
        if "many categories" in shapes
        else 2
        if "ties" in shapes
        else random.randint(3, 6)
    )
    k = categories or k
    truth, skill = (
        random.randint(1, k + 1, (n, 1)),
        0.97 if "near perfect" in shapes else pick(random, 0.2, 0.6, 0.8),
    )
    ranks = np.where(random.rand(n, m) < skill, truth, random.randint(1, k + 1, (n, m))).astype(
        float
    )
    if "rare category" in shapes:
        ranks[ranks == k] = 1
        ranks[random.randint(n), random.randint(m)] = k
    if "unused category" in shapes and not categories:
        ranks, k = ranks + (ranks > 1), k + 1
    if "constant rater" in shapes:
        ranks[:, : pick(random, 1, 1, 1, m)] = ranks[0, 0]
    if "missing" in shapes:
        ranks[3:][random.rand(n - 3, m) < 0.15] = np.nan
    frame = pd.DataFrame(ranks, columns=[f"r{j + 1}" for j in range(m)])
    return labelled(" and ".join(sorted(shapes)) or "ordinary", frame, pick(random, *labels), k)
