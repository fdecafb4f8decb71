"""`pyagree analyze`."""

import warnings
from contextlib import nullcontext
from pathlib import Path
from typing import Annotated, Any, get_args

import typer

from pyagree.cli.common import writable
from pyagree.cli.files import File, Study, Trail, User, open_trail, with_reading_options
from pyagree.core.checks import check_choice, check_probability
from pyagree.data.files.options import Options
from pyagree.data.files.read import read_with
from pyagree.errors import PyagreeWarning, collected_warnings
from pyagree.report import output
from pyagree.report.choice import Level
from pyagree.report.study import analyse


@with_reading_options
def analyze(
    file: File,
    options: Options,
    level: Annotated[
        str | None, typer.Option(help="nominal, ordinal or interval. Worked out if not given.")
    ] = None,
    confidence: Annotated[float, typer.Option(help="The level of the intervals.")] = 0.95,
    json: Annotated[bool, typer.Option("--json", help="Print JSON instead of text.")] = False,
    html: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Also write a report with plots.")
    ] = None,
    audit: Trail = None,
    study: Study = None,
    user: User = None,
) -> None:
    """Read a file of ratings, choose statistics that suit it, and report them."""
    check_probability("--confidence", confidence)
    chosen: Any = level
    if level is not None:
        check_choice("level", level, get_args(Level))
    target = html and writable(html, file, audit)
    trail = open_trail(audit, file, options, study, user) if audit else nullcontext()
    with trail, warnings.catch_warnings(), collected_warnings() as warned:
        warnings.simplefilter("ignore", PyagreeWarning)
        sections = analyse(read_with(file, options), chosen, confidence)
        sections[0].notes += dict.fromkeys(
            text for _, text in warned if text not in sections[0].facts
        )
        if target:
            target.write_text(output.as_html(sections, confidence, file.name), encoding="utf-8")
    print((output.as_json if json else output.as_text)(sections, confidence))
