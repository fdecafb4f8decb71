"""Read and verify a trail, one record at a time."""

import functools
import json
import os
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from pyagree.audit.lines import FORMAT, NO_RECORD, AuditError, is_torn, unseal
from pyagree.audit.storage import Store

PathLike = str | os.PathLike[str]


class BadRecord(AuditError):
    def __init__(self, number: int, problem: object) -> None:
        super().__init__(f"Record {number} is bad: {problem}.")
        self.number = number


@dataclass(frozen=True)
class Verification:
    """`records` are sound, up to `head`. `first_bad` and `problem` are set if anything is not."""

    records: int
    head: str
    first_bad: int | None
    problem: str | None
    notes: tuple[str, ...]

    @property
    def ok(self) -> bool:
        return self.problem is None

    def __bool__(self) -> bool:
        return self.ok

    def __str__(self) -> str:
        verdict = (
            f"FAILED. {self.problem}"
            if self.problem
            else f"OK. {self.records:,} records form an unbroken chain."
        )
        return "\n".join([verdict, *self.notes])


def records(store: Store, notes: list[str] | None = None) -> Iterator[dict[str, Any]]:
    """Each record, checked against its hash and the one before. A torn tail goes into `notes`."""
    previous = NO_RECORD
    try:
        file = store.path.open("rb")
    except OSError as error:
        raise AuditError(f"Cannot read the trail {store.path}: {error.strerror}.") from None
    with file:
        for number, line in enumerate(file, start=1):
            try:
                record = unseal(line)
            except AuditError as error:
                if not is_torn(line, first=number == 1):
                    raise BadRecord(number, error) from None
                if notes is not None:
                    notes.append(
                        f"A torn tail of {len(line):,} bytes follows record {number - 1}: a write "
                        "was interrupted. The next append will keep it aside and record that."
                    )
                return
            if record["seq"] != number:
                raise BadRecord(
                    number,
                    f"it carries the number {record['seq']}, so records were removed, added or "
                    "moved",
                )
            if record["previous"] != previous:
                raise BadRecord(number, "it does not follow from the record before it")
            previous = record["hash"]
            yield record


def verify(trail: PathLike, checkpoint: PathLike | Mapping[str, Any] | None = None) -> Verification:
    """Check every record's hash, the chain, and the stored inputs that are present.

    That detects an edit, removal, insertion or reordering. Only a `checkpoint` kept elsewhere,
    as a file or as `checkpoint()` returned it, detects a truncated or wholly rewritten trail.
    """
    store, expected = Store(trail), None if checkpoint is None else _read_checkpoint(checkpoint)
    is_present = functools.lru_cache(1024)(lambda digest: store.read_input(digest) is not None)
    count, head, absent, recoveries = 0, NO_RECORD, 0, 0
    notes: list[str] = []
    try:
        for record in records(store, notes):
            if expected and record["seq"] == expected[0] and record["hash"] != expected[1]:
                raise BadRecord(
                    expected[0],
                    "it differs from the checkpoint, so it or an earlier record was rewritten",
                )
            try:
                digests = record.get("inputs", {}).values() if record.get("inputs_kept") else ()
                absent += not all([is_present(digest) for digest in digests])  # noqa: C419
            except (AuditError, AttributeError, TypeError) as error:
                raise BadRecord(record["seq"], error) from None
            count, head = record["seq"], record["hash"]
            recoveries += record["event"] == "recovery"
        if expected and count < expected[0]:
            raise BadRecord(
                count + 1,
                f"it is missing; the checkpoint has {expected[0]:,} records, so the trail was "
                "truncated",
            )
    except BadRecord as bad:
        return Verification(count, head, bad.number, str(bad), tuple(notes))
    if recoveries:
        notes.append(f"{recoveries} torn tail(s) were kept in {store.path.name}.torn.")
    if absent:
        notes.append(
            f"The stored inputs of {absent:,} records are absent, so those cannot be replayed."
        )
    if expected is None:
        notes.append("No checkpoint was given, so truncation and rewriting were not checked.")
    else:
        later = f" It does not cover the {count - expected[0]:,} after them." * (
            count > expected[0]
        )
        notes.append(f"The first {expected[0]:,} records match the checkpoint.{later}")
    return Verification(count, head, None, None, tuple(notes))


def checkpoint(trail: PathLike) -> dict[str, Any]:
    """The count and head hash of a sound trail, to be kept where its writers cannot change it."""
    found = verify(trail)
    if not found.ok:
        raise AuditError(f"There is no checkpoint of a damaged trail. {found.problem}")
    return {"format": FORMAT, "records": found.records, "head": found.head}


def _read_checkpoint(given: PathLike | Mapping[str, Any]) -> tuple[int, str]:
    try:
        content = given if isinstance(given, Mapping) else json.loads(Path(given).read_bytes())
        count, head = content["records"], content["head"]
        if (
            type(count) is int
            and isinstance(head, str)
            and (count > 0 or (count, head) == (0, NO_RECORD))
        ):
            return count, head
    except OSError as error:
        raise AuditError(f"Cannot read the checkpoint {given}: {error.strerror}.") from None
    except (ValueError, KeyError, TypeError):
        pass
    raise AuditError(
        "The checkpoint must be what `pyagree audit checkpoint` printed: JSON with records and "
        "head."
    )
