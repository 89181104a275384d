"""Figures as JSON for plotly.js, in one style."""

import base64
import html
import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from .blocks import Figure

COLOURS = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#6b5b95", "#7f7f7f", "#8c510a", "#222222")
"""The first six are Okabe and Ito's, which colour-blind readers tell apart."""

_AXIS = {
    "gridcolor": "#e8ebef",
    "linecolor": "#aab2bd",
    "zerolinecolor": "#ccd2da",
    "showline": True,
    "ticks": "outside",
    "tickcolor": "#aab2bd",
    "automargin": True,
    "title": {"standoff": 8},
}
_STYLE = {
    "colorway": COLOURS,
    "font": {"family": "system-ui, sans-serif", "size": 12, "color": "#1d2733"},
    "margin": {"l": 60, "r": 20, "t": 36, "b": 44},
    "legend": {"orientation": "h", "x": 0, "y": 1.01, "yanchor": "bottom"},
    "hoverlabel": {"namelength": -1},
    "xaxis": _AXIS,
    "yaxis": _AXIS,
}
_TEMPLATES = ("hovertemplate", "texttemplate")


def _plain(value: Any, key: str = "") -> Any:
    if isinstance(value, str):
        # Plotly reads tags in a label, links among them.
        return value if key in _TEMPLATES else html.escape(value, quote=False).replace("\n", "<br>")
    if isinstance(value, Mapping):
        return {name: _plain(item, name) for name, item in value.items()}
    if isinstance(value, np.ndarray) and value.dtype.kind == "f" and value.ndim == 1 and value.size > 16:
        kind = "f4" if value.itemsize <= 4 else "f8"
        return {"dtype": kind, "bdata": base64.b64encode(value.astype(f"<{kind}").tobytes()).decode()}
    if isinstance(value, np.ndarray | np.generic):
        return _plain(value.tolist(), key)
    if isinstance(value, list | tuple | range):
        return [_plain(item, key) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value


def specification(block: Figure) -> dict[str, Any]:
    figure = block.figure if isinstance(block.figure, Mapping) else block.figure.to_plotly_json()
    layout = {"height": block.height_px, **figure.get("layout", {}), "template": {"layout": _STYLE}}
    return _plain({"data": figure["data"], "layout": layout})
