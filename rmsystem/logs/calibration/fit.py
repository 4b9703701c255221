"""The fit of a whole hotel scenario to a booking log, with notes on its limits."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from rmsystem.core.arrays import Floats, ratio
from rmsystem.core.errors import require
from rmsystem.core.network import YEAR
from rmsystem.logs.booking_log import BookingLog
from rmsystem.logs.calibration.attrition import fit_attrition
from rmsystem.logs.calibration.rate_classes import fit_rate_classes
from rmsystem.logs.calibration.sample import Sample, complete_sample
from rmsystem.logs.calibration.sell_outs import SellOuts, find_sell_outs
from rmsystem.logs.calibration.volume import fit_volume


def fit_warnings(
    log: BookingLog, sample: Sample, sell_outs: SellOuts, demand: Floats, rates: Floats
) -> Iterator[str]:
    """Yield the caveats that a user of the fitted scenario should know.

    `demand` and `rates` hold each year's relative level, the latest year first.
    """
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


MAX_CLASSES = 50
RECOMMENDED = "dlp(overbook=cost,every={})/last-year(every=28,pool=true)/exposure"
SOLVES = 50  # per booking horizon; with far fewer, a date's overbooking limit goes stale


@dataclass(frozen=True)
class Fit:
    """A fitted scenario's keys, with the sample that they were fitted to."""

    keys: dict[str, object]  # the keys of a `Hotel`, rounded as its file shows them
    sample: Sample
    ceiling: int | None  # the rooms held at which the log sold out, if it did
    notes: list[str]  # what a user of the scenario should know


def fit_hotel(log: BookingLog, capacity: int | None, classes: int) -> Fit:
    """Fit rates, attrition and demand to a log, with at most `classes` rate classes."""
    require(
        1 <= classes <= MAX_CLASSES, f"max_classes must be from 1 to {MAX_CLASSES}, not {classes}"
    )
    require(capacity is None or capacity >= 1, f"capacity must be 1 or more, not {capacity}")
    sample = complete_sample(log)
    prices, sell_outs = fit_rate_classes(sample, classes), find_sell_outs(log, sample)
    attrition = fit_attrition(sample, prices.of_booking)
    volume = fit_volume(sample, prices.of_booking, sell_outs, attrition.staying)
    demand, recent = volume.by_weekday.mean(axis=1), sample.last_year().log
    horizon = int(sample.bands[0])
    keys = {
        "industry": "hotel",
        "name": log.name.partition(".")[0] or "calibrated",
        "description": f"Fitted to {len(sample.log):,} bookings in {log.name} that start from "
        f"{sample.dates[0]} to {sample.dates[-1]}",
        "rooms": capacity or sell_outs.ceiling or sample.log.totals()["peak"],
        "denied_cost": max(_rounded(float(np.average(recent.rate, weights=recent.length)), 2), 1),
        "demand_factor": 1.0,
        "capacity_factor": 1.0,
        "demand_cv": min(round(volume.cv, 2), 10),
        "season": volume.seasons.months.round(2).tolist(),
        "price_season": prices.seasons.months.round(2).tolist(),
        "booking_bands": sample.bands.tolist(),
        "warm_up": YEAR + 7 * (4 + horizon // 7),
        "days": YEAR,
        "replications": 10,
        "policies": {"recommended": RECOMMENDED.format(max(horizon // SOLVES, 1))},
        "classes": [
            {
                "name": prices.names[each],
                "rate": round(float(prices.rates[each]), 2),
                "demand": _rounded(demand[each], 3),
                "weekdays": ratio(volume.by_weekday[each], demand[[each]]).round(2).tolist(),
                "lengths": np.trim_zeros(_per_cent(volume.lengths[each]), "b"),
                "booking_curve": _per_cent(volume.timing[each]),
                "cancel_rate": _rounded(attrition.cancel_rate[each], 3),
                **_cancel_curve(attrition.by_band[each], attrition.cancel_rate[each]),
                "no_show": _rounded(attrition.no_show[each], 2),
            }
            for each in np.argsort(-prices.rates, kind="stable")
        ],
    }
    notes = fit_warnings(log, sample, sell_outs, volume.seasons.years, prices.seasons.years)
    return Fit(keys, sample, sell_outs.ceiling, list(notes))


def _cancel_curve(by_band: Floats, mean: float) -> dict[str, list[float]]:
    return (
        {"cancel_curve": [_rounded(each / mean, 2) for each in by_band]} if np.ptp(by_band) else {}
    )


def _rounded(value: float, digits: int) -> float:
    return float(f"{value:.{digits}g}")


def _per_cent(shares: Floats) -> list[float]:
    return [round(100 * share, 1) for share in shares.tolist()]
