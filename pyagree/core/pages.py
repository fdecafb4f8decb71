"""Self-contained HTML pages. Every value is escaped unless a template says otherwise."""

from pathlib import Path
from typing import Any


def render_page(template: str, folder: Path, /, **values: Any) -> str:
    """Render a template of `folder`, which may extend the shared `page.html`."""
    import jinja2

    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader([folder, Path(__file__).parent]),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    return environment.get_template(template).render(**values)
