"""The subcommands of `pyagree`."""

from typing import Annotated

import typer

from pyagree._version import __version__
from pyagree.cli import analyze, audit
from pyagree.cli.common import application

app = application("Observer agreement: analyse a file, or check an audit trail.")
app.command()(analyze.analyze)
app.add_typer(audit.app, name="audit")


@app.callback(invoke_without_command=True)
def _version(
    version: Annotated[bool, typer.Option("--version", help="Print the version.")] = False,
) -> None:
    if version:
        print(__version__)
        raise typer.Exit
