"""Which columns are IDs, frequencies, counts or raters, where each row is a subject."""

from itertools import combinations

import numpy as np

from pyagree.core.checks import listed
from pyagree.data.files import names as naming
from pyagree.data.files.column import Column, keys_rows
from pyagree.data.files.options import Layout, option
from pyagree.data.files.sheet import TOTAL
from pyagree.data.files.values import as_number, folded
from pyagree.errors import PyagreeError


def take_unnamed_id(free: list[Column], roles: dict[str, Column], chosen: list[Column]) -> None:
    """An ID under any name differs in every row, where the raters' columns do not, or counts up."""
    for column in [c for c in free if c.is_unique]:
        others = chosen or [c for c in free if c is not column and c.values]
        if column.name in naming.family(
            [c.name for c in [column, *others]]
        ) and not column.name.startswith("column "):
            continue
        x = column.numbers
        rising = x is not None and (x % 1 == 0).all() and (np.diff(x) > 0).all()
        repeating = sum(2 * len(c.labels) <= len(c.texts) for c in others) >= min(2, len(others))
        counting = x is not None and rising and np.ptp(x) == len(x) - 1
        ranks = all(c.labels == column.labels for c in others)
        if (
            repeating
            or not any(map(column.meets, others))
            or (counting and len(column.texts) > 5 and not ranks)
        ):
            roles["subject"] = column
            free.remove(column)
            return
        if rising and column is free[0]:
            raise PyagreeError(
                f"{column.name!r} may hold subject IDs or a rater's scores. Give "
                f"{option('subject')} or {option('raters')}."
            )


def take_frequency(free: list[Column], roles: dict[str, Column], chosen: list[Column]) -> None:
    for column in [
        c
        for c in free
        if naming.role_of(c.name) in ("frequency", "weight")
        and c.is_counts
        and "frequency" not in roles
    ]:
        others = (
            [c for c in free if c is not column]
            + chosen
            + [roles[r] for r in ("by", "occasion") if r in roles]
        )
        distinct = len(set(zip(*(c.texts for c in others), strict=True))) == len(column.texts)
        if column.name.casefold().startswith("freq") or (distinct and "subject" not in roles):
            roles["frequency"] = column
            free.remove(column)
        elif not chosen and not _sums_to(column, others):
            raise PyagreeError(
                f"{column.name!r} may say how many subjects each row stands for. If so give "
                f"{option('frequency', column.name)}; if not, name the raters with "
                f"{option('raters')}."
            )


def _matrix(columns: list[Column]) -> np.ndarray | None:
    """The columns as whole counts, with empty cells as 0, if that is what they hold."""
    if not columns or not all(column.is_counts for column in columns):
        return None
    x = np.array(
        [[as_number(text, ".") or 0 for text in column.texts] for column in columns], dtype=float
    ).T
    return x if (x % 1 == 0).all() else None


def _sums_to(total: Column, parts: list[Column]) -> bool:
    x = _matrix([total, *parts])
    return x is not None and bool((x[:, 0] == x[:, 1:].sum(axis=1)).all())


def is_tally(column: Column, free: list[Column], layout: Layout | None) -> bool:
    """A category may be called "no" or "agree", which would otherwise name another role."""
    if TOTAL.fullmatch(folded(column.name)) or not column.name or not column.is_counts:
        return False
    parts = [c for c in free if not TOTAL.fullmatch(folded(c.name))]
    return layout == "counts" or (
        (x := _matrix(parts)) is not None and len(x) > 4 and np.ptp(x.sum(axis=1)) == 0
    )


def counts_or_wide(columns: list[Column]) -> Layout:
    x = _matrix(columns)
    if (
        x is None
        or len(columns) < 2
        or x.min() > 0
        or x.max() < 2
        or any(naming.names_a_rater(c.name) for c in columns)
    ):
        return "wide"
    totals = x.sum(axis=1)
    if np.ptp(totals) == 0 and len(x) > 4:
        return "counts"
    # Raters rise and fall together, whereas one category's gain is another's loss.
    if len(x) > 2 and totals.var() < 0.7 * x.var(axis=0).sum() and totals.min() > 0:
        raise PyagreeError(
            f"The columns {listed(c.name for c in columns)} may be raters, or counts of raters in "
            f"each category. Give {option('layout', 'wide')} or {option('layout', 'counts')}."
        )
    return "wide"


def raters_among(columns: list[Column]) -> list[Column]:
    if len(columns) == 3:
        for a, b in combinations(columns, 2):
            c = next(column for column in columns if column not in (a, b))
            full = len(a.labels) * len(b.labels) <= 1.5 * len(a.texts) and len(a.texts) > 5
            if full and keys_rows([a], b) and not (a.labels == b.labels == c.labels):
                raise PyagreeError(
                    f"The file may have one row per rating. If so give {option('subject')}, "
                    f"{option('rater')} and {option('value')}; if not, {option('raters')}."
                )
    names = naming.family([c.name for c in columns])
    core = [c for c in columns if c.name in names and c.values] or columns
    if len(columns) > 60 or not any(c.values for c in columns):
        return columns
    fitting = [c for c in columns if any(c.meets(other) for other in core if other is not c)]
    outside = [
        c.name
        for c in fitting
        if names and c.name not in names and not naming.names_a_rater(c.name)
    ]
    widest = sorted(len(c.labels) for c in fitting if c.values) or [0]
    odd = [
        c.name
        for c in fitting
        if len(c.labels) > max(10, 4 * widest[len(widest) // 2 - 1]) and c.name not in names
    ]
    unmet = [c.name for c in columns if c not in fitting and (c.name in names or len(fitting) < 2)]
    if len(columns) > 1 and (
        doubtful := unmet or odd or (outside if any(map(naming.names_a_rater, names)) else [])
    ):
        why = "shares no value with the others" if unmet else "is unlike the other columns"
        raise PyagreeError(
            f"{listed(doubtful)} {why}, and may be no rater. Name the raters' columns with "
            f"{option('raters')}, or the header's row with {option('header')}."
        )
    return fitting


def raters_at_occasions(columns: list[Column]) -> list[tuple[str, str]]:
    parts = naming.crossing([column.name for column in columns])
    if parts is None:
        return []
    for pairs in (parts, [(b, a) for a, b in parts]):
        if all(
            naming.OCCASION_LABEL.fullmatch(" ".join(naming.words_of(occasion)))
            for occasion, _ in pairs
        ):
            return pairs
    raise PyagreeError(
        f"The columns {listed(c.name for c in columns)} seem to be the same raters on several "
        "variables. Name those of one variable, or all if each is a rater, with "
        f"{option('raters')}."
    )
