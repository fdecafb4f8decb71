"""Coverage and test size outside the kappa family.

`python -m benchmarks.model_coverage [WORD ...]` runs each trial on a grid of sizes, agreements and
shares. A cell that misses a target on its first samples gets more, so that the worst cell is not
mostly noise. Coverage is the percentage of samples that are not given a wrong 95% interval. A
sample that is refused, or whose estimate is undefined, has no interval and is also counted under
"None". An estimate without limits is a miss. "Uncautioned" leaves out the misses of the results
whose notes warn of them.
"""

import itertools
import sys
import warnings
import zlib
from collections import defaultdict
from collections.abc import Iterator, Sequence

import numpy as np

import pyagree as pa
from benchmarks.model_trials import Limits, Quantities, Test, Trial, trials
from benchmarks.timing import heading, row

SIZES = (20, 30, 50, 100, 200)
LEAST_COVERAGE = 89
MOST_SIZE = 7.5

_POPULATION = 200_000
_MOST_SAMPLES = 1000

# For each quantity, the percentage of samples that are wrong by the large-sample method, wrong by
# the default, wrong by the default with no caution, and without an answer.
Errors = dict[tuple[str, type], np.ndarray]


def _truths(trial: Trial, level: float, share: float) -> dict[str, float]:
    if trial.truth:
        return defaultdict(lambda: trial.truth(level))  # type: ignore[misc]
    if trial.cells:
        found = trial.measure(pa.Table(1e9 * trial.cells(level, share)))
    else:
        assert trial.draw
        found = trial.measure(trial.draw(np.random.default_rng(0), _POPULATION, level, share))
    return {name: x.estimate for name, x in found.items() if isinstance(x, Limits)}


def _samples(trial: Trial, n: int, level: float, share: float) -> Iterator[Quantities]:
    random = np.random.default_rng(zlib.crc32(f"{trial.name} {n} {level} {share}".encode()))
    known: dict[bytes, Quantities] = {}
    while True:
        if trial.cells:
            p = trial.cells(level, share)
            x = random.multinomial(n, p.ravel()).reshape(p.shape)
        else:
            assert trial.draw
            x = trial.draw(random, n, level, share)
        if (key := x.tobytes()) not in known:
            try:
                known[key] = trial.measure(pa.Table(x, range(1, len(x) + 1)) if trial.cells else x)
            except pa.PyagreeError:
                known[key] = {}
        yield known[key]


def _judged(found: Limits | Test, truth: float) -> list[bool]:
    if isinstance(found, Test):
        before, now, answer = found.large_sample < 0.05, found.default < 0.05, found.default
    else:
        # A truth of 0 is computed, and so is 0 only to rounding.
        before, now = (
            not (x[0] - 1e-6 <= truth <= x[1] + 1e-6 or np.isnan(found.estimate))
            for x in (found.wald, found.default)
        )
        answer = found.estimate
    return [before, now, now and not found.doubted, bool(np.isnan(answer))]


def _misses(kind: type, percent: float) -> bool:
    return percent > (MOST_SIZE if kind is Test else 100 - LEAST_COVERAGE)


def cell(trial: Trial, n: int, level: float, share: float, truths: dict[str, float]) -> Errors:
    samples, total = _samples(trial, n, level, share), 0
    counts: Errors = defaultdict(lambda: np.zeros(5))
    while True:
        for found in itertools.islice(samples, trial.samples):
            for name, x in found.items():
                if isinstance(x, Limits):
                    counts[name, Limits] += [*_judged(x, truths[name]), 1]
                elif not (x.independence and level):
                    counts[name, Test] += [*_judged(x, np.nan), 1]
        total += trial.samples
        errors = {
            key: 100 * (x[:4] + np.array([0, 0, 0, total - x[4]])) / total
            for key, x in counts.items()
        }
        # A miss by more than three standard errors needs no more samples.
        doubtful = any(
            _misses(kind, x[1])
            and not _misses(kind, x[1] - 3 * (x[1] * (100 - x[1]) / total) ** 0.5)
            for (_, kind), x in errors.items()
        )
        if not doubtful or total >= _MOST_SAMPLES:
            return errors


def report(trial: Trial) -> None:
    cells: dict[tuple[str, type], dict[str, np.ndarray]] = defaultdict(dict)
    for level, share in itertools.product(trial.levels, trial.shares):
        truths = _truths(trial, level, share)
        for n in SIZES:
            for key, errors in cell(trial, n, level, share, truths).items():
                cells[key][f"{n}, {level}, {share}"] = errors
    for (name, kind), by_cell in cells.items():
        errors = np.array(list(by_cell.values()))
        worst, mean = errors.max(axis=0), errors.mean(axis=0)
        shown = worst, mean
        if kind is Limits:
            shown = 100 - worst, 100 - mean
        before, now, uncautioned = (f"{shown[0][i]:.1f} / {shown[1][i]:.1f}" for i in range(3))
        row(
            f"{trial.name}: {name}",
            "size" if kind is Test else "coverage",
            before,
            f"**{now}**" if _misses(kind, worst[1]) else now,
            list(by_cell)[errors[:, 1].argmax()],
            uncautioned,
            f"{mean[3]:.0f}",
        )


def main(words: Sequence[str]) -> None:
    """Print the trials whose names have all these words."""
    methods = ["Large-sample, worst / mean", "Default", "Worst N, agreement, share", "Uncautioned"]
    heading(["Quantity", "Percent", *methods, "None"])
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", pa.PyagreeWarning)
        for trial in trials():
            if all(word in trial.name for word in words):
                report(trial)


if __name__ == "__main__":
    main(sys.argv[1:])
