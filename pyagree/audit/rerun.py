"""Recompute a trail's records from their stored inputs."""

import json
import warnings
from collections.abc import Collection, Iterable, Iterator
from dataclasses import dataclass, replace
from typing import Any, Literal

from pyagree import errors
from pyagree.audit.chain import PathLike, records
from pyagree.audit.changes import Change, changes
from pyagree.audit.codec import decode, rerun
from pyagree.audit.corrections import OUTCOME, correction_of
from pyagree.audit.lines import AuditError, untagged
from pyagree.audit.storage import Store
from pyagree.audit.trail import recordable
from pyagree.core.analysis import as_inner_calls
from pyagree.core.notes import as_notes

Outcome = Literal["identical", "close", "corrected", "different", "not replayed"]

_A_RESULT = "a result"
# Failures that came from outside the call, which running it again says nothing about.
_INTERRUPTIONS = {"KeyboardInterrupt", "SystemExit", "MemoryError", "AuditError"}


@dataclass(frozen=True)
class Replayed:
    """What happened when one record was computed again.

    `outcome` is "close" where the numbers differ only by rounding. It is "corrected" where they
    differ only in fields that the recording release is known to have got wrong. `corrections`
    then has each of them, with its `field`, its `recorded` value, its value `now`, and the
    `reason`.
    """

    seq: int
    function: str
    outcome: Outcome
    detail: str = ""
    interrupted: bool = False
    corrections: tuple[Change, ...] = ()

    @property
    def ok(self) -> bool:
        """False if a recorded result or failure could be neither confirmed nor explained."""
        return self.outcome in ("identical", "close", "corrected") or self.interrupted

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
            result = rerun(name, arguments)
            answer = recordable(result)
        except AuditError:
            raise
        except Exception as error:
            if type(error).__name__ == failure:
                return Replayed(seq, name, "identical", f"It fails again with {failure}.")
            kind = type(error).__name__
            detail = f"It now raises {kind}: {error}"
            return _other_outcome(record, failure or _A_RESULT, kind, detail)
    codes = {note.code for note in as_notes(getattr(result, "notes", ()))}
    if failure:
        detail = f"It failed with {failure}, and now gives a result."
        return _other_outcome(record, failure, _A_RESULT, detail, codes)
    return _judged(record, changes(untagged(record["result"]), untagged(answer)), codes)


def _explained(record: dict[str, Any], change: Change, codes: Collection[str]) -> Change:
    """The change with its reason, if it is one of the listed corrections."""
    known = correction_of(record["function"], change.field, record["software"]["pyagree"], codes)
    return change if known is None else replace(change, reason=known.reason)


def _judged(record: dict[str, Any], found: Iterable[Change], codes: Collection[str]) -> Replayed:
    seq, name = record["seq"], record["function"]
    outcome: Outcome = "identical"
    corrected = []
    for change in found:
        if change.is_rounding:
            outcome = "close"
        elif (change := _explained(record, change, codes)).reason:
            corrected.append(change)
        else:
            return Replayed(seq, name, "different", str(change))
    if not corrected:
        return Replayed(seq, name, outcome)
    reasons = dict.fromkeys(change.reason for change in corrected)
    detail = " ".join([*map(str, corrected), *reasons])
    return Replayed(seq, name, "corrected", detail, corrections=tuple(corrected))


def _other_outcome(
    record: dict[str, Any], then: str, now: str, detail: str, codes: Collection[str] = ()
) -> Replayed:
    """A result became a failure, or a failure became a result or another failure."""
    change = Change(OUTCOME, "The outcome", then, now)
    if {then, now} == {_A_RESULT, "PyagreeError"} and _explained(record, change, codes).reason:
        return _judged(record, [change], codes)
    return Replayed(record["seq"], record["function"], "different", detail)
