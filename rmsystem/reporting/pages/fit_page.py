"""The page that shows how well a scenario fits its log."""

from collections.abc import Sequence
from functools import partial

import numpy as np

from rmsystem.logs.calibration.profile import DAYS_AHEAD, FitComparison
from rmsystem.logs.calibration.scenario import FittedHotel
from rmsystem.reporting.captions.chart import Chart, applicable
from rmsystem.reporting.figures import fit
from rmsystem.reporting.pages.page import _templates, inline_svg


def _has_cancellations(fit_comparison: FitComparison) -> bool:
    return bool(fit_comparison.log.cancellations_by_band.any())


FIT_CHARTS: tuple[Chart[FitComparison], ...] = (
    Chart("revenue", "Revenue", fit.revenue, "What each month's nights earned, before costs."),
    Chart("on-hand", "Rooms on hand", fit.on_hand, "Held for an average night of each month."),
    Chart("seasons", "Seasons", fit.seasons, "Each stay counts in full in its week of arrival."),
    Chart("rates", "Rates", fit.rates, "What the stays that arrive in each week pay for a night."),
    Chart("weekdays", "Weekdays", fit.weekdays, "Rooms that arrive on an average date."),
    Chart("lengths", "Lengths", fit.lengths, "The few longer stays are counted with the last."),
    Chart("lead-times", "Lead times", fit.lead_times, "When rooms were booked, by band."),
    Chart(
        "dispersion",
        "Dispersion",
        fit.dispersion,
        "A date's arrivals, less what its week and its weekday suggest. The end bars hold all "
        "that lies beyond them.",
    ),
    Chart(
        "cancellations",
        "Who cancels",
        fit.cancellations,
        "The share cancelled, by when the room was booked.",
        _has_cancellations,
    ),
    Chart(
        "notice",
        "When they cancel",
        fit.notice,
        "The share of all cancellations that came in each band.",
        _has_cancellations,
    ),
)
MEASURES = {
    "rooms_booked": "Rooms booked a day",
    "nights_stayed": "Nights stayed a day",
    "revenue": "Revenue a day",
    "average_rate": "Average daily rate",
    "length_of_stay": "Nights a stay",
    "lead_time": "Days booked ahead",
    "cancelled_percent": "Cancelled, %",
    "no_show_percent": "No-shows, %",
    "arrivals_sd": "Scatter of daily arrivals",
}


def measures_table(fit_comparison: FitComparison) -> list[list[str]]:
    """Tabulate the log's summary measures beside the fitted scenario's."""

    def row(name: str, logged: float) -> list[str]:
        simulated, digits = fit_comparison.scenario.totals[name], 0 if logged >= 1000 else 1
        difference = _difference(logged, simulated)
        return [MEASURES[name], f"{logged:,.{digits}f}", f"{simulated:,.{digits}f}", difference]

    rows = (row(*item) for item in fit_comparison.log.totals.items())
    return [["Measure", "Log", "Scenario", "Difference"], *rows]


def months_table(fit_comparison: FitComparison) -> list[list[str]]:
    """Tabulate each month's logged revenue and rooms on hand, and how the scenario differs."""
    log, scenario = fit_comparison.log.by_month, fit_comparison.scenario.by_month

    def cell(name: str, month: int) -> str:
        logged, digits = log[name][month], int(name != "revenue")
        return f"{logged:,.{digits}f} ({_difference(logged, scenario[name][month])})"

    rows = (
        [label, *(cell(name, month) for name in log)]
        for month, label in enumerate(fit.MONTHS.split())
        if not np.isnan(log["revenue"][month])
    )
    ahead = (f"{days} days out" for days in DAYS_AHEAD)
    return [["Month", "Revenue", *ahead], *rows]


def _difference(logged: float, simulated: float) -> str:
    return f"{simulated / logged - 1:+z.1%}" if logged else "-"


def render_fit(hotel: FittedHotel, fit_comparison: FitComparison, notes: Sequence[str]) -> str:
    """Render the HTML page that compares a fitted hotel with its log."""
    classes = [[each.name, f"{each.rate:,.2f}", f"{each.demand:,.1f}"] for each in hotel.classes]
    template = _templates().get_template("fit.html.j2")
    return template.render(
        hotel=hotel,
        notes=notes,
        months=months_table(fit_comparison),
        measures=measures_table(fit_comparison),
        classes=[["Class", "Rate", "Rooms requested a date"], *classes],
        charts=applicable(FIT_CHARTS, fit_comparison),
        svg=partial(inline_svg, subject=fit_comparison),
    )
