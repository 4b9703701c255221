"""Revenue through the run."""

from matplotlib.figure import Figure

from rmsystem.core.arrays import Floats
from rmsystem.reporting.figures.canvas import add_axes, add_legend, new_figure
from rmsystem.reporting.figures.timeline import day_label, draw_series, mark_phases, smoothing
from rmsystem.reporting.palette import looks
from rmsystem.study.results import Results


def revenue_over_time(results: Results) -> Figure:
    return _over_time(results, less=0.0, label="Revenue a day")


def gain_over_time(results: Results) -> Figure:
    base = results.series(results.setting.baseline, "revenue")
    return _over_time(results, less=base, label="Revenue a day, less the baseline's")


def _over_time(results: Results, less: Floats | float, label: str) -> Figure:
    policies = looks(results.setting)
    revenue = {name: results.series(name, "revenue") - less for name in policies}
    window = smoothing(revenue.values())
    figure = new_figure()
    axes = add_axes(figure)
    for name, look in policies.items():
        draw_series(axes, revenue[name], look, window)
    mark_phases(axes, results.setting)
    axes.set(xlabel=day_label(window), ylabel=label)
    return add_legend(figure)
