"""A figure as SVG for the page: small, with real text, and the same bytes every time."""

import io
import re
import warnings
from collections.abc import Callable

import matplotlib.style
from matplotlib.figure import Figure

from rmsystem.reporting.captions.chart import Subject

# These apply to tags only. Users' text lies between tags, where Matplotlib has escaped it.
TAG = re.compile(r"<[^>]+>")
TRIMS = (
    (re.compile(r' xmlns(:\w+)?="[^"]*"'), ""),  # HTML implies them
    (re.compile(r'^<g id="[^"]*"'), "<g"),  # unused, and repeated in every figure
    (re.compile(r'(?s)^(<image .*?) id="[^"]*"'), r"\1"),
    (re.compile(r"(\.\d\d)\d+"), r"\1"),
    (re.compile(r"\s+"), " "),
)


def inline_svg(draw: Callable[[Subject], Figure], subject: Subject) -> str:
    # The salt names clip paths: fixed for the same bytes, and distinct so that none is repeated.
    settings = {"svg.fonttype": "none", "svg.hashsalt": draw.__name__}
    file = io.StringIO()
    with matplotlib.style.context(["default", settings]), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph|Matplotlib currently")  # the browser has the fonts
        no_metadata = dict.fromkeys(("Creator", "Date", "Format", "Type"))
        draw(subject).savefig(file, format="svg", metadata=no_metadata)
    # Matplotlib's style sheet would apply to the whole of a notebook.
    svg = re.sub(r"<style.*?</style>", "", file.getvalue(), count=1, flags=re.DOTALL)
    svg = svg.replace("<svg ", '<svg stroke-linejoin="round" ', 1)
    return re.sub(r">\s*\n\s*<", "><", TAG.sub(_trim, svg[svg.index("<svg") :]))


def _trim(match: re.Match[str]) -> str:
    tag = match[0]
    for pattern, replacement in TRIMS:
        tag = pattern.sub(replacement, tag)
    return tag
