"""A Sphinx extension for what the web pages need and the notebooks do not."""

import os
from typing import Any

from sphinx.application import Sphinx


def draw_every_frame(app: Sphinx) -> None:
    """The notebooks' kernels inherit this, and their explorers then work with no kernel."""
    if app.builder.format == "html":
        os.environ["LQMFG_STATIC_EXPLORERS"] = "1"


def setup(app: Sphinx) -> dict[str, Any]:
    app.connect("builder-inited", draw_every_frame)
    return {"parallel_read_safe": True}
