"""How often the coefficients' tests reject a true null hypothesis at the 5% level."""

import functools
import itertools
import math
import zlib
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

import pyagree as pa
from benchmarks.interval_coverage import marked
from benchmarks.populations import SHARES, SIZES, Design, enumerated
from benchmarks.timing import heading, row

LARGEST = 7.5

# A cell gets further batches for as long as chance could carry it across the target.
_BATCH, _MOST_BATCHES, _SURE = 400, 20, 2.0
_WITH_RARE = (0.02, 0.05, *SHARES)


@dataclass(frozen=True)
class Null:
    """`pvalue` takes the data. A test that is undefined does not reject."""

    name: str
    design: Design
    pvalue: Callable[[Any], float]
    shares: tuple[float, ...] = _WITH_RARE
    agreements: tuple[float, ...] = (0.0,)
    groups: int = 1

    @functools.cache  # noqa: B019 (a null lives as long as the run)
    def _of_table(self, cells: tuple[int, ...]) -> float:
        return self.pvalue(pa.Table(np.reshape(cells, (2, 2))))

    def size(self, n: int, agreement: float, share: float) -> float:
        design, table = self.design, self.design.table(agreement, share)
        if design == Design(2, 2) and self.groups == 1:
            return 100 * sum(p for x, p in enumerated(table, n) if self._of_table(x) < 0.05)
        random = np.random.default_rng(zlib.crc32(f"{self.name} {n} {agreement} {share}".encode()))
        rejected: list[bool] = []
        for _ in range(_MOST_BATCHES):
            for _ in range(_BATCH):
                each = [design.ratings(design.codes(table, n, random)) for _ in range(self.groups)]
                data = each[0] if self.groups == 1 else dict(enumerate(each))
                rejected.append(self.pvalue(data) < 0.05)
            slack = _SURE * math.sqrt(LARGEST * (100 - LARGEST) / len(rejected))
            if abs(100 * np.mean(rejected) - LARGEST) > slack:
                break
        return 100 * float(np.mean(rejected))


def _of(statistic: Callable[..., Any], **options: Any) -> Callable[[Any], float]:
    """The first p-value. It does not depend on the interval, so the quickest is asked for."""
    return lambda data: np.ravel(statistic(data, interval="wald", **options).pvalue)[0]


def _of_category(data: Any) -> float:
    return pa.fleiss_kappa(data, interval="wald").by_category["pvalue"].iloc[0]


def _of_equal_kappas(data: Any) -> float:
    try:
        return pa.compare_kappas(data).pvalue
    except pa.PyagreeError:  # too many kappas are undefined
        return math.nan


def nulls() -> Iterator[Null]:
    fourfold, binary, three = Design(2, 2), Design(4, 2, 0.2), Design(4, 3, 0.2)
    biased, alpha = Design(4, 2, 0.2, biased=True), pa.krippendorff_alpha
    for name, statistic in {"Cohen": pa.cohen_kappa, "Scott": pa.scott_pi, "Alpha": alpha}.items():
        yield Null(name, fourfold, _of(statistic))
    yield Null("Cohen, quadratic", Design(2, 4), _of(pa.cohen_kappa, weights="quadratic"))
    yield Null("Conditional", Design(2, 3, biased=True), _of(pa.conditional_kappa))
    yield Null("Fleiss", binary, _of(pa.fleiss_kappa))
    yield Null("Fleiss, one category", three, _of_category)
    yield Null("Conger", biased, _of(pa.conger_kappa))
    yield Null("Light", biased, _of(pa.light_kappa))
    yield Null("Alpha", binary, _of(alpha))
    yield Null("Alpha, ordinal", three, _of(alpha, level="ordinal"))
    for name, statistic in {"Gwet": pa.gwet_ac, "Brennan-Prediger": pa.brennan_prediger}.items():
        yield Null(name, fourfold, _of(statistic), (0.5,))
        yield Null(name, three, _of(statistic), (1 / 3,))
    yield Null("Cohen, many categories", Design(2, 30), _of(pa.cohen_kappa), (1 / 30,))
    pattern = pa.light_pattern_test
    yield Null("Light's pattern test", Design(2, 3), lambda x: pattern(x).calibrated_pvalue, (0.1,))
    levels = (0.0, 0.6, 0.9)
    yield Null("Equal kappas of 3 groups", fourfold, _of_equal_kappas, (0.1, 0.5), levels, groups=3)
    yield Null("Equal kappas of 3 pairs", Design(3, 2), _of_equal_kappas, (0.1, 0.5), levels)
    yield Null("Equal kappas of 10 pairs", Design(5, 3, 0.2), _of_equal_kappas, (0.1,), levels)


def main(words: Sequence[str]) -> None:
    heading(["Test", "Design", "Mean size", "Largest size"])
    for null in nulls():
        if all(word in null.name for word in words):
            grid = list(itertools.product(SIZES, null.agreements, null.shares))
            sizes = np.array([null.size(*cell) for cell in grid])
            largest = marked(f"{sizes.max():.1f}", sizes.max() <= LARGEST, grid[sizes.argmax()])
            row(null.name, null.design, f"{sizes.mean():.1f}", largest)
