"""Notes: sentences about a result, with a code and a level that programs can rely on."""

from collections.abc import Iterable
from typing import Literal

Level = Literal["information", "caution"]

UNCODED = "uncoded"


class Note(str):
    """A string with a `code` and a `level`.

    The wording may change from one release to the next, but the code does not. The level is
    "information" for a statement of what was done, and "caution" for a reason to doubt a number.

    >>> note = caution("few-subjects", "There are only 3 subjects.")
    >>> note.code, note.level, note == "There are only 3 subjects."
    ('few-subjects', 'caution', True)
    """

    code: str
    level: Level
    dropped: float = 0

    def __new__(cls, text: str, code: str = UNCODED, level: Level = "information") -> "Note":
        note = super().__new__(cls, text)
        note.code, note.level = code, level
        return note

    def about(self, subject: str) -> "Note":
        """The same note, preceded by the name of the part of a result that it concerns."""
        return Note(f"{subject}: {self}", self.code, self.level)


def information(code: str, text: str) -> Note:
    """A statement of what was done."""
    return Note(text, code, "information")


def caution(code: str, text: str) -> Note:
    """A reason to doubt a number, or the reason why there is none."""
    return Note(text, code, "caution")


def left_out(dropped: float, text: str) -> Note:
    """A statement that `dropped` subjects were not used."""
    note = information("left-out", text)
    note.dropped = dropped
    return note


def as_notes(notes: Iterable[str]) -> tuple[Note, ...]:
    """Plain text, such as a user's own note, gets the code "uncoded"."""
    return tuple(note if isinstance(note, Note) else Note(note) for note in notes)


def having(notes: Iterable[str], *codes: str) -> tuple[Note, ...]:
    """The notes with one of these codes."""
    return tuple(note for note in as_notes(notes) if note.code in codes)


def without(notes: Iterable[str], *codes: str) -> tuple[Note, ...]:
    """The notes with none of these codes."""
    return tuple(note for note in as_notes(notes) if note.code not in codes)
