"""`pyagree audit`. Each command imports its own work, so that `pyagree analyze` need not."""

import json
from collections import Counter
from pathlib import Path
from typing import Annotated

import typer

from pyagree.cli.common import application, writable

app = application("Verify, replay and show audit trails.")

Trail = Annotated[Path, typer.Argument(metavar="TRAIL")]
Checkpoint = Annotated[
    Path | None, typer.Option(metavar="FILE", help="What `checkpoint` printed earlier.")
]


@app.command()
def verify(trail: Trail, checkpoint: Checkpoint = None) -> None:
    """Check every record and the chain, and name the first bad record."""
    from pyagree.audit import chain

    found = chain.verify(trail, checkpoint)
    print(found)
    raise typer.Exit(0 if found.ok else 1)


@app.command()
def checkpoint(trail: Trail) -> None:
    """Print the count and head hash, to keep elsewhere."""
    from pyagree.audit import chain

    print(json.dumps(chain.checkpoint(trail)))


@app.command()
def replay(trail: Trail) -> None:
    """Recompute each analysis from its stored input, and compare."""
    from pyagree.audit.rerun import replaying

    outcomes: Counter[str] = Counter()
    failed = False
    for replayed in replaying(trail):
        print(replayed)
        outcomes[replayed.outcome] += 1
        failed |= not replayed.ok
    counts = ", ".join(f"{count:,} {outcome}" for outcome, count in outcomes.items())
    print(f"{'FAILED' if failed else 'OK'}. {counts or 'The trail holds no analysis'}.")
    if outcomes["corrected"]:
        print("The corrected results were wrong as recorded. Check what was concluded from them.")
    raise typer.Exit(1 if failed else 0)


@app.command()
def show(
    trail: Trail,
    html: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Write HTML here instead.")
    ] = None,
    checkpoint: Checkpoint = None,
) -> None:
    """Give a readable copy, headed by the result of verifying it."""
    from pyagree.audit import chain, readable

    found = chain.verify(trail, checkpoint)
    if html:
        writable(html, trail, checkpoint).write_text(
            readable.as_html(trail, found), encoding="utf-8"
        )
    for part in [str(found)] if html else readable.as_text(trail, found):
        print(part)
    raise typer.Exit(0 if found.ok else 1)
