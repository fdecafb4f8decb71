"""What the user has said about a file, and how to ask for more."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Literal

Layout = Literal["wide", "long", "counts", "table", "transposed"]


@dataclass(frozen=True)
class Options:
    """The arguments of `read`. None leaves a matter to the file."""

    layout: Layout | None = None
    subject: str | None = None
    raters: Sequence[str] | None = None
    rater: str | None = None
    value: str | None = None
    occasion: str | None = None
    frequency: str | None = None
    by: str | None = None
    categories: Sequence[Any] | None = None
    missing: Sequence[Any] = ()
    header: int | None = None
    sheet: str | None = None
    encoding: str | None = None
    delimiter: str | None = None
    decimal: str | None = None


def option(name: str, example: str = "") -> str:
    """An option as both Python and the command line spell it."""
    return f"{name}={example!r} (--{name} {example})" if example else f"{name}= (--{name})"
