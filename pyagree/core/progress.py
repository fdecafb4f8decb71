"""A progress bar for long work in a terminal."""

import sys
import time
from collections.abc import Iterable, Iterator, Sized
from typing import TypeVar

T = TypeVar("T")

_QUIET_SECONDS = 1.0
_showing = False


def progress(items: Iterable[T], description: str, total: int | None = None) -> Iterator[T]:
    """Yield the items. A bar appears after a second, on a terminal, unless one is showing."""
    global _showing
    iterator = iter(items)
    if _showing or not (sys.stderr and sys.stderr.isatty()):
        yield from iterator
        return
    _showing, done, start = True, 0, time.monotonic()
    try:
        for item in iterator:
            yield item
            done += 1
            if time.monotonic() - start > _QUIET_SECONDS:
                total = len(items) if isinstance(items, Sized) else total
                yield from _with_bar(iterator, description, done, total)
    finally:
        _showing = False


def _with_bar(items: Iterator[T], description: str, done: int, total: int | None) -> Iterator[T]:
    from rich.console import Console
    from rich.progress import Progress

    with Progress(console=Console(stderr=True), transient=True, redirect_stdout=False) as bar:
        task = bar.add_task(description, total=total, completed=done)
        for item in items:
            yield item
            bar.advance(task)
