"""How often the coefficients' default 95% intervals hold the truth, on a grid of small studies."""

import contextlib
import functools
import itertools
import math
import zlib
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import special

import pyagree as pa
from benchmarks.populations import AGREEMENTS, SHARES, SIZES, Design, enumerated
from benchmarks.timing import heading, row

MEAN, WORST, ABOVE, WIDER = (94, 97), 89, 5, 1.6

# A cell gets further batches for as long as chance could carry it across a target.
_BATCH, _MOST_BATCHES, _SURE = 300, 20, 2.0

# Estimates, standard errors, and lower and upper limits: one row for each interval of a result.
Rows = Callable[[Any], np.ndarray]


def _overall(result: Any) -> np.ndarray:
    return np.column_stack([result.estimate, result.se, np.reshape(result.ci, (-1, 2))])


def _first_category(result: Any) -> np.ndarray:
    return result.by_category.to_numpy()[:1, :4]


def _differences(result: Any) -> np.ndarray:
    return result.differences.to_numpy()[:, :4]


def _pooled(result: Any) -> np.ndarray:
    return np.array([[result.pooled, result.pooled_se, *result.pooled_ci]])


@dataclass(frozen=True)
class Trial:
    """With several intervals in one result, a sample counts only if all of them hold."""

    name: str
    design: Design
    statistic: Callable[..., Any]
    rows: Rows = _overall
    groups: int = 1

    @property
    def exact(self) -> bool:
        return self.design == Design(2, 2) and self.groups == 1

    def _given(self, make: Callable[[], Any]) -> Any:
        return make() if self.groups == 1 else {group: make() for group in range(self.groups)}

    @functools.cache  # noqa: B019 (a trial lives as long as the run)
    def _of_table(self, cells: tuple[int, ...]) -> np.ndarray:
        return self.rows(self.statistic(pa.Table(np.reshape(cells, (2, 2)))))

    def cell(self, n: int, agreement: float, share: float) -> np.ndarray:
        """Coverage and lower limits above the truth in %, and the mean width and Wald's."""
        design, table = self.design, self.design.table(agreement, share)
        truth = self.rows(self.statistic(self._given(lambda: design.whole(table))))[:, 0].round(9)
        if self.exact:
            tables, weights = zip(*enumerated(table, n), strict=True)
            return _summary(np.array([self._of_table(x) for x in tables]), truth, weights)
        random = np.random.default_rng(zlib.crc32(f"{self.name} {n} {agreement} {share}".encode()))
        results = []
        for _ in range(_MOST_BATCHES):
            for _ in range(_BATCH):
                data = self._given(lambda: design.ratings(design.codes(table, n, random)))
                with contextlib.suppress(pa.PyagreeError):  # too many kappas are undefined
                    results.append(self.rows(self.statistic(data)))
            summary = _summary(np.array(results), truth, np.ones(len(results)))
            slack = [_SURE * math.sqrt(x * (100 - x) / len(results)) for x in (WORST, ABOVE)]
            if abs(summary[0] - WORST) > slack[0] and abs(summary[1] - ABOVE) > slack[1]:
                break
        return summary


def _summary(results: np.ndarray, truth: np.ndarray, weights: Any) -> np.ndarray:
    """Samples in which an estimate is undefined are left out. A missing interval is a miss."""
    estimate, se, lower, upper = np.moveaxis(results, -1, 0)
    defined, known = np.isfinite(estimate), np.isfinite(upper - lower)
    holds = ((lower <= truth + 1e-12) & (truth - 1e-12 <= upper) | ~defined).all(axis=1)
    z = -special.ndtri(0.025 / len(truth))
    wald = np.minimum(estimate + z * se, np.maximum(upper, 1)) - (estimate - z * se)
    widths = [np.where(known, x, 0).sum(axis=1) for x in (upper - lower, wald)]
    columns = [100 * holds, 100 * (lower > truth + 1e-12).any(axis=1), *widths]
    return np.average(columns, axis=1, weights=weights * defined.any(axis=1))


def _with_sets(data: Any, level: Any) -> Any:
    sets = [frozenset("a"), frozenset("ab"), frozenset("bc")]
    table = data if isinstance(data, pa.Table) else None
    if table is not None:
        return pa.krippendorff_alpha(pa.Table(table.counts, sets), level)
    labels = np.array([*sets, None], dtype=object)[data.codes]
    return pa.krippendorff_alpha(pa.Ratings.from_wide(labels), level)


def trials() -> Iterator[Trial]:
    with_options: Any = functools.partial
    fourfold, binary, three = Design(2, 2), Design(4, 2, 0.2), Design(4, 3, 0.2)
    graded, near = Design(4, 4, 0.2), Design(4, 4, 0.2, near=True)
    cohen, alpha = pa.cohen_kappa, pa.krippendorff_alpha
    yield Trial("Cohen", fourfold, cohen)
    yield Trial("Cohen", Design(2, 3, biased=True), cohen)
    yield Trial("Cohen, quadratic", Design(2, 4), with_options(cohen, weights="quadratic"))
    yield Trial("Cohen, linear", Design(2, 4, near=True), with_options(cohen, weights="linear"))
    yield Trial("Scott", fourfold, pa.scott_pi)
    yield Trial("Conditional, all at once", Design(2, 3), pa.conditional_kappa)
    yield Trial("Conditional, differences", Design(2, 3), pa.conditional_kappa, _differences)
    yield Trial("Fleiss", binary, pa.fleiss_kappa)
    yield Trial("Fleiss, quadratic", near, with_options(pa.fleiss_kappa, weights="quadratic"))
    yield Trial("Fleiss, one category", three, pa.fleiss_kappa, _first_category)
    yield Trial("Conger", Design(4, 2, 0.2, biased=True), pa.conger_kappa)
    yield Trial("Light", binary, pa.light_kappa)
    yield Trial("Light, one category", three, pa.light_kappa, _first_category)
    yield Trial("Gwet", binary, pa.gwet_ac)
    yield Trial("Brennan-Prediger", three, pa.brennan_prediger)
    yield Trial("Percent agreement", binary, pa.percent_agreement)
    yield Trial("Alpha, nominal", binary, alpha)
    yield Trial("Alpha, ordinal", near, with_options(alpha, level="ordinal"))
    yield Trial("Alpha, interval", graded, with_options(alpha, level="interval"))
    yield Trial("Alpha, MASI", three, with_options(_with_sets, level="masi"))
    yield Trial("Pooled kappa of 3 groups", fourfold, pa.compare_kappas, _pooled, groups=3)
    yield Trial("Pooled kappa of 3 pairs", Design(3, 2), pa.compare_kappas, _pooled)


def main(words: Sequence[str]) -> None:
    columns = ["Mean coverage", "Worst cell", "Lower limit too high, worst cell", "Width / Wald's"]
    heading(["Interval", "Design", *columns])
    grid = list(itertools.product(SIZES, AGREEMENTS, SHARES))
    for trial in trials():
        if all(word in trial.name for word in words):
            coverage, above, width, wald = np.transpose([trial.cell(*cell) for cell in grid])
            mean, wider = coverage.mean(), width.mean() / wald.mean()
            row(
                trial.name,
                str(trial.design),
                marked(f"{mean:.1f}", MEAN[0] <= mean <= MEAN[1]),
                marked(f"{coverage.min():.1f}", coverage.min() >= WORST, grid[coverage.argmin()]),
                marked(f"{above.max():.1f}", above.max() <= ABOVE, grid[above.argmax()]),
                marked(f"{wider:.2f}", wider <= WIDER),
            )


def marked(figure: str, met: bool, cell: tuple[float, ...] = ()) -> str:
    """A figure that misses its target is bold, and names its cell."""
    return figure if met else f"**{figure}** {cell or ''}".strip()
