"""The `pyagree` command."""

import gc
from typing import Any


def __getattr__(name: str) -> Any:
    """`app` is loaded on first use, so that `main` can prepare for the imports."""
    if name != "app":
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    from pyagree.cli.commands import app

    return app


def main() -> None:
    # Imports make many objects and free almost none, so looking for garbage only slows them.
    gc.disable()
    try:
        from pyagree.cli.commands import app
        from pyagree.cli.common import guarded

        gc.freeze()
    finally:
        gc.enable()
    guarded(app)
