"""Figures of a replay: bid prices by night, measures by month, and revenue against walks."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import Normalize
from matplotlib.figure import Figure
from numpy.typing import NDArray

from rmsystem.core.arrays import Floats, ratio
from rmsystem.reporting.figures.canvas import (
    FONT,
    add_axes,
    add_legend,
    add_panels,
    draw_line,
    label_panels,
    name_ticks,
    new_figure,
    per_cent,
)
from rmsystem.reporting.figures.heat import add_scale
from rmsystem.reporting.figures.sweeps import panel_rows
from rmsystem.reporting.palette import looks
from rmsystem.reporting.sources import months
from rmsystem.reporting.sweep import Sweep
from rmsystem.reporting.terms import measures
from rmsystem.study.results import Results
from rmsystem.study.rows.log_tables import full_capacity

WEEKS = 54  # the most that a year can touch
MOST_YEARS = 4  # the calendar shows only the latest years


def bid_price_calendar(results: Results) -> Figure:
    """Draw a calendar heat map of bid prices for each policy and year."""
    setting, prices = results.setting, _prices(results)
    year_of = setting.nights.astype("datetime64[Y]")
    strips = [(name, year) for name in prices for year in np.unique(year_of)[-MOST_YEARS:]]
    titles = [f"{looks(setting)[name].label}, {year}" for name, year in strips]
    figure, panels = add_panels(titles, columns=1)
    figure.set_figheight(0.2 + 1.2 * len(strips))
    # A few nights with one room left would otherwise take up the whole scale.
    posted = np.concatenate([each[each > 0] for each in prices.values()])
    top = float(np.quantile(posted, 0.98, method="higher"))
    scale = ScalarMappable(Normalize(0, top), "YlGnBu")
    for axes, (name, year) in zip(panels, strips, strict=True):
        within = year_of == year
        _draw_year(axes, setting.nights[within], scale.to_rgba(prices[name][within]))
    label = f"Bid price of a {setting.unit_day}"
    add_scale(figure, scale, label, is_share=False, is_capped=bool(posted.max() > top))
    return figure


def has_bid_prices(results: Results) -> bool:
    """Tell whether this is a replay in which some policy posted a positive bid price."""
    return results.setting.is_replay and bool(_prices(results))


def _prices(results: Results) -> dict[str, Floats]:
    posted = {name: results.series(name, "bid_price_by_night") for name in results.setting.policies}
    return {name: prices for name, prices in posted.items() if (prices > 0).any()}


def _draw_year(axes: Axes, nights: NDArray[np.datetime64], colours: Floats) -> None:
    """Draw one year's calendar, with a column for each week and Monday at the top."""
    months = nights[0].astype("datetime64[Y]") + np.arange(12).astype("timedelta64[M]")
    firsts = months.astype("datetime64[D]")
    monday = firsts[0] - firsts[0].item().weekday()
    week, weekday = np.divmod((nights - monday).astype(int), 7)
    cells = np.zeros((7, WEEKS, 4))
    cells[weekday, week] = colours
    axes.imshow(cells, aspect="auto", interpolation="none")
    axes.grid(visible=False)
    axes.set_yticks([0, 2, 4, 6], ["Mon", "Wed", "Fri", "Sun"])
    starts = (firsts - monday).astype(int) / 7 - 0.5
    axes.set_xticks(starts, [f"{first:%b}" for first in firsts.tolist()], ha="left")
    axes.tick_params(axis="x", length=3)


def measures_by_month(results: Results) -> Figure:
    """Plot each policy's occupancy, ADR and RevPAR, or their equivalents, by month."""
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


MOST_SHUFFLES = 50
MOST_NAMED = 8  # points of a sweep


def revenue_against_walks(results: Results) -> Figure:
    """Plot revenue against bookings walked, for single shuffles and for each policy's mean."""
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
    """Plot revenue against bookings walked, as each policy's path along the sweep's first key."""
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
