"""Run the notebooks and store their outputs, and redraw the introduction's picture.

Usage: python book/_tools/refresh.py [notebook ...]
"""

import sys
import time
from pathlib import Path

import nbformat
from nbclient import NotebookClient

import lqmfg_lib as lq
from lqmfg_lib import plots

BOOK = Path(__file__).resolve().parents[1]


def refresh(path: Path) -> None:
    notebook = nbformat.read(path, as_version=4)
    client = NotebookClient(notebook, record_timing=False, store_widget_state=False)
    client.execute(cwd=str(BOOK))
    notebook.metadata.language_info = {"name": "python"}
    for cell in notebook.cells:
        for output in cell.get("outputs", []):
            # A widget dies with its kernel. Without this entry, viewers show the picture.
            output.get("data", {}).pop("application/vnd.jupyter.widget-view+json", None)
    nbformat.write(notebook, path)


def draw_story() -> None:
    eq, crowd = lq.solve(lq.examples.paper_game()), lq.examples.paper_population()
    plays = {
        "c": lq.benchmark(eq, crowd),
        "i": lq.prediction(eq, crowd.z0 + lq.examples.paper_agent().E),
        "A": lq.erroneous(eq, crowd),
        "r": lq.revised(eq, crowd, t0=0.5),
    }
    plots.paths(plays, t0=0.5).savefig(BOOK / "figures" / "story.png")


if __name__ == "__main__":
    draw_story()
    for path in map(Path, sys.argv[1:] or sorted(BOOK.glob("*.ipynb"))):
        start = time.perf_counter()
        refresh(path)
        print(f"{path.name}: {time.perf_counter() - start:.1f} s")
