"""Bid prices, protection levels and limits: a panel for each kind that some policy posted."""

from collections import defaultdict
from collections.abc import Iterator

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from rmsystem.core.arrays import Floats
from rmsystem.reporting.figures.canvas import FONT, add_axes, add_legend, draw_line, new_figure
from rmsystem.reporting.figures.timeline import (
    day_label,
    draw_series,
    lead_label,
    longest_lead,
    mark_phases,
    smoothing,
)
from rmsystem.reporting.palette import INK, looks
from rmsystem.reporting.terms import units
from rmsystem.study.results import Results

Tables = dict[str, Floats]  # by policy, each by date and period


def controls_over_time(results: Results) -> Figure:
    setting, figure = results.setting, new_figure()
    for axes, tables in _panels(figure, results):
        period = longest_lead(setting, tables.values())
        window = smoothing(table[:, period] for table in tables.values())
        for name, table in tables.items():
            draw_series(axes, table[:, period], looks(setting)[name], window)
        mark_phases(axes, setting)
        axes.set_xlabel(day_label(window))
        axes.title.set_text(f"{axes.get_title()}, {lead_label(setting, period)}")
    return add_legend(figure)


def controls_by_days_before(results: Results) -> Figure:
    setting, figure = results.setting, new_figure()
    days_before = np.array(setting.periods) - 1
    for axes, tables in _panels(figure, results):
        for name, table in tables.items():
            measured = table[setting.warm_up :]
            posted = np.isfinite(measured).any(axis=0)
            means = np.nanmean(measured[:, posted], axis=0)
            draw_line(axes, days_before[posted], means, looks(setting)[name])
        axes.invert_xaxis()
        axes.set_xlabel("Days before service")
    return add_legend(figure)


def has_controls(results: Results) -> bool:
    return bool(_controls(results))


def _panels(figure: Figure, results: Results) -> Iterator[tuple[Axes, Tables]]:
    setting, controls = results.setting, _controls(results)
    figure.set_figheight(max(figure.get_figheight(), 2.0 * len(controls)))
    for index, (kind, tables) in enumerate(controls.items()):
        axes = add_axes(figure, rows=len(controls), index=index)
        axes.set_title(kind.capitalize(), size=FONT, color=INK, weight="bold", pad=15)
        is_price = kind == "bid price"
        axes.set_ylabel(f"Price a {setting.unit_day}" if is_price else units(setting).capitalize())
        axes.update_datalim([(0, 0)], updatex=False)  # so that a steady control looks steady
        yield axes, tables


def _controls(results: Results) -> dict[str, Tables]:
    """By kind, those posted for a measured date."""
    found: dict[str, Tables] = defaultdict(dict)
    for name in results.setting.policies:
        for kind, table in results.controls(name).items():
            if np.isfinite(table[results.setting.warm_up :]).any():
                found[kind][name] = table
    return found
