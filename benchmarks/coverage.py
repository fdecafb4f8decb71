"""How often each default 95% interval holds the truth. `python -m benchmarks.coverage [WORD ...]`.

The true value is the statistic of 1,000,000 subjects from the same population, or for the ICCs the
ratio of the variances that were drawn from.
"""

import sys
import zlib
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from types import SimpleNamespace
from typing import Any

import numpy as np

import pyagree as pa
from benchmarks.timing import heading, row

Random = np.random.Generator
Population = Callable[[Random, int, float], Any]

LEVELS = (0.4, 0.8)


def _codes(
    random: Random, n: int, level: float, raters: int, margins: Any = (0.5, 0.3, 0.2)
) -> Any:
    """A share `level` of subjects is plain to all. Raters guess the rest, so kappa is `level`."""
    truth, guess = (random.choice(len(margins), (n, m), p=margins) for m in (1, raters))
    return 1.0 + np.where(random.random((n, 1)) < level, truth, guess)


def _with_gaps(random: Random, x: np.ndarray, share: float) -> pa.Ratings:
    return pa.Ratings.from_wide(np.where(random.random(x.shape) < share, np.nan, x))


def _raters(number: int, gaps: float = 0, **options: Any) -> Population:
    return lambda random, n, level: _with_gaps(
        random, _codes(random, n, level, number, **options), gaps
    )


def _even_pair(random: Random, n: int, level: float) -> pa.Ratings:
    return _raters(2, margins=(0.25,) * 4)(random, n, level)


def _two_occasions(random: Random, n: int, level: float) -> pa.Table:
    """Half the subjects get the same ratings again, so that the occasions are dependent."""
    first, second = (_codes(random, n, level, 2, (1 / 3,) * 3) for _ in range(2))
    both = np.hstack([first, np.where(random.random((n, 1)) < 0.5, first, second)])
    return pa.Ratings.from_wide(both, [1, 2, 3]).to_table()


def _scores(rater_variance: float, gaps: float = 0) -> Population:
    """Four raters, drawn anew each time. The subjects' variance is `level` of a total of 1."""

    def draw(random: Random, n: int, level: float) -> pa.Ratings:
        raters = rater_variance * (1 - level)
        parts = zip((level, raters, 1 - level - raters), ((n, 1), (1, 4), (n, 4)), strict=True)
        x = np.zeros((n, 4)) + sum(
            random.normal(0, variance**0.5, shape) for variance, shape in parts
        )
        return _with_gaps(random, x, gaps)

    return draw


def _items(random: Random, n: int, level: float, items: int = 20) -> np.ndarray:
    """Right and wrong answers, with a KR-20 of `level`."""
    shape = items * (1 - level) / level
    return (random.random((n, items)) < random.beta(0.6 * shape, 0.4 * shape, (n, 1))).astype(int)


def _testings(random: Random, n: int, level: float) -> np.ndarray:
    return random.multivariate_normal([0, 0], [[1, level], [level, 1]], n)


@dataclass(frozen=True)
class Trial:
    """With several intervals in one result, a trial counts only if all of them hold."""

    name: str
    population: Population
    statistic: Callable[[Any], Any]
    n: int = 100
    truth: Callable[[float], float] | None = None
    fields: tuple[str, str] = ("estimate", "ci")
    repeats: int = 2000

    def coverage(self, level: float) -> float:
        random = np.random.default_rng(zlib.crc32(f"{self.name} {level}".encode()))

        def field(which: int, n: int) -> Any:
            return getattr(self.statistic(self.population(random, n, level)), self.fields[which])

        true = self.truth(level) if self.truth else field(0, 1_000_000)
        hits = 0
        for _ in range(self.repeats):
            try:
                lower, upper = np.transpose(field(1, self.n))
            except pa.PyagreeError:
                continue  # no interval is a miss
            hits += bool(np.all((lower <= true) & (true <= upper)))
        return 100 * hits / self.repeats


def _first_row(statistic: Callable[[Any], Any], table: str = "") -> Callable[[Any], Any]:
    """The first interval of a result that has several, from its `table` or its `to_frame`."""

    def first(data: Any) -> SimpleNamespace:
        found = statistic(data)
        cells = (getattr(found, table) if table else found.to_frame()).iloc[0]
        return SimpleNamespace(
            estimate=cells["estimate"], ci=(cells["ci_lower"], cells["ci_upper"])
        )

    return first


def _label_sets(random: Random, n: int, level: float) -> np.ndarray:
    sets = np.array([frozenset("a"), frozenset("ab"), frozenset("bc")], dtype=object)
    return sets[_codes(random, n, level, 4).astype(int) - 1]


def _diagnoses(random: Random, n: int, level: float) -> np.ndarray:
    """Four raters who err independently, with a kappa of `level`."""
    return (random.random((n, 1)) < 0.5) ^ (random.random((n, 4)) < (1 - level**0.5) / 2)


def _stepped_up(single: float) -> float:
    return 4 * single / (1 + 3 * single)


def trials() -> Iterator[Trial]:
    pair, panel = _raters(2), _raters(4, gaps=0.15)
    for weights in (None, "linear", "quadratic"):
        yield Trial(
            f"cohen_kappa, {weights or 'unweighted'}",
            pair,
            partial(pa.cohen_kappa, weights=weights),
        )
    yield Trial("cohen_kappa, prevalence 0.15", _raters(2, margins=(0.85, 0.15)), pa.cohen_kappa)
    yield Trial("scott_pi", pair, pa.scott_pi)
    yield Trial("conditional_kappa, all three at once", pair, pa.conditional_kappa)
    many: list[Any] = [
        pa.fleiss_kappa,
        pa.conger_kappa,
        pa.light_kappa,
        pa.gwet_ac,
        pa.brennan_prediger,
        pa.percent_agreement,
    ]
    yield from (Trial(statistic.__name__, panel, statistic) for statistic in many)
    options: Any
    model: Any
    for options in ("nominal", "ordinal", "interval", "ratio"):
        yield Trial(
            f"krippendorff_alpha, {options}", panel, partial(pa.krippendorff_alpha, level=options)
        )
    yield Trial("kendall_w", _raters(4), pa.kendall_w)
    for form in ("1,1", "1,k", "C,1", "C,k", "A,1", "A,k"):
        truth = _stepped_up if "k" in form else float
        yield Trial(
            f"icc, {form}", _scores(0.2 * ("A" in form)), partial(pa.icc, form=form), truth=truth
        )
    for form in ("1,1", "C,1", "A,1"):
        scores = _scores(0.2 * ("A" in form), gaps=0.15)
        yield Trial(f"icc, {form}, incomplete", scores, partial(pa.icc, form=form), truth=float)
    for options in (20, 21):
        yield Trial(
            f"kuder_richardson, {options}", _items, partial(pa.kuder_richardson, formula=options)
        )
    for options in ("huynh", "subkoviak", "marshall-haertel"):
        statistic = partial(pa.single_test_consistency, n_items=20, cuts=12, method=options)
        yield Trial(
            f"single_test_consistency, {options}", lambda *x: _items(*x).sum(axis=1), statistic
        )
    yield Trial("decision_consistency", _testings, partial(pa.decision_consistency, cuts=0))
    for options in ("jaccard", "masi"):
        alpha = partial(pa.krippendorff_alpha, level=options)
        yield Trial(f"krippendorff_alpha, {options} sets", _label_sets, alpha)
    whole: Any
    for name, population, whole, table in [
        ("fleiss_kappa by category", panel, pa.fleiss_kappa, "by_category"),
        ("compare_kappas of three pairs", _raters(3), pa.compare_kappas, ""),
        ("wls on margins", pair, partial(pa.wls, response=pa.response.margins()), ""),
        ("rater_accuracy", _diagnoses, partial(pa.rater_accuracy, starts=2, seed=1), ""),
    ]:
        yield Trial(f"{name}, first row", population, _first_row(whole, table), repeats=1000)
    resampled = partial(pa.bootstrap, pa.cohen_kappa, resamples=400, seed=1)
    yield Trial(
        "bootstrap of cohen_kappa, 400 resamples", pair, resampled, truth=float, repeats=1000
    )

    for options in (
        "quasi-independence",
        "quasi-equiprobability",
        "equal-weight",
        "linear-by-linear",
    ):
        model = partial(pa.agreement_model, model=options)
        yield Trial(
            f"agreement_model, {options}", _even_pair, model, 200, fields=("agreement", "ci")
        )
    yield Trial(
        "agreement_model, three raters",
        _raters(3),
        pa.agreement_model,
        200,
        fields=("agreement", "ci"),
    )
    yield Trial(
        "latent_agreement",
        _even_pair,
        pa.latent_agreement,
        200,
        fields=("agreement", "ci"),
        repeats=1000,
    )
    for options in ("loglinear", "wls", "latent-class"):
        model = partial(pa.repeated_agreement, model="quasi-equiprobability", method=options)
        mean = ("mean_agreement", "mean_ci")
        yield Trial(f"repeated_agreement, {options}", _two_occasions, model, 200, float, mean, 1000)
    stable = _first_row(pa.stable_agreement)
    yield Trial("stable_agreement, first row", _two_occasions, stable, 200, repeats=1000)


if __name__ == "__main__":
    heading(["Interval", "N", "Trials", *(f"Agreement {level}" for level in LEVELS)])
    for trial in trials():
        if all(word in trial.name for word in sys.argv[1:]):
            found = [trial.coverage(level) for level in LEVELS]
            shown = [f"{x:.1f}" if 93 <= x <= 97 else f"**{x:.1f}**" for x in found]
            row(trial.name, trial.n, trial.repeats, *shown)
