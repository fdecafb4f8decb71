"""The first stage: from bytes to a table of text."""

import dataclasses
import itertools
from collections.abc import Sequence
from pathlib import Path

from pyagree.data.files.options import Options, option
from pyagree.data.files.source import database, records, statistical, workbook
from pyagree.data.files.source.body import as_sheet, columns_below
from pyagree.data.files.source.delimited import open_delimited
from pyagree.data.files.source.encoding import find_encoding, start_of
from pyagree.data.files.source.header import HEAD_ROWS, find_header
from pyagree.data.files.source.sheet import Sheet
from pyagree.data.files.source.stack import stacked
from pyagree.errors import PyagreeError

# Below this size, starting DuckDB takes longer than it saves.
LARGE_BYTES = 2_000_000


def read_sheet(paths: Sequence[Path], options: Options) -> Sheet:
    if len({path.resolve() for path in paths}) < max(len(paths), 1):
        raise PyagreeError("Name at least one file, and each file once.")
    if len(paths) == 1:
        return _one_file(paths[0], options)
    names = next(
        names
        for names in ([x.stem for x in paths], [x.parent.name for x in paths], map(str, paths))
        if not isinstance(names, list) or len(set(names) - {""}) == len(paths)
    )
    sheets = {}
    for name, path in zip(names, paths, strict=True):
        sheets[name] = sheet = _one_file(path, options)
        if sheet.sheets:
            raise workbook.which_sheet(sheet.sheets)
    return stacked(sheets, "file")


def _one_file(path: Path, options: Options) -> Sheet:
    try:
        with path.open("rb") as file:
            start = file.read(8)
    except OSError as error:
        raise PyagreeError(f"Cannot read {path}: {error.strerror}.") from None
    if start.startswith(workbook.MARKS):
        sheets = workbook.read_workbook(path, options)
        sheet = stacked(sheets, "sheet") if len(sheets) > 1 else next(iter(sheets.values()))
    elif options.sheet is not None:
        raise PyagreeError(f"{option('sheet')} is for workbooks, and {path.name} is not one.")
    elif path.suffix.lower() in statistical.KINDS:
        sheet = statistical.read_statistical(path, options)
    elif start.startswith(b"PAR1") and not start.decode("latin-1").isprintable():
        sheet = database.read_parquet(path, options)
    else:
        sheet = _text_file(path, options)
    if not len(sheet) or not sheet.columns:
        raise PyagreeError(f"There is no usable subject: {path.name} has a header but no rows.")
    return sheet


def _text_file(path: Path, options: Options) -> Sheet:
    encoding, notes = (options.encoding, ()) if options.encoding else find_encoding(path)
    start = start_of(path, encoding)
    if start.strip() and records.is_json(path, start):
        sheet = records.read_json(path, encoding, options)
        return dataclasses.replace(sheet, notes=(*notes, *sheet.notes))
    file = open_delimited(path, encoding, start, options.delimiter)
    head = list(itertools.islice(file.rows(), HEAD_ROWS))
    header = find_header(head, options)
    large = path.stat().st_size > LARGE_BYTES
    body = database.large_columns(file, header, head) if large else None
    sheet = as_sheet(header, *(body or columns_below(header, file.rows())), "text")
    return dataclasses.replace(sheet, notes=(*notes, *sheet.notes), delimiter=file.delimiter)
