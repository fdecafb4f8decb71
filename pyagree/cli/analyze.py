"""`pyagree analyze`."""

import warnings
from contextlib import nullcontext
from pathlib import Path
from typing import Annotated, Any, get_args

import typer

from pyagree.cli.common import writable
from pyagree.cli.files import Files, Study, Trail, User, open_trail, with_reading_options
from pyagree.core.checks import check_choice, check_probability
from pyagree.core.notes import information
from pyagree.data.files.options import Options, shell
from pyagree.data.files.read import read_files
from pyagree.errors import PyagreeWarning, collected_warnings
from pyagree.report import output
from pyagree.report.choice import Level
from pyagree.report.study import analyse


@with_reading_options
def analyze(
    file: Files,
    options: Options,
    level: Annotated[
        str | None,
        typer.Option(help="nominal, ordinal, interval, masi or jaccard. Worked out if not given."),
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
    target = html and writable(html, *file, audit)
    trail = open_trail(audit, file, options, study, user) if audit else nullcontext()
    with trail, warnings.catch_warnings(), collected_warnings() as warned:
        warnings.simplefilter("ignore", PyagreeWarning)
        reading = read_files(file, options, "pyagree analyze")
        sections = analyse(reading.data, chosen, confidence)
        opening = sections[0]
        # A warning may say more than its note, such as which subjects are unmatched.
        for text in dict.fromkeys(text for _, text in warned):
            opening.facts = [text if text.startswith(x) else x for x in opening.facts]
            if text not in opening.facts:
                opening.notes.append(text)
        flags = shell(reading.options.as_flags())
        opening.facts.append(information("file-options", f"The same reading, in options: {flags}"))
        if target:
            name = ", ".join(path.name for path in file)
            target.write_text(output.as_html(sections, confidence, name), encoding="utf-8")
    print((output.as_json if json else output.as_text)(sections, confidence))
