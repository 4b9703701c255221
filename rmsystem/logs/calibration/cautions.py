"""What the user of a fitted scenario should know."""

from collections.abc import Iterator

from rmsystem.core.arrays import Floats
from rmsystem.core.network import YEAR
from rmsystem.logs.booking_log import BookingLog
from rmsystem.logs.calibration.sample import Sample
from rmsystem.logs.calibration.sell_outs import SellOuts


def cautions(
    log: BookingLog, sample: Sample, sell_outs: SellOuts, demand: Floats, rates: Floats
) -> Iterator[str]:
    """`demand` and `rates` are levels by year, the last first."""
    if sell_outs.ceiling is None:
        yield (
            "A log lacks the demand that was turned away, and so does this scenario. Raise "
            "demand_factor to allow for it."
        )
    else:
        yield (
            f"The log stops selling at {sell_outs.ceiling:,} rooms, so demand is fitted to the "
            "days on which rooms were to spare. Requests refused for another reason are missing."
        )
    if sell_outs.is_blind.any():
        yield (
            f"Rooms were seldom to spare for a whole day in the band that starts at "
            f"{sample.bands[sell_outs.is_blind.argmax()]} in booking_bands, so demand from then on "
            "may be well above the fit."
        )
    if left_out := len(log) - len(sample.log):
        yield (
            f"{left_out:,} of {len(log):,} bookings are not used. The fit takes up to four years "
            "of start dates, and only those whose whole time on sale lies within the log."
        )
    if len(sample.dates) < YEAR:
        yield (
            f"The fit covers only {len(sample.dates)} days, so the factors of the other months "
            "are guesses between its ends. Edit season and price_season."
        )
    elif len(sample.dates) >= 1.5 * YEAR and demand[:2].all() and rates[:2].all():
        yield (
            "Demand and rates are those of the last year. On the year before, nights changed by "
            f"{demand[0] / demand[1] - 1:+.1%} and rates by {rates[0] / rates[1] - 1:+.1%}."
        )
