"""The options of a command that reads a study's file and may record in a trail."""

import csv
import dataclasses
import functools
import hashlib
import inspect
from collections.abc import Callable
from pathlib import Path
from typing import Annotated, Any

import typer

from pyagree.audit import AuditTrail
from pyagree.data.files.options import Options
from pyagree.errors import PyagreeError

_HELP = {
    "layout": "wide, long, counts, table or transposed. Worked out if not given.",
    "subject": "The column of subject IDs.",
    "raters": "The raters' columns, separated by commas (wide).",
    "rater": "The column that names the rater (long).",
    "value": "The column of ratings (long).",
    "occasion": "The column that names the occasion.",
    "frequency": "The column that says how many subjects a row stands for.",
    "by": "A column of groups or variables, each analysed by itself.",
    "categories": "Every category, in order, separated by commas.",
    "missing": "Codes for a missing rating, separated by commas.",
    "header": "The number of the header's row, or 0 for none.",
    "sheet": "The sheet of a workbook.",
    "encoding": "The text's encoding, such as cp1252.",
    "delimiter": "The character between cells, or tab.",
    "decimal": "The decimal mark: . or ,",
}
_TYPES = {"header": int | None}
_LISTS = ("raters", "categories", "missing")

File = Annotated[Path, typer.Argument(metavar="FILE", help="CSV, TSV, Excel, SPSS, SAS or Stata.")]
Trail = Annotated[
    Path | None, typer.Option("--audit", metavar="TRAIL", help="Record in this audit trail.")
]
Study = Annotated[
    str | None, typer.Option(help="The study, for the trail. Default: the file's name.")
]
User = Annotated[str | None, typer.Option(help="Your name, for the trail. Default: not declared.")]


def with_reading_options(command: Callable[..., None]) -> Callable[..., None]:
    """Replace the command's parameter `options` by one option for each field of Options."""
    signature = inspect.signature(command)
    added = [
        inspect.Parameter(
            name,
            inspect.Parameter.KEYWORD_ONLY,
            default=None,
            annotation=Annotated[_TYPES.get(name, str | None), typer.Option(help=text)],
        )
        for name, text in _HELP.items()
    ]

    @functools.wraps(command)
    def run(**values: Any) -> None:
        given = {name: value for name in _HELP if (value := values.pop(name)) is not None}
        given |= {
            name: next(csv.reader([given[name]], skipinitialspace=True), [])
            for name in _LISTS
            if name in given
        }
        command(options=Options(**given), **values)

    parameters = [p for p in signature.parameters.values() if p.name != "options"] + added
    run.__signature__ = signature.replace(parameters=parameters)  # type: ignore[attr-defined]
    run.__annotations__ = {p.name: p.annotation for p in parameters}
    return run


def open_trail(
    path: Path, file: Path, options: Options, study: str | None, user: str | None
) -> AuditTrail:
    """A trail, with a record of which file is about to be read, and how."""
    if path.resolve() == file.resolve():
        raise PyagreeError("The audit trail cannot be the data file.")
    trail = AuditTrail(path, study or file.stem, user or "not declared")
    with file.open("rb") as content:
        digest = hashlib.file_digest(content, "sha256").hexdigest()
    given = {
        name: value
        for name, value in dataclasses.asdict(options).items()
        if value not in (None, ())
    }
    trail._add({"event": "file", "file": {"name": file.name, "sha256": digest}, "arguments": given})
    return trail
