"""Gather a file's rows as small integer codes. A large file is reduced to counts on the way."""

import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from pyagree.core.checks import Floats, Ints
from pyagree.core.notes import Note, information
from pyagree.data.factorize import code_type
from pyagree.data.files.sheet import TOTAL
from pyagree.data.files.values import MISSING, folded
from pyagree.data.patterns import distinct_rows

_BUCKETS = 64
_MOST_PENDING_CELLS = 20_000_000


class Dictionary:
    """The distinct texts of some columns, and how often each occurs."""

    def __init__(self) -> None:
        self.codes: dict[str, int] = {}
        self.times = np.zeros(0)

    def add(self, cells: np.ndarray) -> Ints:
        local, texts = pd.factorize(cells.ravel())
        known = np.array(
            [self.codes.setdefault(text, len(self.codes)) for text in texts], dtype=int
        )
        self.times = np.pad(self.times, (0, len(self.codes) - len(self.times)))
        self.times[known] += np.bincount(local)
        return known.astype(code_type(len(self.codes)))[local].reshape(cells.shape)


class Counts:
    """Distinct rows of codes with their counts. Counts of parts add up to those of the whole."""

    def __init__(self) -> None:
        self._rows: list[Ints] = []
        self._counts: list[Floats] = []
        self._limit = _MOST_PENDING_CELLS

    def add(self, rows: Ints) -> None:
        distinct, which = distinct_rows(rows, int(rows.max()) + 1)
        self._rows.append(distinct)
        self._counts.append(np.bincount(which).astype(float))
        if sum(part.size for part in self._rows) > self._limit:
            self._limit = max(self._limit, 3 * self.total()[0].size)

    def total(self) -> tuple[Ints, Floats]:
        rows = np.vstack(self._rows)
        self._rows = []
        rows, which = distinct_rows(rows, int(rows.max()) + 1)
        self._rows, self._counts = [rows], [np.bincount(which, np.concatenate(self._counts))]
        return rows, self._counts[0]


@dataclass(frozen=True)
class Buckets:
    """Rows on disk, sorted into files by a 64-bit hash of their subject, so that each file holds
    whole subjects and fits in memory."""

    folder: Path
    width: int

    @property
    def _kind(self) -> np.dtype:
        return np.dtype([("subject", "u8"), ("codes", "i4", (self.width,))])

    def add(self, subjects: np.ndarray, codes: Ints) -> None:
        which, names = pd.factorize(subjects)
        keys = np.array(
            [name.strip().casefold().removesuffix(".0").removesuffix(".") for name in names],
            dtype=object,
        )
        rows = np.empty(len(which), dtype=self._kind)
        rows["subject"], rows["codes"] = pd.util.hash_array(keys, categorize=False)[which], codes
        bucket = (rows["subject"] % _BUCKETS).astype(np.int8)
        ends = np.cumsum(np.bincount(bucket, minlength=_BUCKETS))[:-1]
        for number, part in enumerate(np.split(rows[np.argsort(bucket, kind="stable")], ends)):
            with (self.folder / str(number)).open("ab") as file:
                file.write(part.tobytes())

    def __iter__(self) -> Iterator[tuple[Ints, Ints]]:
        """Each file's subjects, numbered from 0, and codes."""
        for path in sorted(self.folder.iterdir()):
            if len(rows := np.fromfile(path, dtype=self._kind)):
                yield pd.factorize(rows["subject"])[0], rows["codes"]


@contextmanager
def buckets(width: int) -> Iterator[Buckets]:
    with tempfile.TemporaryDirectory(prefix="pyagree-") as folder:
        yield Buckets(Path(folder), width)


def data_rows(rows: list[list[str]], subject: int | None, notes: list[Note]) -> np.ndarray:
    """The rows as an array, without those whose ID says that they are totals."""
    cells = np.empty((len(rows), len(rows[0])), dtype=object)
    cells[:] = rows
    if subject is None:
        return cells
    totals = {
        text
        for text in set(cells[:, subject])
        if not text[-1:].isdigit() and TOTAL.fullmatch(folded(text))
    }
    if totals:
        notes.append(
            information("rows-skipped", f"Skipped the rows labelled {folded(min(totals))!r}.")
        )
        return cells[[text not in totals for text in cells[:, subject]]]
    return cells


def without_fillers(cells: np.ndarray, keys: list[int], values: list[int]) -> np.ndarray:
    """Drop the rows that lack a key and hold no rating either, such as a row of units."""
    unnamed = np.flatnonzero((cells[:, keys] == "").any(axis=1))
    fillers = [i for i in unnamed if all(folded(text) in MISSING for text in cells[i, values])]
    return np.delete(cells, fillers, axis=0) if fillers else cells
