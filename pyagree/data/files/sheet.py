"""Find the table among a file's rows: its header, and what only looks like data."""

import itertools
import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from pyagree.core.checks import listed
from pyagree.core.notes import Note, information
from pyagree.data.files.names import role_of
from pyagree.data.files.options import Options, option
from pyagree.data.files.sources import Source
from pyagree.data.files.values import MISSING, as_number, folded, looks_numeric, tidy
from pyagree.errors import PyagreeError

TOTAL = re.compile(
    r"((grand|sub|column|row|overall)[ -]?)?"
    r"(totals?|totale|totaal|sum|summe|suma|gesamt|all|mean|average)"
    r"( ?\(.*\)| \w+ ?=.*)?[:.]?"
)

_HEAD = 5000
_CELLS_AT_ONCE = 500_000
_HELD_BACK = 20

Row = list[str]


@dataclass(frozen=True)
class Sheet:
    """`head` holds the first data rows, tidied, for planning. `chunks` yields all of them."""

    names: list[str]
    head: list[Row]
    chunks: Iterator[list[Row]]

    def column(self, position: int) -> list[str]:
        return [row[position] for row in self.head]


def _extent(row: Row) -> int:
    return max((i + 1 for i, cell in enumerate(row) if cell), default=0)


def _filled(row: Row) -> int:
    return sum(map(bool, row))


def find_table(source: Source, options: Options) -> Sheet:
    first = [[tidy(cell) for cell in row] for row in itertools.islice(source.rows, _HEAD)]
    filled = [row for row in first if _filled(row) > 1]
    if not filled:
        raise PyagreeError(
            "The file has no table of two or more columns. If it does, give the character between "
            f"them with {option('delimiter')}."
        )
    width = Counter(map(_extent, filled)).most_common(1)[0][0]
    margin = min(next(i for i, cell in enumerate(row) if cell) for row in filled)
    start = 0 if source.named else _header_row(first, width, margin, options)
    if titles := sum(map(any, first[:start])):
        source.notes.append(
            information("rows-skipped", f"Skipped {titles} line(s) above the table.")
        )
    header = first[start]
    body = [row for row in first[start + 1 :] if any(row)]
    if {len(row) for row in body} == {len(header) + 1} and sum(bool(row[-1]) for row in body) > len(
        body
    ) / 2:
        header = ["", *header]  # R's write.table gives the row names no heading
    has_header = source.named or (
        options.header != 0 and (bool(options.header) or _is_header(header, body))
    )
    width = max([_extent(header), *map(_extent, [] if has_header else body)])
    names = (
        (header + [""] * width)[:width] if has_header else [f"column {i + 1}" for i in range(width)]
    )
    if not has_header:
        source.notes.append(
            information("no-header", "The first row holds data, so the columns are numbered.")
        )
    rest = itertools.chain(first[start + has_header :], source.rows)
    chunks = _chunks(rest, names, margin, start + has_header, source.notes)
    leading = next(chunks, [])
    if not leading:
        raise PyagreeError("There is no usable subject: the file has a header but no rows.")
    head = [[tidy(cell) for cell in row] for row in leading[:_HEAD]]
    return Sheet(names[margin:], head, itertools.chain([leading], chunks))


def _header_row(rows: list[Row], width: int, margin: int, options: Options) -> int:
    if options.header:
        if not 0 < options.header <= len(rows) or not any(rows[options.header - 1]):
            raise PyagreeError(
                f"Row {options.header} is empty or absent, so it cannot be the header."
            )
        return options.header - 1
    for i, row in enumerate(rows):
        lead = next(filter(None, row), "")
        # "Study:", "# exported by": a remark, even if its commas make it as wide as the table.
        remark = lead.endswith(":") or ": " in lead or re.match(r"# ?\w+ \w", lead)
        # Headings that span columns leave gaps, and the columns' own names come below them.
        below = rows[i + 1] if i + 1 < len(rows) else []
        spans = (
            "" in row[margin + 1 : width]
            and sum(bool(x and role_of(x)) for x in below) > 1
            and not any(map(role_of, filter(None, row)))
        )
        if (
            _filled(row) >= max(2, width - margin - 1)
            and _extent(row) >= width - (len(row) < width)
            and not (remark or spans)
        ):
            return i
    return next(i for i, row in enumerate(rows) if _filled(row) > 1)


def _is_header(row: Row, body: list[Row]) -> bool:
    """A header's cells are not values of their own columns."""
    cells = [(i, folded(cell)) for i, cell in enumerate(row) if cell]
    labels = [cell for _, cell in cells]
    if len(set(labels)) == len(labels) and not any(map(looks_numeric, labels)):
        body = [r for r in body if r != row]  # the header may be repeated on each page
    columns = {i: {folded(r[i]) for r in body if i < len(r)} for i, _ in cells}
    everything = set().union(*list(columns.values())[1:])
    like_data = [
        cell in everything
        or cell in MISSING
        or (looks_numeric(cell) and any(map(looks_numeric, columns[i])))
        for i, cell in cells[len(cells) > 2 and bool(row[0]) :]
    ]
    if not all(like_data):
        return True
    down = {folded(r[0]) for r in body}
    if row[0] and role_of(row[0]) and labels[0] not in down | everything:
        return True  # such as "subject" or "rater", and then names that are numbers
    if len(set(labels)) == len(labels) and (
        not row[0] or (not looks_numeric(labels[0]) and set(labels[1:]) & down)
    ):
        return True  # a table of counts, whose columns are named as its rows are
    counting = [str(i) for i in range(len(labels) + 1)]
    numbered = labels if looks_numeric(labels[0]) else labels[1:]
    if numbered in (counting[: len(numbered)], counting[1 : len(numbered) + 1]):
        if not looks_numeric(labels[0]) and not re.search(r"\d", labels[0]):
            return True
        raise PyagreeError(
            f"The first row ({listed(row)}) may be a header or ratings. Give "
            f"{option('header', '1')} if it is a header, or {option('header', '0')} if there is "
            "none."
        )
    return False


def _chunks(
    rows: Iterator[Row], names: list[str], margin: int, before: int, notes: list[Note]
) -> Iterator[list[Row]]:
    """Rows as wide as the header, without empty rows, repeated headers, totals or footnotes."""
    width, header = len(names), [folded(name) for name in names]
    held: list[Row] = []
    gone, short, repeats = 0, 0, 0
    while batch := list(itertools.islice(rows, max(_CELLS_AT_ONCE // width, 100))):
        if set(map(len, batch)) != {width}:
            for number, row in enumerate(batch, start=before + 1):
                if "".join(row[width:]).strip() and not re.match(
                    r"(#|\*|notes?\b|source\b)", folded(row[0])
                ):
                    raise PyagreeError(
                        f"Row {number} has {_extent(row)} cells, and the header has {width}. Mend "
                        f"the row or the header, or give {option('delimiter')} or "
                        f"{option('header')}."
                    )
            short += sum(1 < len(row) < width and any(row) for row in batch)
            batch = [
                row[:width] if len(row) >= width else row + [""] * (width - len(row))
                for row in batch
            ]
        before += len(batch)
        last = names[-1]
        kept = [row for row in batch if row[-1].strip() or "".join(row).strip()]
        batch = [row for row in kept if row[-1] != last or [folded(cell) for cell in row] != header]
        repeats += len(kept) - len(batch)
        if len(held) > _HELD_BACK and batch:
            yield _trimmed(held[:-_HELD_BACK], margin)
            held, gone = held[-_HELD_BACK:], gone + len(held) - _HELD_BACK
        held += batch
    if short:
        notes.append(
            information(
                "short-rows", f"{short:,} row(s) end early; their last cells are read as missing."
            )
        )
    if repeats:
        notes.append(information("rows-skipped", f"Skipped {repeats:,} repeat(s) of the header."))
    yield _trimmed(_without_footer(held, margin, gone, notes), margin)


def _trimmed(rows: list[Row], margin: int) -> list[Row]:
    return [row[margin:] for row in rows] if margin else rows


def _without_footer(rows: list[Row], margin: int, gone: int, notes: list[Note]) -> list[Row]:
    """Take off the last rows while they are footnotes or totals. `gone` rows came before."""
    above = {folded(cell) for row in rows[-_HEAD:] for cell in row[margin + 1 :]}
    while len(rows) > 1:
        cells = [folded(cell) for cell in rows[-1]]
        lead = next(filter(None, cells), "")
        new = lead not in {folded(row[cells.index(lead)]) for row in rows[-_HEAD:-1]}
        if (
            TOTAL.fullmatch(lead)
            and new
            and (lead not in above or cells.index(lead) > margin)
            and all(looks_numeric(c.rstrip("%")) for c in cells if c and c != lead)
        ):
            notes.append(information("rows-skipped", f"Skipped the row labelled {lead!r}."))
        elif (
            new
            and lead not in above
            and re.search(r"^[#*(]|^\W+$|[:=]|\w \w+ \w|^end\b", lead)
            and (_filled(cells) == 1 or re.match(r"#|\*|notes?\b|source\b", lead))
        ):
            notes.append(information("rows-skipped", "Skipped a line of text below the table."))
        elif _is_sum(rows, gone):
            notes.append(
                information(
                    "rows-skipped", "Skipped the last row, which holds the sums of the columns."
                )
            )
        else:
            break
        rows = rows[:-1]
    return rows


def _is_sum(rows: list[Row], gone: int) -> bool:
    """Whether each cell of the last row is its column's sum, and too large to be a rating.

    Where earlier rows are gone, the sums can only be estimated.
    """
    filled = [i for i, cell in enumerate(rows[-1]) if cell.strip()]
    if (
        len(rows) < 4
        or len(filled) < 2
        or not all(looks_numeric(tidy(rows[-1][i])) for i in filled)
    ):
        return False
    if any(rows[-1][i] in {row[i] for row in rows[-_HEAD:-1]} for i in filled):
        return False
    numbers = np.array(
        [[as_number(tidy(row[i]), ".") or 0 for i in filled] for row in rows], dtype=float
    )
    sums, last = numbers[:-1].sum(axis=0), numbers[-1]
    fits = (
        (last > (sums + gone * numbers[:-1].mean(axis=0)) / 10).all()
        if gone
        else np.allclose(sums, last)
    )
    return bool(fits and last.max() > numbers[:-1].max())
