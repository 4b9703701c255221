"""Figures of forecasts against true demand."""

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import PercentFormatter

from rmsystem.core.arrays import Floats
from rmsystem.reporting.figures.canvas import (
    LOGGED_DEMAND,
    TRUE_DEMAND,
    add_axes,
    add_legend,
    draw_line,
    new_figure,
    wrap,
)
from rmsystem.reporting.figures.timeline import (
    day_label,
    draw_series,
    lead_label,
    longest_lead,
    mark_phases,
    smoothing,
)
from rmsystem.reporting.palette import GREY, INK, PolicyStyle, looks
from rmsystem.reporting.terms import units
from rmsystem.study.results import Results

SLOT = 0.8  # the share of the space between classes that one fills


def forecast_over_time(results: Results) -> Figure:
    """Plot forecast and actual demand to come by date of service, at one lead time."""
    setting, forecasts = results.setting, _forecasts(results)
    period = longest_lead(setting, forecasts.values())
    label = LOGGED_DEMAND if setting.is_replay else TRUE_DEMAND
    series = [(PolicyStyle(label, INK), results.demand("to_come")[:, period])]
    series += [(looks(setting)[name], table[:, period]) for name, table in forecasts.items()]
    window = smoothing(values for _, values in series)
    figure = new_figure()
    axes = add_axes(figure)
    for look, values in series:
        draw_series(axes, values, look, window)
    mark_phases(axes, setting)
    axes.set(xlabel=day_label(window), ylabel=_to_come(results, period))
    return add_legend(figure)


def forecast_by_class(results: Results) -> Figure:
    """Plot mean forecast and true demand to come by fare class, at one lead time."""
    setting, forecasts = results.setting, _forecasts(results)
    period = longest_lead(setting, forecasts.values())
    classes = np.arange(len(setting.classes))
    figure = new_figure()
    axes = add_axes(figure)
    demand = results.demand("to_come_by_class")[:, period]
    axes.hlines(demand, classes - SLOT / 2, classes + SLOT / 2, color=INK, label=TRUE_DEMAND)
    for place, name in enumerate(forecasts):
        look = looks(setting)[name]
        axes.plot(
            classes + SLOT * ((place + 0.5) / len(forecasts) - 0.5),
            results.series(name, "forecast_by_class")[:, period],
            label=look.label,
            color=look.colour,
            marker=look.marker,
            markersize=5,
            linestyle="none",
            clip_on=False,
        )
    is_crowded = len(classes) * max(map(len, setting.classes)) > 54
    names = [wrap(name, 16) for name in setting.classes]
    if is_crowded:  # upright names would leave the axis too short for its label
        figure.set_figheight(figure.get_figheight() + 0.9)
    axes.set_xticks(classes, names, rotation=90 if is_crowded else 0, parse_math=False)
    axes.set(xlabel="Class", ylabel=_to_come(results, period), ylim=(0, None))
    return add_legend(figure)


def has_forecasts(results: Results) -> bool:
    """Tell whether any policy's forecast of a measured date was kept."""
    return bool(_forecasts(results))


def _forecasts(results: Results) -> dict[str, Floats]:
    """Return forecasts by date and period, for each policy that forecast a measured date.

    Only the first replications keep these tables, so an unfinished study may have none.
    """
    setting = results.setting
    tables = {name: results.series(name, "forecast") for name in setting.policies}
    return {
        name: table
        for name, table in tables.items()
        if table.ndim and np.isfinite(table[setting.warm_up :]).any()
    }


def _to_come(results: Results, period: int) -> str:
    setting = results.setting
    return f"Demand to come, {lead_label(setting, period)} ({units(setting)})"


def forecast_bias(results: Results) -> Figure:
    """Plot each policy's forecast bias by lead time."""
    return _by_lead(results, "bias", "Bias", ideal=0)


def forecast_error(results: Results) -> Figure:
    """Plot each policy's absolute forecast error by lead time."""
    return _by_lead(results, "absolute_error", "Absolute error", ideal=0)


def forecast_coverage(results: Results) -> Figure:
    """Plot how often demand fell within the 95% prediction interval, by lead time."""
    return _by_lead(results, "coverage", "Demands within the interval", ideal=0.95)


def has_accuracy(results: Results) -> bool:
    """Tell whether forecast accuracy was measured for any policy."""
    return any(map(results.accuracy, results.setting.policies))


def _by_lead(results: Results, measure: str, label: str, ideal: float) -> Figure:
    figure = new_figure()
    axes = add_axes(figure)
    for name, look in looks(results.setting).items():
        if leads := results.accuracy(name):
            days = np.array([lead.days_before for lead in leads])
            draw_line(axes, days, np.array([getattr(lead, measure) for lead in leads]), look)
    axes.axhline(ideal, color=GREY, linewidth=0.8, gid="guide")
    axes.yaxis.set_major_formatter(PercentFormatter(1))
    axes.invert_xaxis()
    axes.set(xlabel="Days before service", ylabel=label)
    return add_legend(figure)
