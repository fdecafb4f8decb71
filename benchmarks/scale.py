"""Peak memory on large inputs, and the cost of a long audit trail. `python -m benchmarks.scale`.

It needs Linux, 1 GB in the temporary folder, and about 4 GB of memory for the peers.
"""

import math
import multiprocessing
import statistics
import tempfile
import time
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

import pyagree as pa
from benchmarks import samples
from benchmarks.timing import duration, heading, row

_SUBJECTS, _RATERS, _PART = 10_000_000, 5, 500_000


def _measured(work: Callable[..., Any], *arguments: Any) -> tuple[Any, float, float]:
    began = time.perf_counter()
    answer = work(*arguments)
    # Unlike ru_maxrss, this mark does not carry over from the process that started this one.
    peak = Path("/proc/self/status").read_text().split("VmHWM:")[1].split()[0]
    return answer, time.perf_counter() - began, int(peak) * 1024 / 1e6


def _alone(work: Callable[..., Any], *arguments: Any) -> tuple[Any, float, float]:
    """The answer, the seconds and the peak MB of a new process, Python and imports included."""
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        return pool.submit(_measured, work, *arguments).result()


def _write(path: Path, *, long: bool) -> None:
    for first in range(0, _SUBJECTS, _PART):
        subjects = pd.RangeIndex(first, first + _PART, name="subject")
        frame = pd.DataFrame(samples.ratings(_PART, _RATERS, 4, first), subjects, list("ABCDE"))
        frame = frame.melt(var_name="rater", ignore_index=False) if long else frame
        frame.to_csv(path, mode="a" if first else "w", header=not first)


def _ours(path: Path) -> float:
    return pa.fleiss_kappa(pa.read(path)).estimate


def _peers(path: Path) -> float:
    from statsmodels.stats.inter_rater import fleiss_kappa

    frame = pd.read_csv(path)
    if "value" in frame:
        counts = np.bincount(4 * frame["subject"] + frame["value"] - 1, minlength=4 * _SUBJECTS)
        return fleiss_kappa(counts.reshape(-1, 4))
    return fleiss_kappa(
        np.column_stack([(frame.iloc[:, 1:] == k).sum(axis=1) for k in range(1, 5)])
    )


def _wls() -> float:
    return pa.wls(
        pa.Ratings.from_wide(samples.ratings(100_000, 10, 4)), pa.response.margins(), "~ 1"
    ).statistic


def _verdict(megabytes: float) -> str:
    return "1,000 MB: " + ("met" if megabytes < 1000 else "MISSED")


def memory(folder: Path) -> None:
    heading(["Work", "pyagree", "pandas and statsmodels", "Ratio of memory", "Target"])
    for layout in ("wide", "long"):
        _write(path := folder / "ratings.csv", long=layout == "long")
        ours, theirs = _alone(_ours, path), _alone(_peers, path)
        if not math.isclose(ours[0], theirs[0], rel_tol=1e-9):
            raise SystemExit(f"The kappas differ: {ours[0]} and {theirs[0]}.")
        costs = [f"{x[2]:,.0f} MB, {duration(x[1])}" for x in (ours, theirs)]
        name = f"Fleiss' kappa from a {layout} CSV file of {_SUBJECTS * _RATERS:,} ratings"
        row(name, *costs, f"{theirs[2] / ours[2]:.1f}", _verdict(ours[2]))
    _, seconds, peak = _alone(_wls)
    name = "WLS on the margins of 100,000 subjects, 10 raters, 4 categories"
    row(name, f"{peak:,.0f} MB, {duration(seconds)}", "no peer", "", _verdict(peak))


def trails(folder: Path) -> None:
    heading(["Records in the trail", "One more analysis, recorded", "`verify`"])
    path, table = folder / "trail.jsonl", pa.Table([[20, 5], [3, 15]])
    with pa.AuditTrail(path, "benchmark", "nobody") as trail:
        for size in (1000, 10_000, 100_000):
            times = []
            while (trail.last or 0) < size:
                began = time.perf_counter()
                pa.cohen_kappa(table)
                times.append(time.perf_counter() - began)
            found, seconds, peak = _alone(pa.audit.verify, path)
            if found.records != size:
                raise SystemExit(str(found))
            append = duration(statistics.median(times[-500:]))
            row(f"{size:,}", append, f"{peak:,.0f} MB, {duration(seconds)}")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        memory(Path(scratch))
        trails(Path(scratch))
