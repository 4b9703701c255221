"""The industry's three measures through a replay."""

import numpy as np
from matplotlib.figure import Figure

from rmsystem.core.arrays import ratio
from rmsystem.reporting.figures.canvas import (
    add_legend,
    add_panels,
    draw_line,
    name_ticks,
    per_cent,
)
from rmsystem.reporting.palette import looks
from rmsystem.reporting.sources import months
from rmsystem.reporting.terms import measures
from rmsystem.study.results import Results
from rmsystem.study.rows.log_tables import full_capacity


def measures_by_month(results: Results) -> Figure:
    setting, groups = results.setting, months(results)
    figure, panels = add_panels(measures(setting), columns=1)
    for name, look in looks(setting).items():
        is_counted = full_capacity(results, name) > 0
        revenue, used, capacity = (
            groups.add_up(results.series(name, series) * is_counted)
            for series in ("revenue", "used", "capacity_by_night")
        )
        ratios = (used, capacity), (revenue, used), (revenue, capacity)
        for axes, (top, bottom) in zip(panels, ratios, strict=True):
            draw_line(axes, np.arange(len(top)), ratio(top, bottom, np.nan), look)
    for axes in panels:
        axes.update_datalim([(0, 0)], updatex=False)
        axes.autoscale_view()
        name_ticks(axes.xaxis, groups.labels)
    panels[0].yaxis.set_major_formatter(per_cent())
    return add_legend(figure)
