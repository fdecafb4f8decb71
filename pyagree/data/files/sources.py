"""Any supported file as rows of text."""

import datetime
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import pandas as pd

from pyagree.core.checks import listed
from pyagree.core.notes import Note, information
from pyagree.data.files.options import Options, option
from pyagree.data.files.text import text_rows
from pyagree.data.labels import normal
from pyagree.errors import PyagreeError

_STATISTICAL = {
    ".sav": "sav",
    ".zsav": "sav",
    ".por": "por",
    ".dta": "dta",
    ".sas7bdat": "sas7bdat",
    ".xpt": "xport",
}
_WORKBOOK_MARKS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")


@dataclass(frozen=True)
class Source:
    """`decimal` is set where the format fixes it. `scales` has, for each column with ordered value
    labels, those labels. `named` says that the first row is certainly the header."""

    rows: Iterator[list[str]]
    kind: str
    notes: list[Note]
    delimiter: str = ""
    decimal: str | None = None
    named: bool = False
    scales: dict[str, list[str]] = field(default_factory=dict)


def open_source(path: Path, options: Options) -> Source:
    try:
        with path.open("rb") as file:
            start = file.read(8)
    except OSError as error:
        raise PyagreeError(f"Cannot read {path}: {error.strerror}.") from None
    if start.startswith(_WORKBOOK_MARKS):
        return _workbook(path, options)
    if options.sheet is not None:
        raise PyagreeError(f"{option('sheet')} is for workbooks, and {path.name} is not one.")
    if path.suffix.lower() in _STATISTICAL:
        return _statistical(path, _STATISTICAL[path.suffix.lower()], options)
    notes: list[Note] = []
    rows, delimiter = text_rows(path, options, notes)
    return Source(rows, "text", notes, delimiter)


def _text(cell: Any) -> str:
    if isinstance(cell, str):
        return cell
    if isinstance(cell, datetime.date | datetime.time):
        return "" if cell is pd.NaT else cell.isoformat()
    # A spreadsheet shows 15 digits, and beyond them 0.1 + 0.2 would not be 0.3.
    label = normal(float(f"{cell:.15g}") if isinstance(cell, float) and abs(cell) < 1e15 else cell)
    return "" if label is None else str(label).upper() if isinstance(label, bool) else str(label)


def _workbook(path: Path, options: Options) -> Source:
    import python_calamine as calamine

    try:
        with path.open("rb") as file:
            book = calamine.CalamineWorkbook.from_filelike(file)
        shown = [
            s.name for s in book.sheets_metadata if s.visible == calamine.SheetVisibleEnum.Visible
        ]
        sheets = {
            name: book.get_sheet_by_name(name)
            for name in book.sheet_names
            if name in shown or name == options.sheet
        }
    except calamine.CalamineError as error:
        raise PyagreeError(f"Cannot read {path.name} as a workbook: {error}") from None
    tables = [
        name for name, sheet in sheets.items() if sheet.width > 1 and sheet.height > 2
    ] or list(sheets)[:1]
    if options.sheet not in sheets and (options.sheet is not None or len(tables) != 1):
        raise PyagreeError(
            f"{path.name} has the sheets {listed(sheets, 20)}. Choose one with {option('sheet')}."
        )
    name = options.sheet or tables[0]
    rows = [[_text(cell) for cell in row] for row in sheets[name].to_python(skip_empty_area=False)]
    # A cell merged downwards, as a subject's ID often is, holds for all its rows.
    for (top, left), (bottom, _) in getattr(sheets[name], "merged_cell_ranges", None) or ():
        for row in rows[top + 1 : bottom + 1]:
            row[left : left + 1] = rows[top][left : left + 1]
    return Source(iter(rows), f"sheet {name!r}", [], decimal=".")


def _statistical(path: Path, kind: str, options: Options) -> Source:
    import pyreadstat

    arguments: dict[str, Any] = {"encoding": options.encoding} if options.encoding else {}
    if kind == "sav":
        arguments["user_missing"] = True
    try:
        frame, meta = getattr(pyreadstat, f"read_{kind}")(str(path), **arguments)
        labels = meta.variable_value_labels
        if (catalog := path.with_suffix(".sas7bcat")).exists():
            formats = pyreadstat.read_sas7bcat(str(catalog))[1].value_labels
            labels = {name: formats.get(own, {}) for name, own in meta.variable_to_label.items()}
    except (pyreadstat.ReadstatError, pyreadstat.PyreadstatError, UnicodeError) as error:
        raise PyagreeError(f"Cannot read {path.name} as a .{kind} file: {error}") from None
    columns, scales, notes = [], {}, []
    for name, column in frame.items():
        ranges = meta.missing_ranges.get(name, [])
        declared = {_text(code) for code in options.missing}

        def is_missing(code: Any, ranges: Any = ranges, declared: set[str] = declared) -> bool:
            return _text(code) in {"", *declared} or any(r["lo"] <= code <= r["hi"] for r in ranges)

        codes, distinct = pd.factorize(column)
        own = {code: label for code, label in labels.get(name, {}).items() if not is_missing(code)}
        used = [code for code in distinct if not is_missing(code)]
        if len(used) < len(distinct) and ranges:
            notes.append(
                information(
                    "read-as-missing",
                    f"The file declares missing codes for {name!r}; they are read as missing.",
                )
            )
        # Where only some codes have labels, such as the ends of a scale, the numbers are kept.
        if not set(used) <= set(own):
            own = {}
        elif meta.variable_measure.get(name) != "nominal":
            scales[name] = [
                own[code]
                for code in sorted(own, key=lambda code: (isinstance(code, str), code))
                if not isinstance(code, str)
            ]
        texts = ["" if is_missing(code) else own.get(code, _text(code)) for code in distinct]
        columns.append([name, *pd.Series([*texts, ""], dtype=object).to_numpy()[codes]])
    return Source(
        map(list, zip(*columns, strict=True)),
        f".{kind}",
        notes,
        decimal=".",
        named=True,
        scales={k: v for k, v in scales.items() if v},
    )
