"""Recompute a trail's records from their stored inputs."""

import json
import math
import warnings
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, Literal

from pyagree import errors
from pyagree.audit.chain import PathLike, records
from pyagree.audit.codec import decode, rerun
from pyagree.audit.lines import AuditError, untagged
from pyagree.audit.storage import Store
from pyagree.audit.trail import recordable
from pyagree.core.analysis import as_inner_calls

Outcome = Literal["identical", "close", "different", "not replayed"]

RELATIVE, ABSOLUTE = 1e-6, 1e-9

# Wording and effort may differ between releases and machines without any result changing.
_INCIDENTAL = {"notes", "time", "iterations", "iter", "numiter", "algorithm"}
# Failures that came from outside the call, which running it again says nothing about.
_INTERRUPTIONS = {"KeyboardInterrupt", "SystemExit", "MemoryError", "AuditError"}


@dataclass(frozen=True)
class Replayed:
    """`outcome` is "close" where every number is within RELATIVE or ABSOLUTE of the record."""

    seq: int
    function: str
    outcome: Outcome
    detail: str = ""
    interrupted: bool = False

    @property
    def ok(self) -> bool:
        """False if a recorded result or failure could not be confirmed."""
        return self.outcome in ("identical", "close") or self.interrupted

    def __str__(self) -> str:
        return f"Record {self.seq}, {self.function}: {self.outcome}. {self.detail}".strip()


def replay(trail: PathLike) -> list[Replayed]:
    """Run each recorded analysis again and compare. Only pyagree's own analyses are ever called."""
    return list(replaying(trail))


def replaying(trail: PathLike) -> Iterator[Replayed]:
    store = Store(trail)
    for record in records(store):
        if record["event"] == "analysis":
            try:
                yield _replayed(store, record)
            except (AuditError, KeyError, TypeError, ValueError, AttributeError) as error:
                yield Replayed(
                    record["seq"], str(record.get("function")), "not replayed", f"{error}"
                )


def _stored(store: Store, value: Any) -> Any:
    if not (isinstance(value, dict) and "$input" in value):
        return value
    content = store.read_input(value["$input"])
    if content is None:
        raise AuditError("Its input is not stored beside the trail; only the hash is known.")
    return json.loads(content)


def _replayed(store: Store, record: dict[str, Any]) -> Replayed:
    record = record | _stored(store, record.get("withheld", {}))
    seq, name, failure = record["seq"], record["function"], (record["error"] or {}).get("type")
    if failure in _INTERRUPTIONS:
        return Replayed(
            seq, name, "not replayed", f"It ended in {failure}, with no result.", interrupted=True
        )
    with warnings.catch_warnings(), as_inner_calls():
        warnings.simplefilter("ignore")
        arguments = {
            key: decode(_stored(store, value)) for key, value in record["arguments"].items()
        }
        if failure in (
            "PyagreeWarning",
            "RDifferenceWarning",
        ):  # the caller had made warnings errors
            warnings.simplefilter("error", getattr(errors, failure))
        try:
            answer = recordable(rerun(name, arguments))
        except AuditError:
            raise
        except Exception as error:
            if type(error).__name__ == failure:
                return Replayed(seq, name, "identical", f"It fails again with {failure}.")
            return Replayed(
                seq, name, "different", f"It now raises {type(error).__name__}: {error}"
            )
    if failure:
        return Replayed(
            seq, name, "different", f"It failed with {failure}, and now gives a result."
        )
    outcome: Outcome = "identical"
    for path, then, now in _unequal(untagged(record["result"]), untagged(answer), "result"):
        numbers = all(type(x) in (int, float) for x in (then, now))
        if not (numbers and math.isclose(then, now, rel_tol=RELATIVE, abs_tol=ABSOLUTE)):
            return Replayed(
                seq, name, "different", f"{path} was {then!r:.80} and is now {now!r:.80}."
            )
        outcome = "close"
    return Replayed(seq, name, outcome)


def _unequal(then: Any, now: Any, path: str) -> Iterator[tuple[str, Any, Any]]:
    """Each recorded value that is not the same now. A later release may add fields."""
    if isinstance(then, dict) and isinstance(now, dict):
        for key in sorted(then.keys() - _INCIDENTAL):
            yield from _unequal(then[key], now.get(key, "absent"), f"{path}.{key}")
    elif isinstance(then, list) and isinstance(now, list) and len(then) == len(now):
        for i, pair in enumerate(zip(then, now, strict=True)):
            yield from _unequal(*pair, f"{path}[{i}]")
    elif then != now and (then == then or now == now):
        yield path, then, now
