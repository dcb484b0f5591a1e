"""A Sphinx extension for what the site and the PDF need, and the notebooks do not."""

import os
from pathlib import Path
from typing import Any

from docutils import nodes
from sphinx.application import Sphinx


def draw_every_frame(app: Sphinx) -> None:
    """The notebooks' kernels inherit this, and their explorers then work with no kernel."""
    if app.builder.format == "html":
        os.environ["LQMFG_STATIC_EXPLORERS"] = "1"


def drop_thebe(
    app: Sphinx, page: str, template: str, context: dict[str, Any], tree: Any
) -> None:
    """Jupyter Book adds the scripts for remote kernels twice, and the second copy throws."""
    context["script_files"] = [
        script
        for script in context.get("script_files", [])
        if "thebe" not in f"{script.filename} {script.attributes}".lower()
    ]


def drop_icon_script(app: Sphinx, error: Exception | None) -> None:
    """It weighs 1.5 MB, and the theme's style sheet has the same icons as a font."""
    script = Path(app.outdir, "_static", "scripts", "fontawesome.js")
    if script.exists():
        script.write_text("")


def unfold_in_print(app: Sphinx, tree: nodes.document) -> None:
    """Jupyter Book would leave folded cells, and so the solutions' results, out of the PDF."""
    if app.builder.format == "latex":
        for node in tree.findall(nodes.container):
            node["classes"] = [
                name for name in node["classes"] if name != "tag_hide-cell"
            ]


def setup(app: Sphinx) -> dict[str, Any]:
    app.connect("builder-inited", draw_every_frame)
    app.connect("html-page-context", drop_thebe, priority=900)
    app.connect("build-finished", drop_icon_script)
    app.connect("doctree-read", unfold_in_print)
    return {"parallel_read_safe": True}
