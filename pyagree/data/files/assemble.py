"""From coded rows to Ratings or a Table."""

import dataclasses
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from pyagree.core.checks import Floats, Ints, listed
from pyagree.core.notes import information
from pyagree.data.coding import encode
from pyagree.data.files.collect import Buckets, Counts, Dictionary
from pyagree.data.files.options import Options, option
from pyagree.data.files.plan import Plan
from pyagree.data.files.sources import Source
from pyagree.data.files.values import (
    MISSING,
    as_number,
    decimal_mark,
    folded,
    read_labels,
    spelling,
    tidy,
)
from pyagree.data.frames import ordered_identifiers
from pyagree.data.labels import identity
from pyagree.data.ratings import Ratings
from pyagree.data.table import Table, label_index
from pyagree.errors import PyagreeError

_MOST_IDENTIFIED_RATERS = 100


class SeveralRows(PyagreeError):
    """A subject, or a subject and rater, has more than one row."""


def _several_rows(problem: str) -> SeveralRows:
    return SeveralRows(
        f"{problem} If a column tells them apart, give {option('occasion')} or {option('by')}."
    )


@dataclass(frozen=True)
class Coded:
    """A file's rows. `columns` has codes for each role and, side by side, for "cells".

    `counts` says how many rows each stands for, where a large file has been reduced.
    """

    plan: Plan
    names: list[str]
    source: Source
    options: Options
    dictionaries: dict[str, Dictionary]
    columns: dict[str, Ints]
    counts: Floats | None = None

    def where(self, rows: np.ndarray) -> "Coded":
        counts = None if self.counts is None else self.counts[rows]
        return dataclasses.replace(
            self, columns={k: v[rows] for k, v in self.columns.items()}, counts=counts
        )

    def _decimal(self, role: str, *, counts: bool) -> str:
        texts = [tidy(text) for text in self.dictionaries[role].codes]
        return self.options.decimal or decimal_mark(
            texts, self.source.delimiter, self.source.decimal, counts
        )

    def numbers(self, role: str) -> Floats:
        """Counts or frequencies. An empty cell of a table is 0."""
        decimal, texts = (
            self._decimal(role, counts=True),
            [tidy(x) for x in self.dictionaries[role].codes],
        )
        values = [
            0 if text in ("", "-") and role == "cells" else as_number(text, decimal)
            for text in texts
        ]
        if bad := [
            text for text, value in zip(texts, values, strict=True) if value is None or value < 0
        ]:
            raise PyagreeError(f"Counts must be numbers from 0 up; found {listed(bad)}.")
        return np.array(values, dtype=float)[self.columns[role]]

    def labels(self, role: str) -> np.ndarray:
        """The rating that each code stands for, or None."""
        found = self.dictionaries[role]
        times = dict(zip(found.codes, found.times.tolist(), strict=True))
        labels = read_labels(
            times, self.options, self._decimal(role, counts=False), self.source.notes
        )
        return np.array([labels[text] for text in found.codes], dtype=object)

    def names_of(self, role: str, *, merge: bool = True) -> np.ndarray:
        """The identifier that each code stands for. With `merge`, letter case does not matter."""
        texts = [tidy(text) for text in self.dictionaries[role].codes]
        first: dict[str, str] = {}
        names = [first.setdefault(spelling(text), text) if merge else text for text in texts]
        if names != texts:
            self.source.notes.append(
                information(
                    "names-merged",
                    f"Merged {role} names that differ only in letter case or a final full stop.",
                )
            )
        # 7 and 7.0 are one name, but 007 may be another.
        plain = [
            identity(x) if x and str(identity(x)) == x.removesuffix(".0") else x or None
            for x in names
        ]
        return np.array(plain, dtype=object)

    @property
    def categories(self) -> Any:
        """As given, or else the value labels that the rating columns share."""
        positions = self.plan.cells or [self.plan.roles["value"]]
        scales = {tuple(map(tidy, self.source.scales.get(self.names[i], ()))) for i in positions}
        if self.options.categories is not None or len(scales) > 1 or not any(scales):
            return self.options.categories
        absent = MISSING | {folded(str(code)) for code in self.options.missing}
        return list(
            dict.fromkeys(label for label in scales.pop() if label.casefold() not in absent)
        )


def _column(values: np.ndarray, codes: Ints) -> pd.Series:
    """Values by code, through a Categorical so that no object is made for each row."""
    positions, distinct = pd.factorize(values)
    return pd.Series(
        pd.Categorical.from_codes(positions.astype(np.int32)[codes], label_index(distinct))
    )


def _plain(values: np.ndarray, codes: Ints) -> pd.Series:
    return pd.Series(values[codes], dtype=object)


def assemble(coded: Coded) -> Ratings | Table:
    plan = coded.plan
    if plan.layout == "table":
        return _table(coded)
    if plan.layout == "counts":
        return _counts(coded)
    return _by_rating(coded) if plan.layout == "long" or "occasion" in plan.roles else _wide(coded)


def _labelled(coded: Coded, texts: list[str]) -> list[Any]:
    decimal = coded.options.decimal or "."
    options = dataclasses.replace(
        coded.options,
        categories=coded.options.categories or [t for t in texts if folded(t) in MISSING] or None,
    )
    labels = read_labels(dict.fromkeys(texts, 1), options, decimal, coded.source.notes)
    return [labels[text] for text in texts]


def _table(coded: Coded) -> Table:
    texts = list(coded.dictionaries["subject"].codes)
    down, across = (
        [texts[i] for i in coded.columns["subject"]],
        [coded.names[i] for i in coded.plan.cells],
    )
    labels = _labelled(coded, down + across)
    frame = pd.DataFrame(
        coded.numbers("cells"), label_index(labels[: len(down)]), label_index(labels[len(down) :])
    )
    return Table(
        frame.loc[frame.index.notna(), frame.columns.notna()],
        coded.options.categories,
        raters=("rows", "columns"),
    )


def _subjects(coded: Coded) -> pd.Index:
    if "subject" not in coded.columns:
        return pd.RangeIndex(len(coded.columns["cells"]))
    name = coded.names[coded.plan.roles["subject"]]
    subjects = label_index(
        coded.names_of("subject", merge=False)[coded.columns["subject"]], name or None
    )
    if (repeated := subjects.duplicated() & subjects.notna()).any():
        raise _several_rows(
            f"{name!r} repeats the subject {subjects[repeated][0]!r}, and {repeated.sum()} row(s) "
            "in all."
        )
    return subjects


def _frequencies(coded: Coded) -> Floats | None:
    if "frequency" not in coded.columns:
        return coded.counts
    return coded.numbers("frequency") * (1 if coded.counts is None else coded.counts)


def _counts(coded: Coded) -> Ratings:
    labels = label_index(_labelled(coded, [coded.names[i] for i in coded.plan.cells]))
    frame = pd.DataFrame(coded.numbers("cells"), _subjects(coded), labels).loc[:, labels.notna()]
    ratings = Ratings.from_counts(frame, coded.options.categories)
    return dataclasses.replace(ratings, frequencies=_frequencies(coded))


def _wide(coded: Coded) -> Ratings:
    labels, cells = coded.labels("cells"), coded.columns["cells"]
    frame = pd.DataFrame(
        {
            coded.names[i]: _column(labels, codes)
            for i, codes in zip(coded.plan.cells, cells.T, strict=True)
        }
    )
    empty = [name for name, column in frame.items() if column.isna().all()]
    if empty and not coded.plan.crossed and len(empty) < frame.shape[1]:
        coded.source.notes.append(
            information("columns-unused", f"The columns {listed(empty)} are empty, and left out.")
        )
        frame = frame.drop(columns=empty)
    ratings = Ratings.from_wide(frame.set_axis(_subjects(coded)), coded.categories)
    ratings = dataclasses.replace(ratings, frequencies=_frequencies(coded))
    if not coded.plan.crossed:
        return ratings
    occasions, raters = (
        tuple(dict.fromkeys(names)) for names in zip(*coded.plan.crossed, strict=True)
    )
    order = [
        coded.plan.crossed.index((occasion, rater)) for occasion in occasions for rater in raters
    ]
    return dataclasses.replace(
        ratings, raters=raters, occasions=occasions, _grid=ratings.codes[:, order]
    )


def _by_rating(coded: Coded) -> Ratings:
    """Long data, or wide data with a row for each subject and occasion."""
    if "subject" not in coded.columns or "frequency" in coded.columns:
        raise PyagreeError(
            f"Rows for several occasions need {option('subject')}, and no frequency."
        )
    columns, wide = coded.columns, coded.plan.layout != "long"
    times = len(coded.plan.cells) if wide else 1
    frame = pd.DataFrame({"value": _column(coded.labels("cells"), columns["cells"].ravel())})
    names = [coded.names[i] for i in coded.plan.cells]
    if wide:
        frame["rater"] = pd.Categorical.from_codes(np.arange(len(frame)) % times, names)
    for role in ("rater", "occasion"):
        if role in columns:
            frame[role] = _plain(coded.names_of(role), columns[role].repeat(times))
    keys = ["subject", *frame.columns[1:]]
    # Subjects that differ in letter case are one, unless that would give one two ratings.
    for merge in (True, False):
        notes = len(coded.source.notes)
        frame["subject"] = _plain(
            coded.names_of("subject", merge=merge), columns["subject"].repeat(times)
        )
        if not (repeated := frame.duplicated(keys)).any():
            occasion = "occasion" if "occasion" in columns else None
            return Ratings.from_long(frame, occasion=occasion, categories=coded.categories)
        del coded.source.notes[notes:]
    first = frame[repeated].iloc[0]
    raise _several_rows(
        f"Rater {first['rater']!r} rates subject {first['subject']!r} twice, and there are "
        f"{repeated.sum()} such duplicates."
    )


def check_unique(stored: Buckets) -> None:
    """For a large wide file, whose buckets hold each subject's group, if there are groups."""
    if any(
        pd.DataFrame(np.column_stack([subject, codes])).duplicated().any()
        for subject, codes in stored
    ):
        raise _several_rows("Some subject has more than one row.")


def from_buckets(
    coded: Coded, stored: Buckets, roles: list[str], group: np.ndarray | None
) -> Ratings:
    """A large file of ratings by row, as counted patterns. `group` marks the codes of "by"."""
    values = encode(
        [_column(labels := coded.labels("cells"), np.arange(len(labels)))], coded.categories
    )
    code_of, k = values.columns[0], len(values.scale)
    wide = coded.plan.layout != "long"
    raters = tuple(coded.names[i] for i in coded.plan.cells)
    rater_of, occasion_of, occasions = np.zeros(0, int), np.zeros(1, int), None
    if not wide:
        rater_of, raters = ordered_identifiers(pd.Series(coded.names_of("rater")), "rater")
    if "occasion" in roles:
        occasion_of, occasions = ordered_identifiers(
            pd.Series(coded.names_of("occasion")), "occasion"
        )
    width = len(raters) * len(occasions or [None])
    identified = width <= _MOST_IDENTIFIED_RATERS
    if not identified and (occasions or k > _MOST_IDENTIFIED_RATERS):
        raise PyagreeError(
            "A file this large, with so many raters, can be read only for one occasion and up to "
            "100 categories."
        )
    counts = Counts()
    for subject, codes in stored:
        if group is not None:
            rows = group[codes[:, roles.index("by")]]
            subject, codes = pd.factorize(subject[rows])[0], codes[rows]
        if not len(subject):
            continue
        at = occasion_of[codes[:, roles.index("occasion")] if occasions else [0]][:, None] * len(
            raters
        )
        column = at + (
            np.arange(len(raters)) if wide else rater_of[codes[:, [roles.index("rater")]]]
        )
        place, value = (
            (subject[:, None] * width + column).ravel(),
            code_of[codes[:, len(roles) :]].ravel(),
        )
        if pd.Index(place).has_duplicates:
            raise _several_rows("Some rater rates a subject twice.")
        size, given = int(subject.max()) + 1, value >= 0
        if identified:
            grid = np.full(size * width, -1, dtype=value.dtype)
            grid[place] = value
        else:
            grid = np.bincount((place // width * k + value)[given], minlength=size * k).astype(
                np.int32
            )
        counts.add(grid.reshape(size, -1))
    rows, frequencies = counts.total()
    ratings = Ratings(
        values.scale,
        pd.RangeIndex(len(rows)),
        raters,
        occasions,
        frequencies,
        values.notes,
        _grid=rows,
    )
    if identified:
        return ratings
    coded.source.notes.append(
        information(
            "counts-only",
            f"With {len(raters):,} raters in so large a file, only counts per category are kept.",
        )
    )
    return dataclasses.replace(ratings, raters=(), _grid=None, _counts=rows.astype(float))
