"""Decide a file's layout and each column's role, from its names and its first rows.

What is evident is done and said. What could be read in two ways is an error that names the
option which settles it.
"""

from dataclasses import dataclass, field, replace

from pyagree.core.checks import listed
from pyagree.core.notes import Note, information
from pyagree.data.files import names as naming
from pyagree.data.files.column import Column, keys_rows
from pyagree.data.files.options import Layout, Options, option
from pyagree.data.files.sheet import TOTAL, Sheet
from pyagree.data.files.values import folded
from pyagree.data.files.wide import (
    counts_or_wide,
    is_tally,
    raters_among,
    raters_at_occasions,
    take_frequency,
    take_unnamed_id,
)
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


def make_plan(sheet: Sheet, options: Options, notes: list[Note]) -> Plan:
    # A subtotal in the middle of the file must not pass for a rating or spoil an ID column.
    rows = [row for row in sheet.head if not TOTAL.fullmatch(folded(row[0]))] or sheet.head
    every = [Column(i, name, [row[i] for row in rows]) for i, name in enumerate(sheet.names)]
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
        take_unnamed_id(free, roles, chosen)
    take_frequency(free, roles, chosen)
    if "subject" in roles and not roles["subject"].is_unique and layout != "counts":
        _take(free, roles, "occasion")
    if not chosen:
        chosen = [
            c
            for c in free
            if naming.role_of(c.name) in (None, "rater", "value") or is_tally(c, free, layout)
        ]
        layout = layout or counts_or_wide(chosen)
        chosen = chosen if layout == "counts" else raters_among(chosen)
        if left := [column.name for column in free if column not in chosen]:
            notes.append(
                information(
                    "columns-unused",
                    f"Not used: the columns {listed(left)}. To choose, give {option('raters')}.",
                )
            )
    plan = _plan(layout or "wide", roles, chosen)
    return (
        replace(plan, crossed=raters_at_occasions(chosen))
        if plan.layout == "wide" and not options.raters
        else plan
    )


def _plan(layout: Layout, roles: dict[str, Column], cells: list[Column]) -> Plan:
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


def _named(columns: list[Column], name: str, role: str) -> Column:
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
    free: list[Column], roles: dict[str, Column], role: str, *, prefer_unique: bool = False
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


def _evident_layout(free: list[Column], roles: dict[str, Column]) -> Layout | None:
    if "rater" in roles or "value" in roles:
        return "long"
    said = [naming.role_of(column.name) for column in free]
    counts = [column for column in free[1:] if not TOTAL.fullmatch(folded(column.name))]
    across = Column(-1, "", [column.name for column in counts]).labels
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
            or keys_rows(others, rater[0])
        ):
            return "long"
    return None


def _long_roles(free: list[Column], roles: dict[str, Column]) -> dict[str, Column]:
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
