"""Figures that compare a booking log with the scenario fitted to it."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from rmsystem.core.arrays import Floats, Ints
from rmsystem.logs.calibration.profile import DAYS_AHEAD, WEEKS, FitComparison
from rmsystem.reporting.figures.canvas import (
    add_axes,
    add_legend,
    add_panels,
    draw_line,
    label_panels,
    name_ticks,
    new_figure,
    per_cent,
)
from rmsystem.reporting.palette import COLOURS, PolicyStyle

LOG, SCENARIO = "The log", PolicyStyle("The scenario", COLOURS[0])
BAR = "#b8c0cb"
MONTHS = "Jan Feb Mar Apr May Jun Jul Aug Sep Oct Nov Dec"
WEEKDAYS = "Sun Mon Tue Wed Thu Fri Sat"


def revenue(fit: FitComparison) -> Figure:
    """Compare the revenue of each month's nights."""
    figure, axes = _pair(fit.log.by_month["revenue"], fit.scenario.by_month["revenue"], "Revenue")
    name_ticks(axes.xaxis, MONTHS.split())
    return figure


def on_hand(fit: FitComparison) -> Figure:
    """Compare the mean rooms on hand for each month's nights, at several days ahead."""
    figure, panels = add_panels([f"{days} days ahead" for days in DAYS_AHEAD], 1, height=0.9)
    for axes, days in zip(panels, DAYS_AHEAD, strict=True):
        _draw(axes, *(side.by_month[f"on_hand_{days}"] for side in (fit.log, fit.scenario)))
        name_ticks(axes.xaxis, MONTHS.split())
    return label_panels(figure, "Rooms on hand")


def seasons(fit: FitComparison) -> Figure:
    """Compare the room-nights stayed per arrival date, by week of the year."""
    return _by_week(fit.log.nights_by_week, fit.scenario.nights_by_week, "Nights stayed, a day")


def rates(fit: FitComparison) -> Figure:
    """Compare the average daily rate, by week of the year."""
    return _by_week(fit.log.rate_by_week, fit.scenario.rate_by_week, "Average daily rate")


def weekdays(fit: FitComparison) -> Figure:
    """Compare the mean arrivals on each weekday."""
    figure, axes = _pair(fit.log.by_weekday, fit.scenario.by_weekday, "Arrivals")
    name_ticks(axes.xaxis, WEEKDAYS.split())
    return figure


def lengths(fit: FitComparison) -> Figure:
    """Compare the distributions of length of stay."""
    longest = len(fit.log.by_length)
    names = [*map(str, range(1, longest)), f"{longest}+"]
    return _shares(fit.log.by_length, fit.scenario.by_length, "Stays", names, "Nights")


def lead_times(fit: FitComparison) -> Figure:
    """Compare the distributions of booking lead time."""
    return _by_band(fit, fit.log.by_band, fit.scenario.by_band, "Bookings")


def cancellations(fit: FitComparison) -> Figure:
    """Compare the share of bookings that cancel, by booking lead time."""
    return _by_band(fit, fit.log.cancelled_by_band, fit.scenario.cancelled_by_band, "Cancelled")


def notice(fit: FitComparison) -> Figure:
    """Compare the distributions of how long before arrival cancellations come."""
    shares = fit.log.cancellations_by_band, fit.scenario.cancellations_by_band
    return _by_band(fit, *shares, "Cancellations")


def dispersion(fit: FitComparison) -> Figure:
    """Compare the histograms of daily arrivals, net of the effects of week and weekday."""
    both = fit.log.surprises, fit.scenario.surprises
    step = max(round(both[0].std() / 2), 1)
    middles = step * np.arange(-6, 7)
    log, scenario = (
        np.bincount(np.clip(np.round(each / step).astype(int) + 6, 0, 12), minlength=13) / len(each)
        for each in both
    )
    names = [f"{middle:+}".replace("+0", "0") for middle in middles]
    return _shares(log, scenario, "Dates", names, "Arrivals above the usual")


def _by_week(log: Floats, scenario: Floats, label: str) -> Figure:
    figure, axes = _pair(log, scenario, label, dots=False)
    name_ticks(axes.xaxis, MONTHS.split(), (np.arange(12) + 0.5) * WEEKS / 12 - 0.5)
    axes.set(xlabel="Week of arrival", xlim=(-1, WEEKS))
    return figure


def _by_band(fit: FitComparison, log: Floats, scenario: Floats, label: str) -> Figure:
    nearest: Ints = np.r_[fit.bands[1:], 0]
    names = [str(days) for days in nearest]
    return _shares(log, scenario, label, names, "Days before arrival, at least")


def _shares(log: Floats, scenario: Floats, label: str, names: Sequence[str], below: str) -> Figure:
    figure, axes = _pair(log, scenario, label)
    name_ticks(axes.xaxis, names)
    axes.set_xlabel(below)
    axes.yaxis.set_major_formatter(per_cent())
    return figure


def _pair(log: Floats, scenario: Floats, label: str, *, dots: bool = True) -> tuple[Figure, Axes]:
    figure = new_figure(2.6)
    axes = add_axes(figure)
    _draw(axes, log, scenario, dots=dots)
    axes.set_ylabel(label)
    return add_legend(figure), axes


def _draw(axes: Axes, log: Floats, scenario: Floats, *, dots: bool = True) -> None:
    """Plot the log's values as bars, and the scenario's as dots or a line."""
    places = np.arange(len(log))
    axes.bar(places, np.nan_to_num(log), color=BAR, label=LOG)
    draw_line(axes, places, scenario, SCENARIO, dots=dots)
    axes.lines[-1].set(markersize=6, clip_on=False)
    axes.set_ylim(0, None)
