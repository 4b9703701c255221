"""How good each policy's forecasts were, by lead time."""

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import PercentFormatter

from rmsystem.reporting.figures.canvas import add_axes, add_legend, draw_line, new_figure
from rmsystem.reporting.palette import GREY, looks
from rmsystem.study.results import Results


def forecast_bias(results: Results) -> Figure:
    return _by_lead(results, "bias", "Bias", ideal=0)


def forecast_error(results: Results) -> Figure:
    return _by_lead(results, "absolute_error", "Absolute error", ideal=0)


def forecast_coverage(results: Results) -> Figure:
    return _by_lead(results, "coverage", "Demands within the interval", ideal=0.95)


def has_accuracy(results: Results) -> bool:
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
