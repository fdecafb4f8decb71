"""The `pyagree` command."""

import gc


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
