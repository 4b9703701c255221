"""A replay's bid prices, laid out as a calendar."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import Normalize
from matplotlib.figure import Figure
from numpy.typing import NDArray

from rmsystem.core.arrays import Floats
from rmsystem.reporting.figures.canvas import add_panels
from rmsystem.reporting.figures.heat import add_scale
from rmsystem.reporting.palette import looks
from rmsystem.study.results import Results

WEEKS = 54  # the most that a year can touch
MOST_YEARS = 4  # the latest


def bid_price_calendar(results: Results) -> Figure:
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
    return results.setting.is_replay and bool(_prices(results))


def _prices(results: Results) -> dict[str, Floats]:
    posted = {name: results.series(name, "bid_price_by_night") for name in results.setting.policies}
    return {name: prices for name, prices in posted.items() if (prices > 0).any()}


def _draw_year(axes: Axes, nights: NDArray[np.datetime64], colours: Floats) -> None:
    """A column for each week, from Monday down."""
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
