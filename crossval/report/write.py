"""Write report.html and report.json."""

import json
from pathlib import Path

from crossval.report.document import document
from crossval.run import Run
from pyagree.core.pages import render_page


def write_report(run: Run, folder: Path) -> Path:
    """Write both files, and return the path of the HTML one."""
    content = document(run)
    anchors = {case["name"]: f"case-{i + 1}" for i, case in enumerate(content["cases"])}
    page = render_page("report.html", Path(__file__).parent, report=content, anchors=anchors)
    folder.mkdir(parents=True, exist_ok=True)
    (folder / "report.json").write_text(json.dumps(content, allow_nan=False), encoding="utf-8")
    (folder / "report.html").write_text(page, encoding="utf-8")
    return folder / "report.html"
