"""When each policy closed each class."""

import numpy as np
from matplotlib.cm import ScalarMappable
from matplotlib.colors import LinearSegmentedColormap, Normalize
from matplotlib.figure import Figure

from rmsystem.reporting.figures.canvas import LINE_HEIGHT, add_panels
from rmsystem.reporting.figures.heat import add_scale, draw_cells
from rmsystem.reporting.palette import INK, looks
from rmsystem.study.results import Results

SHADES = LinearSegmentedColormap.from_list("closed", ["white", INK])  # no policy's colour


def closures(results: Results) -> Figure:
    setting, policies = results.setting, looks(results.setting)
    titles = [look.label for look in policies.values()]
    figure, panels = add_panels(titles, columns=1, height=0.55 + LINE_HEIGHT * len(setting.classes))
    scale = ScalarMappable(Normalize(0, 1), SHADES)
    starts = [str(start - 1) for start in setting.periods]
    for axes, name in zip(panels, policies, strict=True):
        closed = results.series(name, "closed_by_class")
        draw_cells(axes, scale.to_rgba(closed), setting.classes, starts)
    panels[-1].set_xlabel("Booking period, by the days before service at its start")
    add_scale(figure, scale, "Share of the period closed")
    return figure


def has_closures(results: Results) -> bool:
    tables = (results.series(name, "closed_by_class") for name in results.setting.policies)
    return any((np.nan_to_num(table) > 1e-9).any() for table in tables)
