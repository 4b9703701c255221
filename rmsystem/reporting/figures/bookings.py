"""Booking curves: sales against true demand, as the day of service nears."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from rmsystem.core.arrays import Floats
from rmsystem.reporting.figures.canvas import (
    LOGGED_DEMAND,
    TRUE_DEMAND,
    add_axes,
    add_legend,
    add_panels,
    draw_line,
    label_panels,
    new_figure,
)
from rmsystem.reporting.palette import PALE, looks
from rmsystem.reporting.terms import units
from rmsystem.study.results import Results

DAYS_BEFORE = "Days before service"


def booking_curves(results: Results) -> Figure:
    figure = new_figure()
    axes = add_axes(figure)
    _draw_curves(axes, results, slice(None))
    axes.set(xlabel=DAYS_BEFORE, ylabel=_so_far(results))
    return add_legend(figure)


def booking_curves_by_class(results: Results) -> Figure:
    classes = results.setting.classes
    columns = min(len(classes), 2 if len(classes) <= 4 else 3)
    figure, panels = add_panels(classes, columns, height=1.2)
    for index, axes in enumerate(panels):
        _draw_curves(axes, results, slice(index, index + 1))
    for axes in panels[-columns:]:
        axes.set_xlabel(DAYS_BEFORE)
    return label_panels(figure, _so_far(results))


def has_demand(results: Results) -> bool:
    return bool(results.demand("by_days_before").any())


def _draw_curves(axes: Axes, results: Results, classes: slice) -> None:
    demand = _cumulative(results.demand("by_days_before")[classes])
    days_before = np.arange(len(demand))[::-1]
    label = LOGGED_DEMAND if results.setting.is_replay else TRUE_DEMAND
    axes.fill_between(days_before, demand, color=PALE, alpha=0.7, linewidth=0, label=label)
    for name, look in looks(results.setting).items():
        sales = _cumulative(results.series(name, "sales_by_days_before")[classes])
        draw_line(axes, days_before, sales, look)
    axes.set(xlim=(days_before[0], 0), ylim=(0, None))


def _cumulative(table: Floats) -> Floats:
    """From nothing, before sales open, to the end of the day of service."""
    return np.cumsum(np.append(table.sum(axis=0), 0.0)[::-1])


def _so_far(results: Results) -> str:
    return f"{units(results.setting).capitalize()} so far, for an average date"
