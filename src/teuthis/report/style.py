"""The look of every figure."""

from typing import Any

from cycler import cycler

# Okabe and Ito's palette, which stays distinct under the common kinds of colour blindness.
BLUE, VERMILION, GREEN, ORANGE = "#0072B2", "#D55E00", "#009E73", "#E69F00"
PURPLE, SKY, GREY = "#CC79A7", "#56B4E9", "#555555"
PALETTE = (BLUE, VERMILION, GREEN, ORANGE, PURPLE, SKY, GREY)

STYLE: dict[Any, Any] = {
    "axes.grid": True,
    "axes.axisbelow": True,
    "axes.prop_cycle": cycler(color=PALETTE),
    "axes.spines.right": False,
    "axes.spines.top": False,
    # A fixed height saves measuring the axes. No figure has tick labels on top.
    "axes.titley": 1.0,
    "figure.autolayout": False,
    "figure.constrained_layout.use": False,
    "font.size": 10,
    "grid.color": "#E6E6E6",
    "image.cmap": "viridis",
    "legend.frameon": False,
    "savefig.bbox": "standard",
    "savefig.dpi": 150,
    "savefig.transparent": False,
    "svg.fonttype": "none",
    "svg.hashsalt": "teuthis",
    # Hinting takes a tenth of the time to draw a figure, and shows little at this resolution.
    "text.hinting": "no_hinting",
    # A user's "$5 or $6" is text, not mathematics.
    "text.parse_math": False,
    "xtick.labeltop": False,
}
