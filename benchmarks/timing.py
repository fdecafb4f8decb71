"""Time a call in Python or in R, and print tables."""

import importlib.metadata
import os
import platform
import shutil
import subprocess
import tempfile
import time
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np


class Timed(NamedTuple):
    name: str
    seconds: float
    answer: float


Timer = Callable[[np.ndarray], Timed | None]


def in_python(package: str, work: Callable[[np.ndarray], Any]) -> Callable[[np.ndarray], Timed]:
    """The best of five runs, or of as many as begin within 3 s. peers.R keeps the same rule."""

    def timer(data: np.ndarray) -> Timed:
        times: list[float] = []
        while len(times) < 5 and sum(times) < 3:
            began = time.perf_counter()
            answer = work(data)
            times.append(time.perf_counter() - began)
        return Timed(f"{package} {importlib.metadata.version(package)}", min(times), float(answer))

    return timer


def in_r(package: str, work: str, remark: str = "") -> Timer:
    """Timed inside R, without its start or the reading of the data. None if it is not installed."""

    def timer(data: np.ndarray) -> Timed | None:
        if not shutil.which("Rscript"):
            return None
        with tempfile.TemporaryDirectory() as folder:
            np.savetxt(file := Path(folder, "data.csv"), data, "%d", ",")
            command = [
                "Rscript",
                str(Path(__file__).with_name("peers.R")),
                package,
                work,
                str(file),
            ]
            done = subprocess.run(command, stdout=subprocess.PIPE, text=True)
        if done.returncode == 3:
            return None
        done.check_returncode()
        version, seconds, answer = done.stdout.split()[-3:]
        return Timed(f"{package} {version}{remark}", float(seconds), float(answer))

    return timer


def duration(seconds: float) -> str:
    return f"{seconds:.3g} s" if seconds >= 0.9995 else f"{1000 * seconds:.3g} ms"


def row(*cells: object) -> None:
    print("|", " | ".join(map(str, cells)), "|", flush=True)


def heading(names: Sequence[str]) -> None:
    versions = ", ".join(
        f"{x} {importlib.metadata.version(x)}" for x in ("numpy", "scipy", "pandas")
    )
    print(
        f"\n{platform.machine()}, {os.cpu_count()} cores, Python {platform.python_version()}, "
        f"{versions}\n"
    )
    row(*names)
    print("|---" * len(names) + "|")
