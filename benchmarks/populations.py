"""Populations of ratings whose coefficients are known exactly, and samples from them."""

import functools
import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from scipy import special

import pyagree as pa

SIZES = (20, 30, 50, 100, 200)
AGREEMENTS = (0.0, 0.3, 0.6, 0.8, 0.9, 0.95)
SHARES = (0.1, 0.3, 0.5)

# Enumeration leaves out the rarest tables, which together have at most this probability.
_NEGLECTED = 2e-4


@dataclass(frozen=True)
class Design:
    """The first category has the given share, and the others split the rest evenly.

    Usually a share of the subjects, the agreement, is plain to all raters, who guess the rest.
    With `near`, each rater sees a normal trait with error, so that most misses are near ones.
    With `biased`, every second rater guesses the first category half as often.
    """

    raters: int
    categories: int
    gaps: float = 0.0
    near: bool = False
    biased: bool = False

    def __str__(self) -> str:
        parts = [f"{self.raters} raters, {self.categories} categories"]
        if self.gaps:
            parts.append(f"{self.gaps:.0%} missing")
        parts += [word for word, on in (("near misses", self.near), ("biased", self.biased)) if on]
        return ", ".join(parts)

    def _margin(self, share: float) -> np.ndarray:
        return np.append(share, np.full(self.categories - 1, (1 - share) / (self.categories - 1)))

    def table(self, agreement: float, share: float) -> np.ndarray:
        """The probability of each pattern of ratings."""
        margin = self._margin(share)
        if self.near:
            traits = special.ndtri((np.arange(400) + 0.5) / 400) * math.sqrt(agreement)
            cuts = special.ndtri(np.append(0, margin.cumsum()).clip(0, 1))
            given = np.diff(special.ndtr((cuts - traits[:, None]) / math.sqrt(1 - agreement)))
            return np.mean([_independent([row] * self.raters) for row in given], axis=0)
        shares = [share / (1 + self.biased * (j % 2)) for j in range(self.raters)]
        table = (1 - agreement) * _independent([self._margin(x) for x in shares])
        table[(np.arange(self.categories),) * self.raters] += agreement * margin
        return table

    def whole(self, table: np.ndarray) -> pa.Table:
        """So many subjects that every estimate is the true value."""
        return pa.Table(table * 1e13, range(self.categories))

    def codes(self, table: np.ndarray, n: int, random: np.random.Generator) -> np.ndarray:
        cells = np.searchsorted(table.cumsum() / table.sum(), random.random(n))
        codes = np.transpose(np.unravel_index(cells, table.shape))
        return np.where(random.random(codes.shape) < self.gaps, np.nan, codes)

    def ratings(self, codes: np.ndarray) -> pa.Ratings:
        return pa.Ratings.from_wide(codes, range(self.categories))


def _independent(margins: list[np.ndarray]) -> np.ndarray:
    return functools.reduce(np.multiply.outer, margins)


@functools.cache
def _fourfold_tables(n: int) -> tuple[np.ndarray, np.ndarray]:
    a, b, c = np.nonzero(np.add.outer(np.add.outer(*[np.arange(n + 1)] * 2), np.arange(n + 1)) <= n)
    counts = np.column_stack([a, b, c, n - a - b - c])
    return counts, special.gammaln(n + 1) - special.gammaln(counts + 1).sum(axis=1)


def enumerated(table: np.ndarray, n: int) -> Iterator[tuple[tuple[int, ...], float]]:
    """The 2 x 2 tables of n subjects, as (a, b, c, d), with their probabilities.

    Tables that differ only in the order of the raters or of the categories come out the same.
    """
    counts, ways = _fourfold_tables(n)
    probability = np.exp(ways + counts @ np.log(table.ravel()))
    order = np.argsort(probability)
    kept = order[probability[order].cumsum() > _NEGLECTED]
    for (a, b, c, d), p in zip(counts[kept].tolist(), probability[kept].tolist(), strict=True):
        yield (max(a, d), max(b, c), min(b, c), min(a, d)), p
