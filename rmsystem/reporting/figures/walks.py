"""What each policy earns, against the guests that it walks."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from rmsystem.reporting.figures.canvas import (
    FONT,
    add_axes,
    add_legend,
    add_panels,
    draw_line,
    label_panels,
    new_figure,
)
from rmsystem.reporting.figures.sweep_curves import panel_rows
from rmsystem.reporting.palette import looks
from rmsystem.reporting.sweep import Sweep
from rmsystem.study.results import Results

MOST_SHUFFLES = 50
MOST_NAMED = 8  # points of a sweep


def revenue_against_walks(results: Results) -> Figure:
    figure = new_figure()
    axes = add_axes(figure)
    for name, look in looks(results.setting).items():
        walks, revenue = results.total(name, "denied"), results.total(name, "revenue")
        shown = walks[:MOST_SHUFFLES], revenue[:MOST_SHUFFLES]
        axes.plot(*shown, ".", color=look.colour, alpha=0.35, gid="guide")
        draw_line(axes, walks.mean(keepdims=True), revenue.mean(keepdims=True), look)
        axes.lines[-1].set_markersize(7)
    _lay_out(axes)
    axes.set(xlabel="Bookings walked", ylabel="Revenue, net of walks")
    return add_legend(figure)


def walks_through_sweep(sweep: Sweep) -> Figure:
    """A path for each policy through the values of the first key, which name its points."""
    rows = panel_rows(sweep)
    figure, panels = add_panels(list(rows.values()), columns=1, height=1.8)
    for axes, row in zip(panels, rows, strict=True):
        for name, look in sweep.looks.items():
            path = {
                sweep.across.labels[column]: (
                    each.total(name, "denied"),
                    each.total(name, "revenue"),
                )
                for (place, column), each in sorted(sweep.cells.items(), key=lambda cell: cell[0])
                if place == row and name in each.setting.policies
            }
            if not path:
                continue
            points = np.array([np.mean(point, axis=1) for point in path.values()])
            draw_line(axes, points[:, 0], points[:, 1], look)
            axes.lines[-1].set_marker(look.marker)
            if len(path) <= MOST_NAMED and np.ptp(points, axis=0).any():
                for label, point in zip(path, points, strict=True):
                    text = axes.annotate(label, point, (4, 3), textcoords="offset points")
                    text.set(size=FONT - 1, color=look.colour, parse_math=False)
        _lay_out(axes)
    panels[-1].set_xlabel("Bookings walked")
    return label_panels(figure, "Revenue, net of walks")


def _lay_out(axes: Axes) -> None:
    axes.update_datalim([(0, 0), (1, 0)], updatey=False)
    axes.margins(x=0.08, y=0.15)
