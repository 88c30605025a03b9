"""The look of every figure, and how one is saved."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import matplotlib as mpl
from cycler import cycler
from matplotlib.figure import Figure

from teuthis.files import written_whole

# Okabe and Ito's palette, which stays distinct under the common kinds of colour blindness.
BLUE, VERMILION, GREEN, ORANGE = "#0072B2", "#D55E00", "#009E73", "#E69F00"
PURPLE, SKY, GREY = "#CC79A7", "#56B4E9", "#555555"
PALETTE = (BLUE, VERMILION, GREEN, ORANGE, PURPLE, SKY, GREY)

_STYLE: dict[Any, Any] = {
    "axes.grid": True,
    "axes.axisbelow": True,
    "axes.prop_cycle": cycler(color=PALETTE),
    "axes.spines.right": False,
    "axes.spines.top": False,
    "figure.autolayout": False,
    "figure.constrained_layout.use": False,
    "font.size": 10,
    "grid.color": "#E6E6E6",
    "image.cmap": "viridis",
    "legend.frameon": False,
    "savefig.dpi": 150,
    "svg.fonttype": "none",
    "svg.hashsalt": "teuthis",
    # A user's "$5 or $6" is text, not mathematics.
    "text.parse_math": False,
}


@contextmanager
def saved_figure(stem: Path, width: float = 7.5, height: float = 4.5) -> Iterator[Figure]:
    """Yield a figure to draw on (size in inches), then save it as `stem`.png and `stem`.svg."""
    with mpl.rc_context(_STYLE):
        figure = Figure(figsize=(width, height), layout="constrained")
        yield figure
        # Laid out once for both files: it costs as much as drawing does.
        if engine := figure.get_layout_engine():
            engine.execute(figure)
        figure.set_layout_engine(None)
        for kind, metadata in (("png", {}), ("svg", {"Date": None})):
            with written_whole(stem.with_name(f"{stem.name}.{kind}")) as draft:
                figure.savefig(draft, format=kind, metadata=metadata)
