"""Pictures, in one module for each chapter. They draw what they are handed and solve nothing.

Every function returns a Matplotlib figure, which a notebook displays and ``savefig`` writes.
To draw into a figure of your own, pass ``ax=``: one axes, or as many as the picture has panels.
"""

from .common import curves, paths

__all__ = ["curves", "paths"]
