"""A record as a line of the trail. docs/audit.md gives the format, which stored trails rely on."""

import hashlib
import json
import math
import re
from typing import Any

from pyagree.errors import PyagreeError

FORMAT = 1
NO_RECORD = "0" * 64

_ENDING = re.compile(rb',"hash":"([0-9a-f]{64})"\}')
_ENDING_BYTES = 75


class AuditError(PyagreeError):
    """A trail cannot be written or read."""


def sha256(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()


def canonical(value: Any) -> bytes:
    return json.dumps(value, sort_keys=True, separators=(",", ":"), allow_nan=False).encode("ascii")


def tagged(value: Any) -> Any:
    """Plain values with NaN and the infinities, which JSON lacks, like {"$float": "nan"}."""
    if isinstance(value, float):
        return value if math.isfinite(value) else {"$float": repr(float(value))}
    if isinstance(value, dict):
        return {key: tagged(item) for key, item in value.items()}
    return [tagged(item) for item in value] if isinstance(value, list | tuple) else value


def untagged(value: Any) -> Any:
    if isinstance(value, dict):
        return (
            float(value["$float"])
            if "$float" in value
            else {k: untagged(v) for k, v in value.items()}
        )
    return [untagged(item) for item in value] if isinstance(value, list) else value


def seal(record: dict[str, Any]) -> tuple[bytes, str]:
    """The line and its hash. The hash goes last, so that checking it needs no JSON writer."""
    body = canonical(record)
    digest = sha256(body)
    return body[:-1] + b',"hash":"' + digest.encode() + b'"}\n', digest


def unseal(line: bytes) -> dict[str, Any]:
    """The record of a line. Raises AuditError, saying what is wrong with it."""
    line = line.removesuffix(b"\n").removesuffix(b"\r")
    ending = _ENDING.fullmatch(line[-_ENDING_BYTES:])
    if ending is None:
        raise AuditError("it is not a record in canonical form")
    if sha256(line[:-_ENDING_BYTES] + b"}") != ending[1].decode():
        raise AuditError("its content does not match its hash")
    try:
        record: dict[str, Any] = json.loads(line)
    except (ValueError, RecursionError):
        raise AuditError("it is not valid JSON") from None
    if record.get("format") != FORMAT:
        raise AuditError(f"its format is {record.get('format')!r}, which needs a later pyagree")
    if type(record.get("seq")) is not int or not {"previous", "event", "time"} <= record.keys():
        raise AuditError("it lacks seq, previous, event or time")
    return record


def is_torn(line: bytes, *, first: bool) -> bool:
    """Whether a line that is no record can be what an interrupted write left.

    One that ends in a newline was written whole. And some other file without any newline must
    not be taken for a torn first record.
    """
    beginning = b'{"account":'
    return not line.endswith(b"\n") and (not first or beginning.startswith(line[:11].rstrip(b"\0")))
