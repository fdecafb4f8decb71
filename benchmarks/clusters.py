"""Coverage and the size of the test where subjects come in clusters."""

import itertools
import zlib
from collections.abc import Sequence

import numpy as np

import pyagree as pa
from benchmarks.false_alarms import LARGEST
from benchmarks.interval_coverage import WORST, marked
from benchmarks.timing import heading, row

_TRIALS = 800
# The correlation, within a cluster, of being plain to all raters, and of each kind of rating.
_CORRELATION = 0.3


def _within(random: np.random.Generator, mean: float, cluster: np.ndarray, m: int) -> np.ndarray:
    """m columns of events, each with a probability that differs from cluster to cluster."""
    if mean == 0:
        return np.zeros((len(cluster), m), dtype=bool)
    total = 1 / _CORRELATION - 1
    own = random.beta(mean * total, (1 - mean) * total, (cluster[-1] + 1, m))
    return random.random((len(cluster), m)) < own[cluster]


def _cell(raters: int, clusters: int, size: int, agreement: float, share: float) -> np.ndarray:
    """In %: coverage, coverage if the clusters are ignored, and rejections of chance."""
    random = np.random.default_rng(zlib.crc32(f"{raters} {clusters} {size} {agreement}".encode()))
    statistic, outcomes = pa.cohen_kappa if raters == 2 else pa.fleiss_kappa, []
    for _ in range(_TRIALS):
        cluster = np.repeat(np.arange(clusters), random.integers(1, 2 * size, clusters))
        plain, truth = (_within(random, mean, cluster, 1) for mean in (agreement, share))
        codes = np.where(plain, truth, _within(random, share, cluster, raters))
        data = pa.Ratings.from_wide(codes.astype(int), [0, 1])
        results = [statistic(data, clusters=given) for given in (cluster, None)]
        if np.isfinite(results[0].estimate):
            holds = [x.ci[0] <= agreement <= x.ci[1] for x in results]
            outcomes.append([*holds, results[0].pvalue < 0.05])
    return 100 * np.mean(outcomes, axis=0)


def main(words: Sequence[str]) -> None:
    if all(word in "Clusters" for word in words):
        heading(["Clusters", "Mean coverage", "Worst cell", "Worst if ignored", "Largest size"])
        grid = list(itertools.product((10, 30), (3, 15), (0.0, 0.6, 0.9), (0.15, 0.5)))
        for name, raters in {"Cohen": 2, "Fleiss, 3 raters": 3}.items():
            coverage, ignored, rejected = np.transpose([_cell(raters, *cell) for cell in grid])
            sizes = np.where([cell[2] == 0 for cell in grid], rejected, 0)
            worst = marked(
                f"{coverage.min():.1f}", coverage.min() >= WORST, grid[coverage.argmin()]
            )
            largest = marked(f"{sizes.max():.1f}", sizes.max() <= LARGEST, grid[sizes.argmax()])
            row(name, f"{coverage.mean():.1f}", worst, f"{ignored.min():.1f}", largest)
