"""The one way a result prints: a title, facts, tables and notes, as text or as HTML."""

import textwrap
from dataclasses import dataclass
from html import escape
from typing import Any

import pandas as pd

from pyagree.core.notes import Note

_MOST_ROWS = 60
_MOST_ITEMS = 20


def show(value: Any) -> str:
    """A value as it appears in print. Results keep full precision; only print rounds."""
    if isinstance(value, float):
        if value != value:
            return "NaN"
        return f"{value:.3g}" if 0 < abs(value) < 1e-3 else f"{value:.4f}"
    if isinstance(value, tuple | list):
        more = f", ... ({len(value)} in all)" if len(value) > _MOST_ITEMS else ""
        return ", ".join(show(item) for item in value[:_MOST_ITEMS]) + more
    return str(value)


@dataclass(frozen=True)
class Display:
    title: str
    facts: dict[str, Any]
    tables: dict[str, pd.DataFrame]
    notes: tuple[Note, ...]

    def text(self) -> str:
        width = max(map(len, self.facts), default=0)
        lines = [self.title]
        lines += [f"  {name:<{width}}  {show(value)}" for name, value in self.facts.items()]
        for caption, table in self.tables.items():
            body = table.to_string(float_format=show, max_rows=_MOST_ROWS, max_cols=_MOST_ITEMS)
            lines += ["", *([caption] if caption else []), textwrap.indent(body, "  ")]
        if self.notes:
            lines += ["", *(note_text(note) for note in self.notes)]
        return "\n".join(lines)

    def html(self) -> str:
        rows = "".join(
            f"<tr><th>{escape(name)}</th><td>{escape(show(value))}</td></tr>"
            for name, value in self.facts.items()
        )
        parts = [f"<p><strong>{escape(self.title)}</strong></p>", f"<table>{rows}</table>"]
        for caption, table in self.tables.items():
            parts.append(f"<p>{escape(caption)}</p>" if caption else "")
            parts.append(table.to_html(float_format=show, max_rows=_MOST_ROWS, border=0))
        parts += [f"<p>{escape(_labelled(note))}</p>" for note in self.notes]
        return notebook_html("".join(parts))


def _labelled(note: str) -> str:
    is_caution = isinstance(note, Note) and note.level == "caution"
    return f"{'Caution' if is_caution else 'Note'}: {note}"


def note_text(note: str) -> str:
    return textwrap.fill(_labelled(note), 100, subsequent_indent="      ")


def notebook_html(body: str) -> str:
    """Wrap escaped HTML so that a notebook does not typeset a label such as `$x$`."""
    return f'<div class="pyagree tex2jax_ignore mathjax_ignore">{body}</div>'
