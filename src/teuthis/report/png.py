"""A figure as a PNG file, with the pixels that Matplotlib's `savefig` gives.

`savefig` tries four filters on each row, which is slow and makes these flat pictures hardly any
smaller. The format is that of the PNG specification, ISO/IEC 15948.
"""

import struct
import zlib
from pathlib import Path

import numpy as np
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure

_SIGNATURE = b"\x89PNG\r\n\x1a\n"
_BITS, _RGBA, _NO_FILTER, _IN_METRES = 8, 6, 0, 1
_METRES_AN_INCH = 0.0254


def write_png(figure: Figure, path: Path, dpi: float) -> None:
    """Draw a figure and store it. The figure keeps this resolution, and a new canvas."""
    figure.set_dpi(dpi)
    canvas = FigureCanvasAgg(figure)
    canvas.draw()
    pixels = np.asarray(canvas.buffer_rgba())
    height, width, _ = pixels.shape
    a_metre = round(dpi / _METRES_AN_INCH)
    rows = np.insert(pixels.reshape(height, -1), 0, _NO_FILTER, axis=1)
    chunks = [
        b"IHDR" + struct.pack(">IIBBxxx", width, height, _BITS, _RGBA),
        b"pHYs" + struct.pack(">IIB", a_metre, a_metre, _IN_METRES),
        b"IDAT" + zlib.compress(rows.data, level=2),
        b"IEND",
    ]
    # A chunk's length leaves out its name, and its checksum takes it in.
    framed = ((len(each) - 4).to_bytes(4) + each + zlib.crc32(each).to_bytes(4) for each in chunks)
    path.write_bytes(_SIGNATURE + b"".join(framed))
