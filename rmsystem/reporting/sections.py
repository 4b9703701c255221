"""Which figures the page shows, in what order, and how to read each."""

from collections.abc import Callable
from typing import NamedTuple

from matplotlib.figure import Figure

from rmsystem.reporting.figures import accuracy, bookings, controls, forecasts, gains, revenue
from rmsystem.study.results import Results


class Chart(NamedTuple):
    title: str
    draw: Callable[[Results], Figure]
    caption: str
    applies: Callable[[Results], bool] = lambda _: True


GAINS = Chart(
    "Gain over the baseline",
    gains.gains,
    "Bars are mean gains on the same customers; with two or more replications, whiskers are 95% "
    "intervals, and one that crosses zero means no detectable difference. Hindsight knows every "
    "request in advance, so it shows the scale and no policy can beat it.",
    gains.has_gains,
)

SECTIONS = {
    "Revenue over time": (
        Chart(
            "Revenue",
            revenue.revenue_over_time,
            "Revenue is earned as service is given, and averaged over replications. Days in a "
            "shaded warm-up are not measured, and all policies sell alike until the takeover.",
        ),
        Chart(
            "Difference from the baseline",
            revenue.gain_over_time,
            "Taking away the baseline removes the swings in demand that all policies share. Above "
            "zero, a policy earns more; a trend that no season explains means it has not settled.",
            lambda results: len(results.setting.policies) > 1,
        ),
    ),
    "Booking curves": (
        Chart(
            "All sales",
            bookings.booking_curves,
            "Lines are bookings taken, including those later cancelled, and the shaded area is all "
            "that customers asked for. The gap between them is demand turned away.",
            bookings.has_demand,
        ),
        Chart(
            "Sales by class",
            bookings.booking_curves_by_class,
            "The same curves, with each class on its own scale. A line that flattens while demand "
            "still rises shows when the policy closes that class.",
            lambda results: bookings.has_demand(results) and len(results.setting.classes) > 1,
        ),
    ),
    "Forecast against true demand": (
        Chart(
            "Forecast by date",
            forecasts.forecast_over_time,
            "The demand that each policy expected for a date, and the demand that then came, "
            "whether sold or refused. A forecast that stays too low has mistaken sales for demand.",
            forecasts.has_forecasts,
        ),
        Chart(
            "Forecast by class",
            forecasts.forecast_by_class,
            "Dots are forecasts and black rules are true demand, for an average measured date. "
            "A class that often closes is the hardest to forecast, since its refusals go unseen.",
            forecasts.has_forecasts,
        ),
    ),
    "Forecast accuracy by lead time": (
        Chart(
            "Bias",
            accuracy.forecast_bias,
            "The forecast of the demand still to come, less the requests that then came, as a "
            "share of the latter. Below zero, a policy expects too little.",
            accuracy.has_accuracy,
        ),
        Chart(
            "Absolute error",
            accuracy.forecast_error,
            "The mean size of the error for one product and date, as a share of true demand. Even "
            "true rates err, and most when few requests are left to come.",
            accuracy.has_accuracy,
        ),
        Chart(
            "Coverage",
            accuracy.forecast_coverage,
            "How often true demand fell within 1.96 deviations of the forecast. Well under 95%, a "
            "policy is surer of itself than it should be.",
            accuracy.has_accuracy,
        ),
    ),
    "Controls": (
        Chart(
            "Controls by date",
            controls.controls_over_time,
            "What each policy posted for a date, at a fixed time before it. A higher bid price or "
            "protection level refuses more cheap requests; a higher limit or allowance sells more.",
            controls.has_controls,
        ),
        Chart(
            "Controls as the date nears",
            controls.controls_by_days_before,
            "The same controls for an average measured date, from the opening of sales to the day "
            "of service. Protection and limits usually fall as less demand is left to come.",
            controls.has_controls,
        ),
    ),
}


def sections(results: Results) -> dict[str, list[Chart]]:
    """By heading, the charts that have something to show."""
    shown = {
        heading: [chart for chart in charts if chart.applies(results)]
        for heading, charts in SECTIONS.items()
    }
    return {heading: charts for heading, charts in shown.items() if charts}
