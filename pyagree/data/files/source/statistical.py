"""The files of SPSS, SAS and Stata, with their value labels and missing codes."""

import codecs
from pathlib import Path
from typing import Any

import pandas as pd

from pyagree.core.notes import information
from pyagree.data.files.options import Options
from pyagree.data.files.source.body import without_empty_rows
from pyagree.data.files.source.sheet import Cells, Sheet
from pyagree.data.files.text import as_text, tidy
from pyagree.errors import PyagreeError

KINDS = {
    ".sav": "sav",
    ".zsav": "sav",
    ".por": "por",
    ".dta": "dta",
    ".sas7bdat": "sas7bdat",
    ".xpt": "xport",
}


def read_statistical(path: Path, options: Options) -> Sheet:
    import pyreadstat

    kind = KINDS[path.suffix.lower()]
    arguments: dict[str, Any] = {"user_missing": True} if kind == "sav" else {}
    # A portable file carries its own table of characters.
    if options.encoding and kind != "por":
        arguments["encoding"] = _for_iconv(options.encoding)
    try:
        frame, meta = getattr(pyreadstat, f"read_{kind}")(str(path), **arguments)
        labels = meta.variable_value_labels
        if (catalog := path.with_suffix(".sas7bcat")).exists():
            formats = pyreadstat.read_sas7bcat(str(catalog))[1].value_labels
            labels = {name: formats.get(own, {}) for name, own in meta.variable_to_label.items()}
    except (pyreadstat.ReadstatError, pyreadstat.PyreadstatError, UnicodeError) as error:
        raise PyagreeError(f"Cannot read {path.name} as a .{kind} file: {error}") from None
    columns, scales, notes = [], {}, []
    declared = {"", *map(as_text, options.missing)}
    for name, column in frame.items():
        ranges = meta.missing_ranges.get(name, [])

        def is_missing(code: Any, ranges: Any = ranges) -> bool:
            return as_text(code) in declared or any(r["lo"] <= code <= r["hi"] for r in ranges)

        codes, distinct = pd.factorize(column)
        own = {code: label for code, label in labels.get(name, {}).items() if not is_missing(code)}
        used = [code for code in distinct if not is_missing(code)]
        if len(used) < len(distinct) and ranges:
            text = f"The file declares missing codes for {name!r}; they are read as missing."
            notes.append(information("read-as-missing", text))
        # Where only some codes have labels, such as the ends of a scale, the numbers are kept.
        if not set(used) <= set(own):
            own = {}
        ordered = [tidy(own[x]) for x in sorted(x for x in own if not isinstance(x, str))]
        if ordered and meta.variable_measure.get(name) != "nominal":
            scales[tidy(name)] = ordered
        texts = ["" if is_missing(code) else own.get(code, as_text(code)) for code in distinct]
        columns.append(Cells.of(codes + 1, ["", *texts]))
    names, lines = [tidy(name) for name in frame], range(1, len(frame) + 1)
    return without_empty_rows(
        Sheet(names, columns, lines, f".{kind}", tuple(notes), decimal=".", scales=scales)
    )


def _for_iconv(encoding: str) -> str:
    """The library behind pyreadstat knows ISO-8859-1, but not Python's name for it, latin-1."""
    try:
        name = codecs.lookup(encoding).name
    except LookupError:
        return encoding
    special = {"mac-roman": "MACINTOSH", "utf-8-sig": "UTF-8", "shift_jis": "SHIFT_JIS"}
    return special.get(name, name.replace("iso8859", "iso-8859").replace("_", "-").upper())
