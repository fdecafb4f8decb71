"""Find what differs between a recorded result and the same result computed now."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

RELATIVE, ABSOLUTE = 1e-6, 1e-9

# Wording and effort may differ between releases and machines without any result changing.
_INCIDENTAL = {"notes", "time", "iterations", "iter", "numiter", "algorithm"}


@dataclass(frozen=True)
class Change:
    """`path` leads to one value, such as "result.ci[0]", and `field` is the same without positions.

    `reason` is given where the recorded value was wrong and has been corrected.
    """

    field: str
    path: str
    recorded: Any
    now: Any
    reason: str = ""

    @property
    def is_rounding(self) -> bool:
        numbers = all(type(x) in (int, float) for x in (self.recorded, self.now))
        return numbers and math.isclose(self.recorded, self.now, rel_tol=RELATIVE, abs_tol=ABSOLUTE)

    def __str__(self) -> str:
        return f"{self.path} was {self.recorded!r:.80} and is now {self.now!r:.80}."


def changes(then: Any, now: Any, field: str = "", path: str = "result") -> Iterator[Change]:
    """Each recorded value that is not the same now. A later release may add fields and columns."""
    if _is_table(then) and _is_table(now):
        yield from changes(then["index"], now["index"], f"{field}.index", f"{path}.index")
        columns = _columns(now)
        for (name, repeat), values in _columns(then).items():
            current = columns.get((name, repeat), "absent")
            yield from changes(values, current, f"{field}.{name}".lstrip("."), f"{path}.{name}")
    elif isinstance(then, dict) and isinstance(now, dict):
        for key in sorted(then.keys() - _INCIDENTAL):
            inner = f"{field}.{key}".lstrip(".")
            yield from changes(then[key], now.get(key, "absent"), inner, f"{path}.{key}")
    elif isinstance(then, list) and isinstance(now, list) and len(then) == len(now):
        for i, (before, after) in enumerate(zip(then, now, strict=True)):
            yield from changes(before, after, field, f"{path}[{i}]")
    elif then != now and (then == then or now == now):
        yield Change(field, path, then, now)


def _is_table(value: Any) -> bool:
    return (
        isinstance(value, dict)
        and value.keys() == {"index", "columns", "data"}
        and all(len(row) == len(value["columns"]) for row in value["data"])
    )


def _columns(table: dict[str, Any]) -> dict[tuple[str, int], list[Any]]:
    """Each column by its name, and by how many earlier columns have that name."""
    names = [str(name) for name in table["columns"]]
    return {
        (name, names[:j].count(name)): [row[j] for row in table["data"]]
        for j, name in enumerate(names)
    }
