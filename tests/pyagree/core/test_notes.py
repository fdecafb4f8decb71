"""Notes and their codes."""

import ast
import copy
import json
import pickle
import re
from pathlib import Path

import pyagree as pa

ROOT = Path(__file__).parents[3]


def made_in_the_source():
    """The code and level of every note that the package can make."""
    for path in ROOT.glob("pyagree/**/*.py"):
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            level = isinstance(node, ast.Call) and getattr(node.func, "id", None)
            if level in ("caution", "information") and isinstance(node.args[0], ast.Constant):
                yield node.args[0].value, level


def test_the_manual_lists_every_code_at_its_one_level():
    page = (ROOT / "docs/notes.md").read_text(encoding="utf-8")
    sections = dict(zip(("caution", "information"), page.split("\n## ")[1:], strict=True))
    listed = {
        (code, level)
        for level, text in sections.items()
        for cell in re.findall(r"(?m)^\| (`.+?) \|", text)
        for code in re.findall("`(.+?)`", cell)
    }
    assert listed == set(made_in_the_source())
    assert len(dict(listed)) == len(listed)


def test_a_note_is_a_string_that_keeps_its_code():
    result = pa.cohen_kappa([[1, 1], [1, 1], [1, None]])
    for notes in (
        result.notes,
        copy.deepcopy(result).notes,
        pickle.loads(pickle.dumps(result)).notes,
    ):
        expected = [("left-out", "information"), ("undefined", "caution")]
        assert [(note.code, note.level) for note in notes] == expected
    assert result.notes[0] == "Left out 1 of 3 subjects for a missing rating."
    assert json.dumps(result.notes) == json.dumps(result.to_dict()["notes"])
    assert re.findall(r"(?m)^(Note|Caution):", repr(result)) == ["Note", "Caution"]
