"""Populations with a known agreement, for benchmarks.model_coverage.

Each takes the agreement and the share of a rare category, where 0.5 stands for even shares. A table
gives its cells' probabilities, and the others draw subjects x raters.
"""

import functools
from collections.abc import Callable

import numpy as np

Random = np.random.Generator
Cells = Callable[[float, float], np.ndarray]
Draw = Callable[[Random, int, float, float], np.ndarray]


def margins(k: int, share: float) -> np.ndarray:
    rare = min(share, 1 / k)
    return np.array([1 - (k - 1) * rare, *[rare] * (k - 1)])


def table(k: int, raters: int = 2, *, even_chance: bool = False, power: int = 1) -> Cells:
    """A share of subjects is plain to all, and raters guess the rest.

    With `power` 2 the plain subjects are in proportion to chance agreement, as under equal weights.
    """

    def cells(level: float, share: float) -> np.ndarray:
        own = margins(k, share)
        guess = np.full(k, 1 / k) if even_chance else own
        p = (1 - level) * functools.reduce(np.multiply.outer, [guess] * raters)
        p[(np.arange(k),) * raters] += level * own**power / (own**power).sum()
        return p

    return cells


def twice(one: Cells, repeated: float = 0.7) -> Cells:
    """Two occasions, at which a share of the subjects gets the same ratings again."""

    def cells(level: float, share: float) -> np.ndarray:
        p = one(level, share)
        both = repeated * np.diag(p.ravel()) + (1 - repeated) * np.outer(p, p)
        return both.reshape(p.shape * 2)

    return cells


def lasting(level: float, share: float) -> np.ndarray:
    """Four ratings that are all alike for a share of the subjects, and are otherwise guesses."""
    return table(2, 4)(level, share)


def diagnoses(raters: int) -> Cells:
    """Raters who err independently, at the rate that gives this kappa where shares are even."""

    def cells(level: float, share: float) -> np.ndarray:
        right = (1 + level**0.5) / 2
        negative = functools.reduce(np.multiply.outer, [np.array([right, 1 - right])] * raters)
        return (1 - share) * negative + share * np.flip(negative)

    return cells


def categories(k: int, raters: int, gaps: float = 0) -> Draw:
    def draw(random: Random, n: int, level: float, share: float) -> np.ndarray:
        truth, guess = (random.choice(k, (n, m), p=margins(k, share)) for m in (1, raters))
        return with_gaps(random, np.where(random.random((n, 1)) < level, truth, guess), gaps)

    return draw


def scores(raters: int, kind: str = "normal", of_raters: float = 0, gaps: float = 0) -> Draw:
    """The subjects' variance is the agreement, of a total of 1. Raters are drawn anew each time.

    "skewed" has exponential subjects and errors, "five points" rounds normal scores, and under
    "uneven" the first rater's errors are four times as large as the others'.
    """

    def draw(random: Random, n: int, level: float, _: float) -> np.ndarray:
        noise = random.exponential if kind == "skewed" else random.normal
        error = noise(size=(n, raters)) * (1 - of_raters) ** 0.5
        error[:, 0] *= 4 if kind == "uneven" else 1
        error += random.normal(size=raters) * of_raters**0.5
        x = noise(size=(n, 1)) * level**0.5 + error * (1 - level) ** 0.5
        return with_gaps(random, np.round(x).clip(-2, 2) if kind == "five points" else x, gaps)

    return draw


def items(number: int) -> Draw:
    """Right and wrong answers, with the agreement as their KR-20."""

    def draw(random: Random, n: int, level: float, share: float) -> np.ndarray:
        shape = number * (1 - level) / max(level, 1e-9)
        ability = random.beta((1 - share) * shape, share * shape, (n, 1))
        return (random.random((n, number)) < ability).astype(float)

    return draw


def with_gaps(random: Random, x: np.ndarray, share: float) -> np.ndarray:
    return np.where(random.random(x.shape) < share, np.nan, x)
