"""A study's sections as text, JSON or HTML."""

import base64
import json
import textwrap
from pathlib import Path
from typing import Any

import pandas as pd

from pyagree._version import __version__
from pyagree.core.display import show
from pyagree.core.notes import Note
from pyagree.core.pages import render_page
from pyagree.core.result import plain
from pyagree.errors import PyagreeError
from pyagree.report.study import Section

FORMAT = 1


def _readable(table: pd.DataFrame, confidence: float) -> pd.DataFrame:
    shown = table[["estimate", "se"]].map(lambda x: show(float(x))).rename_axis(None)
    limits = zip(table["ci_lower"], table["ci_upper"], strict=True)
    shown[f"{100 * confidence:g}% interval"] = [f"{show(a)} to {show(b)}" for a, b in limits]
    return shown.assign(n=table["n"].map("{:,.10g}".format)) if "n" in table else shown


def _is_caution(line: str) -> bool:
    return isinstance(line, Note) and line.level == "caution"


def as_text(sections: list[Section], confidence: float) -> str:
    def bullets(lines: list[str], mark: str = "") -> list[str]:
        return [
            textwrap.fill(
                line,
                100,
                initial_indent=f"  {'Caution: ' if _is_caution(line) else mark}",
                subsequent_indent="    ",
                break_long_words=False,
                break_on_hyphens=False,
            )
            for line in lines
        ]

    lines = []
    for section in sections:
        lines += ["", section.title, "=" * len(section.title), *bullets(section.facts)]
        lines += ["", "Choice of statistics", *bullets(section.reasons)] if section.reasons else []
        for caption, table in section.tables.items():
            lines += ["", caption, textwrap.indent(_readable(table, confidence).to_string(), "  ")]
        lines += ["", "Findings", *bullets(section.findings)] if section.findings else []
        lines += ["", *bullets(section.notes, "Note: ")] if section.notes else []
    return "\n".join(lines[1:])


def as_json(sections: list[Section], confidence: float) -> str:
    """Undefined and infinite numbers, which JSON lacks, are null."""

    def rows(table: pd.DataFrame) -> list[dict[str, Any]]:
        finite = table.astype(object).where(table.abs() < float("inf"), None)
        return [
            {"name": name, **row}
            for name, row in zip(table.index, finite.to_dict("records"), strict=True)
        ]

    content = [
        {
            name: getattr(section, name)
            for name in ("title", "facts", "reasons", "findings", "notes")
        }
        | {"tables": {caption: rows(table) for caption, table in section.tables.items()}}
        for section in sections
    ]
    document = {
        "format": FORMAT,
        "pyagree": __version__,
        "confidence": confidence,
        "sections": content,
    }
    return json.dumps(plain(document), indent=1, allow_nan=False)


def as_html(sections: list[Section], confidence: float, name: str) -> str:
    def pictures(section: Section) -> list[tuple[str, str | None]]:
        found: list[tuple[str, str | None]] = []
        for caption, draw in section.figures.items():
            try:
                found.append((caption, base64.b64encode(draw()._repr_png_()).decode()))
            except PyagreeError as error:
                found.append((f"{caption}: not drawn. {error}", None))
        return found

    values = {"sections": sections, "name": name, "version": __version__, "pictures": pictures}
    return render_page(
        "study.html",
        Path(__file__).parent,
        readable=lambda table: _readable(table, confidence),
        is_caution=_is_caution,
        **values,
    )
