"""Figures of a sweep: curves over one key, and heat maps over two."""

from collections.abc import Callable

import numpy as np
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import Normalize, to_rgba
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator, NullLocator

from rmsystem.core.arrays import Floats
from rmsystem.reporting.figures.canvas import (
    FONT,
    add_legend,
    add_panels,
    draw_line,
    label_panels,
    name_ticks,
    per_cent,
    wrap,
)
from rmsystem.reporting.figures.heat import add_scale, draw_cells
from rmsystem.reporting.palette import GREY, INK
from rmsystem.reporting.sweep import Axis, Sweep
from rmsystem.study.results import Results
from rmsystem.study.statistics.intervals import Estimate

Measure = Callable[[Results, str], Estimate | None]

MOST_PANELS = 12  # spread evenly over the second key; the heat maps show every value
MOST_MARKERS = 25
WIDE_RANGE = 20  # values that span more than this factor may go on a logarithmic axis


def gain_curves(sweep: Sweep) -> Figure:
    """Plot each policy's gain against the first key, in panels by the second."""
    figure = _curves(sweep, gains(sweep), "Gain over the baseline")
    for axes in figure.axes:
        axes.axhline(0, color=GREY, linewidth=0.8, gid="guide")
        axes.yaxis.set_major_formatter(per_cent())
    return figure


def revenue_curves(sweep: Sweep) -> Figure:
    """Plot each policy's revenue against the first key, in panels by the second."""
    return _curves(sweep, _grids(sweep, Results.revenue), "Revenue")


def has_gains(sweep: Sweep) -> bool:
    """Tell whether any policy has a gain to plot at any point."""
    return bool(gains(sweep))


def gains(sweep: Sweep) -> dict[str, Floats]:
    """Return each policy's gains as an array by row, column and (mean, low, high)."""
    base = sweep.setting.baseline
    return _grids(sweep, lambda results, name: None if name == base else results.gain(name, base))


def panel_rows(sweep: Sweep) -> dict[int, str]:
    """Return the title of each row of the sweep that gets a panel, by row."""
    titles = [f"{sweep.up.key} = {value}" for value in sweep.up.labels] if sweep.up else [""]
    rows = np.linspace(0, len(titles) - 1, MOST_PANELS).round().astype(int)
    return {row: titles[row] for row in rows.tolist()}


def _grids(sweep: Sweep, measure: Measure) -> dict[str, Floats]:
    """Return an array by row, column and (mean, low, high) for each policy that has estimates.

    Missing values are NaN.
    """
    shape = len(sweep.up) if sweep.up else 1, len(sweep.across), 3
    grids = {name: np.full(shape, np.nan) for name in sweep.looks}
    for cell, results in sweep.cells.items():
        for name in results.setting.policies:
            grids[name][cell] = np.array(measure(results, name), dtype=float)
    return {name: grid for name, grid in grids.items() if np.isfinite(grid).any()}


def _curves(sweep: Sweep, grids: dict[str, Floats], label: str) -> Figure:
    rows = panel_rows(sweep)
    columns = 1 if len(rows) <= 3 else 2
    figure, panels = add_panels(list(rows.values()), columns)
    for axes in panels[1:]:
        axes.sharey(panels[0])
    for axes, row in zip(panels, rows, strict=True):
        x = _lay_out(axes, sweep.across)
        for name, grid in grids.items():
            look, (mean, low, high) = sweep.looks[name], grid[row].T
            draw_line(axes, x, mean, look)
            axes.lines[-1].set_marker(look.marker if len(x) <= MOST_MARKERS else ",")
            axes.vlines(x, low, high, color=look.colour, linewidth=1, gid="guide")
    for axes in panels[-columns:]:
        axes.set_xlabel(wrap(sweep.across.key, 56 // columns), parse_math=False)
    return label_panels(figure, label)


def _lay_out(axes: Axes, across: Axis) -> Floats:
    """Set up the horizontal axis, and return where each value lies on it."""
    if not across.is_numeric:
        name_ticks(axes.xaxis, across.labels)
        axes.set_xlim(-0.5, len(across) - 0.5)
        return np.arange(len(across), dtype=float)
    x = np.array(across.values, dtype=float)
    if x[0] > 0 and x[-1] > WIDE_RANGE * x[0] and np.median(x) < x[-1] / 3:
        axes.set_xscale("log")
        axes.xaxis.set_minor_locator(NullLocator())
        name_ticks(axes.xaxis, across.labels, at=x)
    else:
        is_whole = all(isinstance(value, int) for value in across.values)
        axes.xaxis.set_major_locator(MaxNLocator("auto", steps=[1, 2, 5], integer=is_whole))
    axes.update_datalim([(x[0], 0), (x[-1], 0)], updatey=False)  # even if points are missing
    return x


MOST_NUMBERED = 10  # cells a side, beyond which numbers would not fit


def gain_map(sweep: Sweep) -> Figure:
    """Draw a heat map of each policy's mean gain over the two keys, on one colour scale."""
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
    """Map the best policy over the two keys, with a hollow mark where it is tied."""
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
