"""Record analyses in a trail."""

import functools
import getpass
import importlib.metadata
import os
import platform
from collections.abc import Callable
from contextlib import AbstractContextManager
from typing import Any

from pyagree._version import __version__
from pyagree.audit.chain import records
from pyagree.audit.codec import encode
from pyagree.audit.lines import canonical, sha256, tagged
from pyagree.audit.storage import Store
from pyagree.core.analysis import recording
from pyagree.core.notes import having
from pyagree.core.result import plain
from pyagree.errors import PyagreeError, collected_warnings

# Arguments that hold data, or may hold a label for each subject. They never enter a record.
_DATA = {"data", "ratings", "counts", "scores", "x", "y", "t", "a", "b", "c", "d", "functions"}
_DATA |= {"groups", "clusters", "covariates", "subset", "eliminate", "env"}
_INDEXED = (b'"$frame"', b'"$series"', b'"$index"', b'"$ratings"', b'"$table"', b'"$fit"')
_MOST_INLINE_BYTES = 1000


def recordable(answer: Any) -> Any:
    """A result as plain values, without the labels of its subjects or a copy of its input."""
    return tagged(answer._for_record() if hasattr(answer, "_for_record") else plain(answer))


@functools.cache
def _software() -> dict[str, str]:
    found = {name: importlib.metadata.version(name) for name in ("numpy", "scipy", "pandas")}
    return found | {
        "pyagree": __version__,
        "python": platform.python_version(),
        "platform": platform.platform(),
    }


def _account() -> str:
    """The account that the process runs as. Unlike $USER, the caller cannot set it."""
    if os.name != "posix":
        return getpass.getuser()
    import pwd

    try:
        return pwd.getpwuid(os.geteuid()).pw_name
    except KeyError:
        return f"uid {os.geteuid()}"


class AuditTrail:
    """Inside `with`, every analysis is appended to the trail at `path` before it returns.

    Failed runs are recorded too, and analyses in threads. `user` is declared, not authenticated.
    Inputs are stored beside the trail, unless `keep_inputs` is false; then only their hashes
    are kept, and the records cannot be replayed. `last` is the number of the latest record
    written through this object.
    """

    def __init__(
        self, path: str | os.PathLike[str], study: str, user: str, *, keep_inputs: bool = True
    ) -> None:
        for name, value in {"study": study, "user": user}.items():
            if not isinstance(value, str) or not value.strip():
                raise PyagreeError(f"{name} must be some text; received {value!r}.")
        self._store = Store(path)
        self._keep_inputs = keep_inputs
        self._declared = {"study": study, "user": user}
        self._open: list[AbstractContextManager[None]] = []
        self.last: int | None = None

    def __eq__(self, other: object) -> bool:
        return isinstance(other, AuditTrail) and self._key == other._key

    def __hash__(self) -> int:
        return hash(self._key)

    @property
    def _key(self) -> tuple[Any, ...]:
        """Opening the same trail again inside itself must not record everything twice."""
        return (self._store.path, *self._declared.values(), self._keep_inputs)

    def __enter__(self) -> "AuditTrail":
        self._store.append(None, self._identity())
        self._open.append(recording(self))
        self._open[-1].__enter__()
        return self

    def __exit__(self, *exception: object) -> None:
        self._open.pop().__exit__(None, None, None)

    def correct(self, record: int, reason: str, *, replacement: int | None = None) -> int:
        """Add a record that says why an earlier one is wrong, and which, if any, replaces it."""
        if not isinstance(reason, str) or not reason.strip():
            raise PyagreeError("A correction needs a reason.")
        wanted = {"corrects": record} | (
            {} if replacement is None else {"replacement": replacement}
        )
        hashes = {r["seq"]: r["hash"] for r in records(self._store) if r["seq"] in wanted.values()}
        if absent := [seq for seq in wanted.values() if seq not in hashes]:
            raise PyagreeError(f"The trail has no record {absent[0]!r}.")
        named = {role: {"seq": int(seq), "hash": hashes[seq]} for role, seq in wanted.items()}
        return self._add({"event": "correction", "reason": reason, **named})

    def _identity(self) -> dict[str, Any]:
        return {**self._declared, "account": _account(), "software": _software()}

    def _add(self, record: dict[str, Any]) -> int:
        self.last = seq = self._store.append(record, self._identity())
        return seq

    def _by_hash(self, content: bytes) -> dict[str, str]:
        if self._keep_inputs:
            self._store.keep_input(content)
        return {"$input": sha256(content)}

    def _argument(self, name: str, value: Any) -> Any:
        if name == "workers" and callable(value):
            return getattr(value, "__name__", type(value).__name__)
        encoded = encode(value)
        if not isinstance(encoded, dict | list):
            return encoded
        content = canonical(encoded)
        private = name in _DATA or any(tag in content for tag in _INDEXED)
        return self._by_hash(content) if private or len(content) > _MOST_INLINE_BYTES else encoded

    def _record(self, name: str, arguments: dict[str, Any], run: Callable[[], Any]) -> Any:
        stored: dict[str, Any] = {}
        entry = {
            "event": "analysis",
            "function": name,
            "arguments": stored,
            "result": None,
            "error": None,
        }
        with collected_warnings() as warned:
            try:
                for argument, value in arguments.items():
                    stored[argument] = self._argument(argument, value)
                answer = run()
                entry["result"] = recordable(answer)
            except BaseException as error:
                entry["error"] = {"type": type(error).__name__, "message": str(error)}
                raise
            finally:
                self._add(self._completed(entry, warned))
        return answer

    def _completed(self, entry: dict[str, Any], warned: list[tuple[str, str]]) -> dict[str, Any]:
        arguments, result = entry["arguments"], entry["result"]
        entry |= {
            "status": "failed" if entry["error"] else "ok",
            "seed": arguments.get("seed"),
            "inputs": {
                k: v["$input"]
                for k, v in arguments.items()
                if isinstance(v, dict) and "$input" in v
            },
            "inputs_kept": self._keep_inputs,
            "subjects": _subjects(result),
            "warnings": [{"type": kind, "message": message} for kind, message in warned],
        }
        if of_ids := having((message for _, message in warned), "subject-ids"):
            # Identifiers taken for ratings have become categories, which results and messages list.
            outcome = {name: entry.pop(name) for name in ("result", "error", "warnings")}
            entry |= {"result": None, "error": None, "withheld": self._by_hash(canonical(outcome))}
            entry["warnings"] = [w for w in outcome["warnings"] if w["message"] in of_ids]
        return entry


def _subjects(result: Any) -> dict[str, Any]:
    fields = result if isinstance(result, dict) else {}
    used = next((fields[name] for name in ("n", "subjects", "N", "n.obs") if name in fields), None)
    return {"used": used, "dropped": fields.get("dropped")}
