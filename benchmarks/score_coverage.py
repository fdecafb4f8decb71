"""How often the 95% intervals for scores hold the true value, and how often cautions are given.

Run it with `python -m benchmarks.score_coverage [STUDIES]`.
"""

import math
import sys
from collections.abc import Callable
from functools import partial

import numpy as np
import pandas as pd
from scipy import special

import pyagree as pa
from pyagree.coefficients.measurement_error import measurement_error
from pyagree.coefficients.variance import anova
from pyagree.core.checks import Floats

# One simulated study of n subjects, and whether each thing that is counted happened in it.
Trial = Callable[[np.random.Generator, int], dict[str, bool]]

SIZES = (10, 20, 30, 60)
_Z = float(special.ndtri(0.975))
_CAUTIONS = ("proportional-bias", "uneven-spread", "not-normal")


def _holds(interval: tuple[float, float], truth: float) -> bool:
    return interval[0] <= truth <= interval[1]


def _errors(random: np.random.Generator, shape: tuple[int, ...], long_tails: bool) -> Floats:
    """With variance 1. Long tails are those of t on 5 degrees of freedom."""
    return random.standard_t(5, shape) * math.sqrt(0.6) if long_tails else random.normal(size=shape)


def _pair(means: Floats, differences: Floats) -> pa.Ratings:
    return pa.Ratings.from_wide(np.column_stack([means + differences / 2, means - differences / 2]))


def _limits(ratings: pa.Ratings) -> dict[str, bool]:
    """The true bias is 1, and so is the true standard deviation."""
    limits = pa.limits_of_agreement(ratings)
    codes = {note.code for note in limits.notes}
    return {
        "bias": _holds(limits.bias_ci, 1),
        "lower limit": _holds(limits.lower_ci, 1 - _Z),
        "upper limit": _holds(limits.upper_ci, 1 + _Z),
        **{code: code in codes for code in _CAUTIONS},
    }


def single_pairs(random: np.random.Generator, n: int, long_tails: bool = False) -> dict[str, bool]:
    return _limits(_pair(random.normal(50, 10, n), 1 + _errors(random, (n,), long_tails)))


def repeats(random: np.random.Generator, n: int, between: float = 0.5) -> dict[str, bool]:
    """One to five pairs each. `between` is the subjects' share of a difference's variance."""
    sizes = random.integers(1, 6, n)
    subject, occasion = np.nonzero(np.arange(5) < sizes[:, None])
    means = random.normal(50, 10, n)[subject] + random.normal(0, 2, len(subject))
    differences = random.normal(1, math.sqrt(between), n)[subject]
    differences += random.normal(0, math.sqrt(1 - between), len(subject))
    long = {
        "subject": np.tile(subject, 2),
        "occasion": np.tile(occasion, 2),
        "rater": np.repeat([1, 2], len(subject)),
        "value": np.concatenate([means + differences / 2, means - differences / 2]),
    }
    return _limits(pa.Ratings.from_long(long, occasion="occasion"))


def growing_spread(random: np.random.Generator, n: int) -> dict[str, bool]:
    """The standard deviation of a difference is 5% of the mean, which runs from 10 to 100."""
    means = random.uniform(10, 100, n)
    happened = _limits(_pair(means, random.normal(0, 0.05 * means)))
    return {code: happened[code] for code in _CAUTIONS}


def concordance(
    random: np.random.Generator, n: int, r: float = 0.9, shift: float = 0, scale: float = 1
) -> dict[str, bool]:
    x, error = random.normal(size=(2, n))
    y = shift + scale * (r * x + math.sqrt(1 - r**2) * error)
    lin = pa.lin_concordance(pa.Ratings.from_wide(np.column_stack([x, y])))
    return {"concordance": _holds(lin.ci, 2 * r * scale / (1 + scale**2 + shift**2))}


def sem(
    random: np.random.Generator, n: int, raters: int = 3, long_tails: bool = False
) -> dict[str, bool]:
    """The residual variance is 1, and each study draws new raters with a variance of 0.25."""
    scores = random.normal(0, 2, (n, 1)) + random.normal(0, 0.5, raters)
    ms = anova(scores + _errors(random, (n, raters), long_tails), None, two_way=True)
    return {
        "agreement": _holds(measurement_error(ms, "A", 1, 0.95).sem_ci, math.sqrt(1.25)),
        "consistency": _holds(measurement_error(ms, "C", 1, 0.95).sem_ci, 1),
    }


TRIALS: dict[str, Trial] = {
    "single pairs": single_pairs,
    "single pairs, long tails": partial(single_pairs, long_tails=True),
    "repeats, 10% between subjects": partial(repeats, between=0.1),
    "repeats, 80% between subjects": partial(repeats, between=0.8),
    "growing spread": growing_spread,
    "Lin, r = 0.95": partial(concordance, r=0.95),
    "Lin, r = 0.5": partial(concordance, r=0.5),
    "Lin, r = 0.9, shift 0.5, scale 1.2": partial(concordance, shift=0.5, scale=1.2),
    "SEM, 2 raters": partial(sem, raters=2),
    "SEM, 4 raters": partial(sem, raters=4),
    "SEM, 2 raters, long tails": partial(sem, raters=2, long_tails=True),
}


def rates(trial: Trial, n: int, studies: int) -> pd.Series:
    random = np.random.default_rng(n)
    return pd.DataFrame([trial(random, n) for _ in range(studies)]).mean()


def main(studies: int = 2000) -> None:
    for name, trial in TRIALS.items():
        table = pd.DataFrame({n: 100 * rates(trial, n, studies) for n in SIZES})
        print(f"{name}\n{table.round(1)}\n", flush=True)


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
