"""Bar charts that split each policy's gain over the baseline into its sources."""

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from rmsystem.reporting import market_sources, sources
from rmsystem.reporting.figures.canvas import add_axes, add_legend, new_figure, per_cent, wrap
from rmsystem.reporting.palette import GREY, INK, PALE, looks
from rmsystem.study.results import Results

SLOT = 0.75  # the share of the space between parts that their bars fill


def gain_by_rate_and_volume(results: Results) -> Figure:
    """Plot the rate and volume effects in each policy's gain."""
    return _bars(results, sources.by_rate_and_volume)


def gain_by_class(results: Results) -> Figure:
    """Plot each policy's gain by fare class."""
    return _bars(results, sources.by_class)


def gain_by_length(results: Results) -> Figure:
    """Plot each policy's gain by length of stay or rental."""
    return _bars(results, sources.by_length)


def gain_by_weekday(results: Results) -> Figure:
    """Plot each policy's gain by weekday."""
    return _bars(results, sources.by_weekday)


def gain_by_month(results: Results) -> Figure:
    """Plot each policy's gain by month of a replay."""
    return _bars(results, sources.months(results).split)


def gain_by_segment(results: Results) -> Figure:
    """Plot each policy's gain by segment of a replayed log."""
    return _bars(results, sources.segments(results).split)


def gain_by_journey(results: Results) -> Figure:
    """Plot each policy's gain from local, connecting and one-way journeys."""
    return _bars(results, market_sources.by_journey)


def gain_by_response(results: Results) -> Figure:
    """Plot each policy's gain from first choices, sell-up and recapture."""
    return _bars(results, market_sources.by_response)


def gain_by_resource(results: Results) -> Figure:
    """Plot each policy's gain by kind of resource."""
    return _bars(results, market_sources.resources(results).split)


def gain_by_market(results: Results) -> Figure:
    """Plot each policy's gain by market."""
    return _bars(results, market_sources.markets(results).split)


def _bars(results: Results, split: sources.Split) -> Figure:
    by_policy = sources.shares(results, split)
    labels = [wrap(label, 20) for label, _ in next(iter(by_policy.values()))]
    lines = max(label.count("\n") + 1 for label in labels)
    slot = max(0.1 + 0.07 * len(by_policy), 0.1 + 0.15 * lines)  # inches
    figure = new_figure(max(2.2, 0.7 + len(labels) * slot))
    axes, thickness = add_axes(figure), SLOT / len(by_policy)
    for place, (name, parts) in enumerate(by_policy.items()):
        look = looks(results.setting)[name]
        y = np.arange(len(parts)) + (place + 0.5) * thickness - SLOT / 2
        mean, low, high = np.array([share for _, share in parts], dtype=float).T
        bars = axes.barh(y, mean, thickness, color=look.colour, hatch=look.hatch)
        bars.set_label(look.label)
        axes.hlines(y, low, high, color=INK, linewidth=0.7, gid="guide")
    axes.axvline(0, color=GREY, linewidth=0.8, gid="guide")
    axes.grid(axis="y", visible=False)
    axes.grid(axis="x", color=PALE, linewidth=0.6)
    axes.use_sticky_edges = False
    axes.set_yticks(range(len(labels)), labels, parse_math=False)
    axes.set(ylim=(len(labels) - 0.5, -0.5), xlabel="Share of the baseline's total revenue")
    axes.xaxis.set(major_locator=MaxNLocator(6, steps=[1, 2, 5]), major_formatter=per_cent())
    return add_legend(figure)
