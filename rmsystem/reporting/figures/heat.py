"""The cells and the colour bar that all heat maps share."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from rmsystem.core.arrays import Floats
from rmsystem.reporting.figures.canvas import FONT, name_ticks, per_cent
from rmsystem.reporting.palette import GREY, INK, PALE


def draw_cells(axes: Axes, colours: Floats, rows: Sequence[str], columns: Sequence[str]) -> None:
    """Draw RGBA colours by row and column, from the top. A transparent cell appears hatched."""
    # One small image keeps the report much smaller than a shape for each cell would.
    axes.imshow(colours, aspect="auto", interpolation="none")
    if not np.all(colours[..., 3]):
        axes.patch.set(hatch="////", edgecolor=(GREY, 0.5), linewidth=0)
    axes.grid(visible=False)
    axes.spines[:].set(visible=True, color=PALE)
    name_ticks(axes.yaxis, rows)
    name_ticks(axes.xaxis, columns)


def add_scale(
    figure: Figure,
    scale: ScalarMappable,
    label: str,
    *,
    is_share: bool = True,
    is_capped: bool = False,
) -> None:
    """Add a colour bar below the axes. With `is_capped`, an arrow marks values above its top."""
    height = figure.get_figheight()
    figure.set_figheight(height + 0.6)
    bar = figure.colorbar(
        scale,
        ax=figure.axes,
        location="bottom",
        shrink=0.7,
        aspect=30,
        pad=0.1 / height,
        ticks=MaxNLocator(5, steps=[1, 2, 5]),
        format=per_cent() if is_share else "{x:,.10g}",
        extend="max" if is_capped else "neither",
    )
    bar.set_label(label, size=FONT, color=INK)
    bar.ax.tick_params(length=0, labelsize=FONT - 0.5, labelcolor=INK)
    bar.ax.spines[:].set_color(PALE)
