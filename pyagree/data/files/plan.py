"""Decide a file's layout and each column's role, from its names and its first rows.

What is evident is done and said. What could be read in two ways is an error that names the
option which settles it.
"""

from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import combinations

import numpy as np

from pyagree.core.checks import listed
from pyagree.data.files import names as naming
from pyagree.data.files.options import Layout, Options, option
from pyagree.data.files.sheet import TOTAL, Sheet
from pyagree.data.files.values import MISSING, as_number, folded
from pyagree.errors import PyagreeError

_ROLES = ("subject", "rater", "value", "occasion", "frequency", "by")


@dataclass(frozen=True)
class Plan:
    """`roles` and `cells` are positions of columns. `cells` hold the ratings, or the counts.

    Where wide columns are raters at occasions, `crossed` has each one's occasion and rater.
    """

    layout: Layout
    roles: dict[str, int]
    cells: list[int]
    crossed: list[tuple[str, str]] = field(default_factory=list)


@dataclass(frozen=True, eq=False)
class _Column:
    position: int
    name: str
    texts: list[str]

    @cached_property
    def values(self) -> list[float | str]:
        given = [
            text for text in map(str.casefold, self.texts) if text not in MISSING or text == "-"
        ]
        read = {text: as_number(text, ".") for text in set(given)}
        return [text if read[text] is None else read[text] for text in given]  # type: ignore[misc]

    @cached_property
    def numbers(self) -> np.ndarray | None:
        """Its numbers, if nearly all that it holds is numbers."""
        found = [value for value in self.values if not isinstance(value, str)]
        return np.array(found, dtype=float) if len(found) > 0.8 * len(self.values) else None

    @cached_property
    def labels(self) -> set[float | str]:
        return set(self.values)

    @property
    def is_unique(self) -> bool:
        return len(self.labels) == len(self.texts) > 1

    @property
    def is_counts(self) -> bool:
        x = self.numbers
        return not self.values or (x is not None and len(x) == len(self.values) and x.min() >= 0)

    def meets(self, other: "_Column") -> bool:
        """Whether the two could be ratings on one scale."""
        if self.labels & other.labels or not self.labels or not other.labels:
            return True
        x, y = self.numbers, other.numbers
        return x is not None and y is not None and max(x.min(), y.min()) <= min(x.max(), y.max())


def make_plan(sheet: Sheet, options: Options, notes: list[str]) -> Plan:
    # A subtotal in the middle of the file must not pass for a rating or spoil an ID column.
    rows = [row for row in sheet.head if not TOTAL.fullmatch(folded(row[0]))] or sheet.head
    every = [_Column(i, name, [row[i] for row in rows]) for i, name in enumerate(sheet.names)]
    columns = [column for column in every if column.name or any(column.texts)]
    roles = {
        role: _named(columns, name, role)
        for role in _ROLES
        if (name := getattr(options, role)) is not None
    }
    chosen = [_named(columns, name, "raters") for name in options.raters or ()]
    if len({*roles.values(), *chosen}) < len(roles) + len(chosen):
        raise PyagreeError("One column was named for two purposes.")
    free = [column for column in columns if column not in roles.values() and column not in chosen]
    layout = options.layout or ("wide" if chosen else _evident_layout(free, roles))
    if layout == "transposed":
        return Plan(layout, {}, [])
    if layout == "table":
        cells = [c for c in free[1:] if not TOTAL.fullmatch(folded(c.name))]
        return _plan(layout, roles | {"subject": free[0]}, cells)
    if layout == "long":
        return _plan(layout, _long_roles(free, roles), [])
    _take(free, roles, "subject", prefer_unique=True)
    if "subject" not in roles and len(free) > 2 * (not chosen):
        _take_unnamed_id(free, roles, chosen)
    _take_frequency(free, roles, chosen)
    if "subject" in roles and not roles["subject"].is_unique and layout != "counts":
        _take(free, roles, "occasion")
    if not chosen:
        chosen = [
            c
            for c in free
            if naming.role_of(c.name) in (None, "rater", "value") or _is_tally(c, free, layout)
        ]
        layout = layout or _counts_or_wide(chosen)
        chosen = chosen if layout == "counts" else _raters_among(chosen)
        if left := [column.name for column in free if column not in chosen]:
            notes.append(
                f"Not used: the columns {listed(left)}. To choose, give {option('raters')}."
            )
    plan = _plan(layout or "wide", roles, chosen)
    return (
        replace(plan, crossed=_crossed(chosen))
        if plan.layout == "wide" and not options.raters
        else plan
    )


def _plan(layout: Layout, roles: dict[str, _Column], cells: list[_Column]) -> Plan:
    names = [column.name for column in cells]
    if len(set(names)) < len(names):
        raise PyagreeError(
            f"Two columns share a name among {listed(names)}. Rename one, or give "
            f"{option('header')}."
        )
    if layout != "long" and len(cells) < 2:
        raise PyagreeError(
            f"Agreement needs two or more raters; found {listed(names) or 'none'}. Name their "
            f"columns with {option('raters')}."
        )
    return Plan(
        layout,
        {role: column.position for role, column in roles.items()},
        [c.position for c in cells],
    )


def _named(columns: list[_Column], name: str, role: str) -> _Column:
    found = [c for c in columns if c.name == name] or [
        c for c in columns if folded(c.name) == folded(str(name))
    ]
    if len(found) != 1:
        raise PyagreeError(
            f"{option(role)} must name one column, and {name!r} names {len(found)}. The columns "
            f"are {listed((c.name for c in columns), 20)}."
        )
    return found[0]


def _take(
    free: list[_Column], roles: dict[str, _Column], role: str, *, prefer_unique: bool = False
) -> None:
    """Give a role to the free column whose name says so."""
    found = [column for column in free if naming.role_of(column.name) == role and column.values]
    if role in roles or not found:
        return
    if prefer_unique:
        # An unnamed column of row numbers yields to a named ID, and is itself an ID only if unique.
        found = sorted(
            (c for c in found if c.name or c.is_unique),
            key=lambda c: (not naming.words_of(c.name), -len(c.labels)),
        )
    elif len(found) > 1:
        raise PyagreeError(
            f"The {role} may be in {listed(c.name for c in found)}. Choose with {option(role)}."
        )
    if found:
        roles[role] = found[0]
        free.remove(found[0])


def _evident_layout(free: list[_Column], roles: dict[str, _Column]) -> Layout | None:
    if "rater" in roles or "value" in roles:
        return "long"
    said = [naming.role_of(column.name) for column in free]
    counts = [column for column in free[1:] if not TOTAL.fullmatch(folded(column.name))]
    across = _Column(-1, "", [column.name for column in counts]).labels
    if (
        len(counts) > 1
        and free[0].is_unique
        and said[0] != "rater"
        and all(c.is_counts for c in counts)
    ):
        shared = len(across & free[0].labels)
        if shared >= max(2, len(across) - 1, len(free[0].labels) - 1) and (
            said[0] != "subject" or not free[0].name
        ):
            return "table"
    rater = [column for column, role in zip(free, said, strict=True) if role == "rater"]
    if len(rater) == 1 and rater[0].is_unique and rater[0] is free[0] and len(free) > 3:
        return "table" if across == free[0].labels else "transposed"
    # A column called "expert" may be one rater among others, and then it holds their labels.
    if len(rater) == 1 and len(free) + len(roles) > 2:
        others = [c for c in free if c is not rater[0]]
        if (
            "value" in said
            or not any(rater[0].labels & c.labels for c in others)
            or _keys_rows(others, rater[0])
        ):
            return "long"
    return None


def _keys_rows(others: list[_Column], rater: _Column) -> bool:
    """Whether some repeating column, with the rater, tells every row from the others."""
    size = len(rater.texts)
    return any(
        not c.is_unique and len(set(zip(c.texts, rater.texts, strict=True))) == size for c in others
    )


def _long_roles(free: list[_Column], roles: dict[str, _Column]) -> dict[str, _Column]:
    if "frequency" in roles:
        raise PyagreeError(f"{option('frequency')} does not apply to one row per rating.")
    every = [column.name for column in free]
    _take(free, roles, "rater")
    # Row numbers are no subjects here, where a subject has several rows. But if the first rows
    # are all one rater's, its subjects look like them.
    if "rater" not in roles or len(roles["rater"].labels) > 1:
        free = [
            c for c in free if not (c.is_unique and naming.role_of(c.name) == "subject")
        ] or free
    _take(free, roles, "value")
    _take(free, roles, "subject", prefer_unique=True)
    if "subject" in roles and "rater" in roles:
        keys = [roles[role].texts for role in ("subject", "rater", "by") if role in roles]
        if len(set(zip(*keys, strict=True))) < len(keys[0]):
            _take(free, roles, "occasion")
    lacking = [role for role in _ROLES[:3] if role not in roles]
    unknown = [column for column in free if naming.role_of(column.name) is None]
    if len(lacking) == len(unknown) == 1:
        roles[lacking[0]] = unknown[0]
    elif (
        lacking == ["subject", "value"]
        and len(unknown) == 2
        and unknown[0].position < roles["rater"].position < unknown[1].position
    ):
        roles |= dict(zip(lacking, unknown, strict=True))
    elif lacking:
        raise PyagreeError(
            "The file seems to have one row per rating. Say which of "
            f"{listed(every)} is which, with {' and '.join(map(option, lacking))}; "
            f"or give {option('layout', 'wide')}."
        )
    return roles


def _take_unnamed_id(free: list[_Column], roles: dict[str, _Column], chosen: list[_Column]) -> None:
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


def _take_frequency(free: list[_Column], roles: dict[str, _Column], chosen: list[_Column]) -> None:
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


def _matrix(columns: list[_Column]) -> np.ndarray | None:
    """The columns as whole counts, with empty cells as 0, if that is what they hold."""
    if not columns or not all(column.is_counts for column in columns):
        return None
    x = np.array(
        [[as_number(text, ".") or 0 for text in column.texts] for column in columns], dtype=float
    ).T
    return x if (x % 1 == 0).all() else None


def _sums_to(total: _Column, parts: list[_Column]) -> bool:
    x = _matrix([total, *parts])
    return x is not None and bool((x[:, 0] == x[:, 1:].sum(axis=1)).all())


def _is_tally(column: _Column, free: list[_Column], layout: Layout | None) -> bool:
    """A category may be called "no" or "agree", which would otherwise name another role."""
    if TOTAL.fullmatch(folded(column.name)) or not column.name or not column.is_counts:
        return False
    parts = [c for c in free if not TOTAL.fullmatch(folded(c.name))]
    return layout == "counts" or (
        (x := _matrix(parts)) is not None and len(x) > 4 and np.ptp(x.sum(axis=1)) == 0
    )


def _counts_or_wide(columns: list[_Column]) -> Layout:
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


def _raters_among(columns: list[_Column]) -> list[_Column]:
    if len(columns) == 3:
        for a, b in combinations(columns, 2):
            c = next(column for column in columns if column not in (a, b))
            full = len(a.labels) * len(b.labels) <= 1.5 * len(a.texts) and len(a.texts) > 5
            if full and _keys_rows([a], b) and not (a.labels == b.labels == c.labels):
                raise PyagreeError(
                    f"The file may have one row per rating. If so give {option('subject')}, "
                    f"{option('rater')} and {option('value')}; if not, {option('raters')}."
                )
    names = naming.family([c.name for c in columns])
    core = [c for c in columns if c.name in names and c.values] or columns
    if len(columns) > 60:
        return columns
    fitting = [c for c in columns if any(c.meets(other) for other in core if other is not c)]
    outside = [
        c.name
        for c in fitting
        if names and c.name not in names and not naming.names_a_rater(c.name)
    ]
    widest = sorted(len(c.labels) for c in fitting if c.values)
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


def _crossed(columns: list[_Column]) -> list[tuple[str, str]]:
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
