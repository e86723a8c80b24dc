"""Plots inside a page."""

import base64
import io
import warnings

import matplotlib
from matplotlib.figure import Figure
from matplotlib.text import Text


def embedded(figure: Figure) -> str:
    """The figure as an SVG data URI. Its labels are shown as typed, never as mathtext."""
    for text in figure.findobj(Text):
        text.set_parse_math(False)
    picture = io.BytesIO()
    # The browser draws the text, so it has fonts for names in any script.
    settings = {"svg.fonttype": "none", "svg.hashsalt": "cpd-gym", "text.parse_math": False}
    with matplotlib.rc_context(settings), warnings.catch_warnings():  # type: ignore[arg-type]
        warnings.filterwarnings("ignore", "Glyph .* missing from")
        figure.savefig(picture, format="svg", metadata={"Date": None})
    return "data:image/svg+xml;base64," + base64.b64encode(picture.getvalue()).decode()
