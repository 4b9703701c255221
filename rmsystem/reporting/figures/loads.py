"""The figure of utilisation by resource."""

import numpy as np
from matplotlib.figure import Figure

from rmsystem.reporting.figures.canvas import (
    LINE_HEIGHT,
    add_axes,
    add_legend,
    draw_line,
    new_figure,
    per_cent,
    wrap,
)
from rmsystem.reporting.market_sources import MOST_NAMED, utilisation
from rmsystem.reporting.palette import PALE, looks
from rmsystem.reporting.terms import measures
from rmsystem.study.results import Results


def utilisation_by_resource(results: Results) -> Figure:
    """Plot each resource's utilisation: by name if there are few, or else as sorted curves."""
    setting, names = results.setting, results.setting.seller.kinds
    measure = measures(setting).share_used
    figure, places = new_figure(), np.arange(len(names), dtype=float)
    axes = add_axes(figure)
    if len(names) > MOST_NAMED:
        for policy, look in looks(setting).items():
            draw_line(axes, places + 1, -np.sort(-utilisation(results, policy)), look)
        axes.set(xlabel="Resources, from the fullest to the emptiest", ylabel=measure)
        axes.yaxis.set_major_formatter(per_cent())
        return add_legend(figure)
    order = np.argsort(-utilisation(results, setting.baseline), kind="stable")
    for policy, look in looks(setting).items():
        draw_line(axes, utilisation(results, policy)[order], places, look, dots=True)
    labels = [wrap(names[index], 20) for index in order]
    lines = max(label.count("\n") + 1.5 for label in labels)
    figure.set_figheight(max(2.2, 0.7 + len(labels) * lines * LINE_HEIGHT))
    axes.set_yticks(places, labels, parse_math=False)
    axes.set(ylim=(len(labels) - 0.5, -0.5), xlabel=measure)
    axes.grid(axis="x", color=PALE, linewidth=0.6)
    axes.locator_params(axis="x", integer=False, nbins=6)
    axes.xaxis.set_major_formatter(per_cent())
    return add_legend(figure)
