"""Read a study's file."""

import dataclasses
import os
from collections.abc import Sequence
from contextlib import ExitStack
from pathlib import Path
from typing import Any, get_args

import numpy as np

from pyagree.core.checks import check_choice, listed
from pyagree.core.notes import Note, information
from pyagree.core.progress import progress
from pyagree.data.files.assemble import Coded, SeveralRows, assemble, check_unique, from_buckets
from pyagree.data.files.collect import (
    Buckets,
    Counts,
    Dictionary,
    buckets,
    data_rows,
    without_fillers,
)
from pyagree.data.files.names import role_of
from pyagree.data.files.options import Layout, Options, option
from pyagree.data.files.plan import Plan, make_plan
from pyagree.data.files.sheet import Sheet, find_table
from pyagree.data.files.sources import Source, open_source
from pyagree.data.labels import as_labels, natural_order
from pyagree.data.ratings import Ratings
from pyagree.data.table import Table
from pyagree.errors import PyagreeError

LARGE_BYTES = 20_000_000
MOST_GROUPS = 1000

_LAYOUTS = {
    "wide": "one row per subject and one column per rater",
    "long": "one row per rating",
    "counts": "one row per subject and one column of counts per category",
    "table": "a table of counts, first rater by second",
}


def read(
    path: str | os.PathLike[str],
    layout: Layout | None = None,
    *,
    subject: str | None = None,
    raters: Sequence[str] | None = None,
    rater: str | None = None,
    value: str | None = None,
    occasion: str | None = None,
    frequency: str | None = None,
    by: str | None = None,
    categories: Sequence[Any] | None = None,
    missing: Any = (),
    header: int | None = None,
    sheet: str | None = None,
    encoding: str | None = None,
    delimiter: str | None = None,
    decimal: str | None = None,
) -> Any:
    """Ratings or a Table from a CSV, TSV, Excel, SPSS, SAS or Stata file; with `by`, a dict.

    The layout and the columns' roles are worked out where they are evident, and the result's
    `notes` say what was read and done. Where a file could mean two things, the error names the
    option that settles it. `subject`, `raters`, `rater`, `value`, `occasion`, `frequency` and
    `by` name columns. `header` is the number of the header's row, from 1, or 0 for none.

    A file over 20 MB is reduced to its distinct rows with their counts as it is read, and so
    does not keep the subjects' IDs.
    """
    columns = (subject, as_labels(raters) or None, rater, value, occasion, frequency, by)
    options = Options(
        layout,
        *columns,
        categories,
        as_labels(missing),
        header,
        sheet,
        encoding,
        delimiter,
        decimal,
    )
    return read_with(Path(path), options)


def read_with(path: Path, options: Options) -> Any:
    if options.layout is not None:
        check_choice("layout", options.layout, get_args(Layout))
    if options.decimal is not None:
        check_choice("decimal", options.decimal, (".", ","))
    source = open_source(path, options)
    sheet = find_table(source, options)
    plan = make_plan(sheet, options, source.notes)
    if plan.layout == "transposed":
        source.notes.append(
            information("transposed", "Each row is a rater, so the file was transposed.")
        )
        rows = [sheet.names, *(row for chunk in sheet.chunks for row in chunk)]
        turned = [list(row) for row in zip(*rows, strict=True)]
        sheet = Sheet(["subject", *turned[0][1:]], turned[1:], iter([turned[1:]]))
        plan = Plan("wide", {"subject": 0}, list(range(1, len(rows))))
    large = path.stat().st_size > LARGE_BYTES and plan.layout != "table"
    try:
        return _read_as_planned(sheet, plan, source, options, large=large)
    except SeveralRows:
        # The plan rests on the first rows, and those may all be of one occasion.
        unused = set(range(len(sheet.names))) - {*plan.roles.values(), *plan.cells}
        occasions = [sheet.names[i] for i in unused if role_of(sheet.names[i]) == "occasion"]
        if "occasion" in plan.roles or plan.layout == "counts" or len(occasions) != 1:
            raise
    return read_with(path, dataclasses.replace(options, occasion=occasions[0]))


def _read_as_planned(
    sheet: Sheet, plan: Plan, source: Source, options: Options, *, large: bool
) -> Any:
    with ExitStack() as stack:
        coded, stored, roles, count = _collect(
            sheet, plan, source, options, stack if large else None
        )
        source.notes.insert(0, _description(count, plan, sheet.names, source))
        if "by" not in plan.roles:
            return _finished(coded, stored, roles, None)
        names = coded.names_of("by")
        if None in names or len(set(names)) > MOST_GROUPS:
            raise PyagreeError(
                f"{option('by')} needs a column with no empty cell and at most {MOST_GROUPS:,} "
                "values."
            )
        return {
            name: _finished(coded, stored, roles, names == name)
            for name in natural_order(set(names))
        }


def _collect(
    sheet: Sheet, plan: Plan, source: Source, options: Options, stack: ExitStack | None
) -> tuple[Coded, Buckets | None, list[str], int]:
    """Code every row. With a `stack` for its temporary files, reduce them as they come.

    Returns the rows, the buckets if they hold the ratings, the roles in their order, and the count.
    """
    subject = plan.roles.get("subject")
    roles = [role for role in plan.roles if role != "value" and not (stack and role == "subject")]
    places = {role: [plan.roles[role]] for role in roles} | {
        "cells": plan.cells or [plan.roles["value"]]
    }
    dictionaries = {role: Dictionary() for role in places}
    by_rating = plan.layout == "long" or "occasion" in roles
    kept = (
        list(range(sum(map(len, places.values()))))
        if by_rating
        else [roles.index("by")]
        if "by" in roles
        else []
    )
    stored = stack.enter_context(buckets(len(kept))) if stack and subject is not None else None
    parts, counts, count = [], Counts(), 0
    for chunk in progress(filter(None, sheet.chunks), "Reading"):
        cells = data_rows(chunk, subject, source.notes)
        if by_rating:
            cells = without_fillers(
                cells, [i for role, i in plan.roles.items() if role != "value"], places["cells"]
            )
        if not len(cells):
            continue
        codes = np.hstack(
            [dictionaries[role].add(cells[:, where]) for role, where in places.items()]
        )
        count += len(codes)
        if stored:
            named = cells[:, subject] != ""
            if by_rating and not named.all():
                raise PyagreeError(
                    "The subject is missing in some rows. Fill it in or drop those rows."
                )
            stored.add(cells[named, subject], codes[named][:, kept])
        if stack is None:
            parts.append(codes)
        elif not (stored and by_rating):
            counts.add(codes)
    if not count:
        raise PyagreeError("There is no usable subject: the file holds only totals.")
    coded = Coded(plan, sheet.names, source, options, dictionaries, {})
    if stored and by_rating:
        return coded, stored, roles, count
    if stored:
        check_unique(stored)
    codes, frequencies = counts.total() if stack else (np.vstack(parts), None)
    columns = dict(zip(roles, codes.T, strict=False)) | {"cells": codes[:, len(roles) :]}
    return dataclasses.replace(coded, columns=columns, counts=frequencies), None, roles, count


def _finished(
    coded: Coded, stored: Buckets | None, roles: list[str], group: np.ndarray | None
) -> Ratings | Table:
    if stored:
        data: Ratings | Table = from_buckets(coded, stored, roles, group)
    else:
        data = assemble(coded if group is None else coded.where(group[coded.columns["by"]]))
    notes = tuple(dict.fromkeys([*coded.source.notes, *data.notes]))
    if isinstance(data, Table):
        return Table._of(data.counts, data.scale, data.raters, notes)
    return dataclasses.replace(data, notes=notes)


def _description(count: int, plan: Plan, names: list[str], source: Source) -> Note:
    parts = [f"{role} in {names[i]!r}" for role, i in plan.roles.items() if plan.layout != "table"]
    if plan.cells:
        parts.append(
            f"{'raters' if plan.layout == 'wide' else 'counts'} in "
            f"{listed(names[i] for i in plan.cells)}"
        )
    return information(
        "file-read",
        f"Read {count:,} rows of {source.kind} as {_LAYOUTS[plan.layout]}: {'; '.join(parts)}.",
    )
