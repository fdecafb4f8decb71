"""A readable copy of a trail, as text or HTML."""

import json
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any

from pyagree.audit.chain import BadRecord, PathLike, Verification, records
from pyagree.audit.lines import untagged
from pyagree.audit.storage import Store
from pyagree.core.pages import render_page

_IN_THE_TITLE = ("seq", "event", "function", "status", "time", "format")
_FIRST = (
    "study",
    "user",
    "account",
    "reason",
    "corrects",
    "replacement",
    "arguments",
    "seed",
    "subjects",
    "result",
    "error",
    "warnings",
)


def _entries(trail: PathLike) -> Iterator[tuple[str, list[tuple[str, str]]]]:
    """Each sound record's title, and all its content as names and values."""
    store = Store(trail)
    corrections: dict[int, list[str]] = {}
    with suppress(BadRecord):
        for record in records(store):
            if record["event"] == "correction":
                corrections.setdefault(record["corrects"]["seq"], []).append(str(record["seq"]))
    with suppress(BadRecord):
        for record in records(store):
            what = " ".join(
                str(record[key]) for key in ("event", "function", "status") if key in record
            )
            title = f"Record {record['seq']}, {record['time']}: {what}"
            if record["seq"] in corrections:
                title += f" (corrected by record {', '.join(corrections[record['seq']])})"
            keys = [key for key in dict.fromkeys([*_FIRST, *record]) if key not in _IN_THE_TITLE]
            yield title, [row for key in keys for row in _rows(key, untagged(record.get(key)))]


def _rows(name: str, value: Any) -> Iterator[tuple[str, str]]:
    if name in ("arguments", "result") and isinstance(value, dict):
        yield from ((f"{name}.{key}", _shown(item)) for key, item in value.items())
    elif value not in (None, [], {}):
        yield name, _shown(value)


def _shown(value: Any) -> str:
    """Text that could pass for another line of the copy is shown quoted."""
    return (
        value
        if isinstance(value, str) and value.isprintable()
        else json.dumps(value, ensure_ascii=False)
    )


def as_text(trail: PathLike, verification: Verification) -> Iterator[str]:
    yield str(verification)
    for title, rows in _entries(trail):
        width = max(len(name) for name, _ in rows)
        yield "\n".join(["", title, *(f"  {name:<{width}}  {value}" for name, value in rows)])


def as_html(trail: PathLike, verification: Verification) -> str:
    values = {"name": Path(trail).name, "verification": verification, "entries": _entries(trail)}
    return render_page("trail.html", Path(__file__).parent, **values)
