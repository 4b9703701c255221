"""Heat maps over the two keys of a sweep."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import Normalize, to_rgba
from matplotlib.figure import Figure

from rmsystem.core.arrays import Floats
from rmsystem.reporting.figures.canvas import FONT, add_legend, add_panels, wrap
from rmsystem.reporting.figures.heat import add_scale, draw_cells
from rmsystem.reporting.figures.sweep_curves import gains
from rmsystem.reporting.palette import INK
from rmsystem.reporting.sweep import Sweep

MOST_NUMBERED = 10  # cells a side, beyond which numbers would not fit


def gain_map(sweep: Sweep) -> Figure:
    means = {name: grid[..., 0] for name, grid in gains(sweep).items()}
    largest = float(np.nanmax(np.abs(list(means.values())))) or 0.01
    scale = ScalarMappable(Normalize(-largest, largest), "PuOr")
    figure, panels = _maps(sweep, [sweep.looks[name].label for name in means])
    for axes, grid in zip(panels, means.values(), strict=True):
        _draw_map(axes, sweep, scale.to_rgba(grid))
        for row, column in np.argwhere(np.isfinite(grid) & (max(grid.shape) <= MOST_NUMBERED)):
            gain = grid[row, column]
            ink = "white" if abs(gain) > 0.6 * largest else INK
            text = f"{100 * gain:+z.{2 if largest < 0.1 else 1}f}"
            axes.text(column, row, text, color=ink, size=FONT - 1, ha="center", va="center")
    add_scale(figure, scale, "Gain over the baseline")
    return figure


def best_policy(sweep: Sweep) -> Figure:
    best = sweep.contenders
    colours = np.zeros((len(sweep.up or ()), len(sweep.across), 4))
    for cell, (name, *_) in best.items():
        colours[cell] = 0.35 * np.array(to_rgba(sweep.looks[name].colour)) + 0.65
    figure, (axes,) = _maps(sweep, [""])
    _draw_map(axes, sweep, colours)
    size = min(8, 110 / max(colours.shape[:2]))
    for name, look in sweep.looks.items():
        # The clear wins come last, so that the legend shows a filled mark.
        for is_tied in (True, False) if any(names[0] == name for names in best.values()) else ():
            won = [c for c, names in best.items() if (names[0], len(names) > 1) == (name, is_tied)]
            axes.plot(
                [column for _, column in won],
                [row for row, _ in won],
                label=look.label,
                color=look.colour,
                marker=look.marker,
                markersize=size,
                markerfacecolor="white" if is_tied else look.colour,
                linestyle="none",
            )
    return add_legend(figure)


def _maps(sweep: Sweep, titles: list[str]) -> tuple[Figure, list[Axes]]:
    height = 0.7 + 0.22 * min(max(len(sweep.up or ()), 4), MOST_NUMBERED)
    figure, panels = add_panels(titles, columns=1, height=height)
    panels[-1].set_xlabel(wrap(sweep.across.key), parse_math=False)
    return figure, panels


def _draw_map(axes: Axes, sweep: Sweep, colours: Floats) -> None:
    assert sweep.up is not None
    draw_cells(axes, colours, sweep.up.labels, sweep.across.labels)
    axes.invert_yaxis()  # so that values rise upwards
    axes.set_ylabel(wrap(sweep.up.key, 22), parse_math=False)
