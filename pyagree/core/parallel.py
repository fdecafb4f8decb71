"""Independent tasks, each with its own random stream, so that `workers` never changes an answer."""

import numbers
import os
from collections.abc import Callable, Iterable, Sequence
from concurrent.futures import ProcessPoolExecutor
from typing import Any, TypeVar

import numpy as np

from pyagree.core.checks import check_count
from pyagree.core.progress import progress
from pyagree.errors import PyagreeError

T = TypeVar("T")
U = TypeVar("U")

Workers = int | Callable[..., Iterable[Any]]


def streams(seed: int | None, count: int) -> list[np.random.SeedSequence]:
    return np.random.SeedSequence(check_count("seed", seed, least=0)).spawn(count)


def mapped(
    task: Callable[[T], U], items: Sequence[T], workers: Workers, description: str
) -> list[U]:
    """`workers` is a number of processes, -1 for one per core, or a callable like `map`."""
    if callable(workers):
        return list(progress(workers(task, items), description, len(items)))
    if not isinstance(workers, numbers.Integral) or not (workers == -1 or workers >= 1):
        raise PyagreeError(f"workers must be 1 or more, -1, or like map; received {workers!r}.")
    count = min((os.cpu_count() or 1) if workers == -1 else int(workers), len(items))
    if count <= 1:
        return list(progress(map(task, items), description, len(items)))
    with ProcessPoolExecutor(count) as pool:
        done = pool.map(task, items, chunksize=max(1, len(items) // (4 * count)))
        return list(progress(done, description, len(items)))
