"""`pyagree analyze` on files of under 1,000 ratings, beside importing pandas.

Run it as `python -m benchmarks.startup [WORD ...]`.
"""

import compileall
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd

import pyagree
from benchmarks.timing import duration, heading, row

TARGET = 2.5
_RUNS = 5


def _wide(subjects: int, raters: int, points: int = 0, *, words: bool = False) -> pd.DataFrame:
    """Scores, or with `points` a rating scale."""
    random = np.random.default_rng([subjects, raters, points])
    x = random.normal(size=(subjects, 1)) + 0.6 * random.normal(size=(subjects, raters))
    cuts = np.linspace(-1.5, 1.5, points + 1)[1:-1]
    values = np.digitize(x, cuts) + 1 if points else x.round(2)
    frame = pd.DataFrame(values, columns=[f"rater {j + 1}" for j in range(raters)])
    return (frame.map(lambda v: f"kind {'qzaxbm'[v - 1]}") if words else frame).rename_axis(
        "subject"
    )


def _long(frame: pd.DataFrame, keep: float = 1.0) -> pd.DataFrame:
    rows = frame.rename_axis(columns="rater").stack().rename("value")
    return rows.sample(frac=keep, random_state=1).sort_index().to_frame()


def files() -> Iterator[tuple[str, pd.DataFrame]]:
    yield "2 raters, 2 categories", _wide(499, 2, 2)
    yield "2 raters, 6 words", _wide(499, 2, 6, words=True)
    yield "6 raters, 4 words", _wide(166, 6, 4, words=True)
    yield "4 raters, 5 ordered points", _wide(249, 4, 5)
    yield "12 raters, 5 ordered points", _wide(83, 12, 5)
    yield "2 raters, scores", _wide(499, 2)
    yield "4 raters, 6 subjects, scores", _wide(6, 4)
    yield "5 raters, scores with gaps", _long(_wide(240, 5), 0.8)
    yield "a crowd of 80, 3 words", _long(_wide(240, 80, 3, words=True), 0.05)
    times = {visit: _long(_wide(120 + visit, 2, 3, words=True)) for visit in (1, 2)}
    yield "2 raters on 2 occasions", pd.concat(times, names=["occasion"])
    variables = {f"item {i}": _long(_wide(24 + i, 2, 3, words=True).head(24)) for i in range(20)}
    yield "20 variables", pd.concat(variables, names=["variable"])


def _seconds(*arguments: str) -> float:
    began = time.perf_counter()
    subprocess.run([sys.executable, *arguments], check=True, stdout=subprocess.DEVNULL)
    return time.perf_counter() - began


if __name__ == "__main__":
    compileall.compile_dir(Path(pyagree.__file__).parent, quiet=1)  # as an installation does
    heading(["File", "pyagree analyze", "import pandas", "Ratio", "Target"])
    with tempfile.TemporaryDirectory() as folder:
        for name, frame in files():
            if all(word in name for word in sys.argv[1:]):
                frame.to_csv(path := Path(folder, "study.csv"))
                commands = [("-m", "pyagree", "analyze", str(path)), ("-c", "import pandas")]
                runs = [[_seconds(*command) for command in commands] for _ in range(_RUNS)]
                ours, theirs = np.min(runs, axis=0)
                verdict = f"{TARGET}: {'met' if ours <= TARGET * theirs else 'MISSED'}"
                row(name, duration(ours), duration(theirs), f"{ours / theirs:.2f}", verdict)
