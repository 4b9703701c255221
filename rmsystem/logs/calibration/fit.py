"""The fit of a scenario to a booking log, with notes on its limits."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from rmsystem.core.arrays import Floats, sum_by
from rmsystem.core.errors import require
from rmsystem.core.network import YEAR
from rmsystem.logs.booking_log import BookingLog, Dates, Labels, Status
from rmsystem.logs.calibration.closures import NEARLY_FULL, find_closures, real_capacity
from rmsystem.logs.calibration.complete import complete_dates, starting_on
from rmsystem.logs.calibration.sample import EPOCH, Sample, day_numbers, month_of, moved
from rmsystem.logs.calibration.scenario import FittedHotel
from rmsystem.logs.commercial import CommercialSettings, is_among
from rmsystem.logs.generated import generated_log
from rmsystem.logs.requests import PERIOD_EDGES, check_labels

MAX_CLASSES = 50
MIN_CLASS_SHARE = 0.015  # of the bookings
TOP_UPS = (0, 0.3, 0.8, 2)  # the further requests that are tried, for each booking of a full night
TRIAL_YEARS = 3
SLACK = 0.005  # once a month is this close to the most that it can earn, more demand is not added


@dataclass(frozen=True)
class Fit:
    """A fitted scenario's keys, and what a user of it should know."""

    keys: dict[str, Any]  # those of a `FittedHotel`, in the order and form that its file shows
    notes: list[str]


def fit_hotel(log: BookingLog, capacity: int | None, classes: int) -> Fit:
    """Fit a scenario to the last complete year of a log.

    Args:
        log: The whole log, with its property's settings.
        capacity: The scenario's rooms, if they are not those that the log shows.
        classes: The most classes.
    """
    require(
        1 <= classes <= MAX_CLASSES, f"max_classes must be from 1 to {MAX_CLASSES}, not {classes}"
    )
    require(capacity is None or capacity >= 1, f"capacity must be 1 or more, not {capacity}")
    check_labels(log, log.settings)
    typed = [each.size for each in log.settings.room_types]
    require(
        not typed or capacity in (None, sum(typed)),
        f"the room types add up to {sum(typed):,} rooms, not {capacity}; leave out the capacity, "
        "and then set the scenario's capacity_factor",
    )
    complete = complete_dates(log)
    dates, level = complete[-YEAR:], real_capacity(log, complete)
    recent = starting_on(log, dates)
    require(
        recent.rate[recent.stays].any(),
        f"{log.name}: no booking stayed and paid from {dates[0]} to {dates[-1]}, so there are no "
        "rates to fit",
    )
    near = _prepared(log, dates, _class_names(recent, classes))
    bookings = near.select(np.isin(day_numbers(near), np.arange(len(dates))))
    keys = _keys(log, dates, bookings, capacity or level)

    # Room types that are too few for the log describe another hotel, and so do not affect the fit.
    is_typed = sum(typed) >= NEARLY_FULL * level
    real, rooms = (log.settings, typed) if is_typed else (CommercialSettings(), [level])
    closures = find_closures(near, dates, real, rooms)
    weight = 1 + closures.turned_away
    real_keys = keys if is_typed else keys | {"rooms": level, "room_types": []}
    top_up = _top_up(real_keys, Sample(bookings, weight), dates, closures.had_filled)
    sample = Sample(bookings, (weight + top_up).round(2))
    notes = [_restored_note(bookings, sum(rooms), closures.turned_away, top_up)]
    if (given := sum(typed) or capacity or level) < NEARLY_FULL * level:
        notes.append(
            f"The scenario has {given:,} rooms and the log fills {level:,}, so the scenario sells "
            "less. Calibrate at the log's own capacity to judge the fit."
        )
    return Fit(_with_sample(keys, sample), [*notes, *_span_notes(log, complete)])


def _class_names(log: BookingLog, most: int) -> dict[str, str]:
    """Return the class of each segment. Small segments, and any beyond the limit, are pooled."""
    sizes = Counter(log.segment.tolist())
    forced = [name for name in sizes if is_among(name, log.settings.must_accept)]
    large = [name for name, size in sizes.most_common() if size >= MIN_CLASS_SHARE * len(log)]
    ranked = [name for name in dict.fromkeys([*forced, *large, *sizes]) if name]
    if len(sizes) > most or len(sizes) > len({*forced, *large}) + 1:
        require(len(forced) < most, f"max_classes must be over {len(forced)}, for must_accept")
        ranked = [name for name in ranked if name in (*forced, *large)][: most - 1]
    pool = "Other" if ranked else "All"
    while is_among(pool, ranked):
        pool += " segments"
    return {name: name if name in ranked else pool for name in sizes}


def _prepared(log: BookingLog, dates: Dates, classes: dict[str, str]) -> BookingLog:
    """Return the bookings that compete for the dates' rooms, in the form and order of a sample."""
    last_night = (starting_on(log, dates).start + starting_on(log, dates).length).max()
    log = log.select((log.start + log.length > dates[0]) & (log.start <= last_night))
    segment: Labels = np.array([classes.get(name, "") for name in log.segment], dtype=object)
    is_by_class = not log.settings.commissions and log.sold_through is log.segment
    log = replace(
        moved(log, (EPOCH - dates[0]).astype(int)),
        name="the sample",
        rate=log.rate.round(4),
        status=np.where(log.stays, Status.STAYED, log.status),
        segment=segment,
        channel=log.channel if is_by_class else log.sold_through,  # pooling must keep commissions
    )
    return log.select(np.lexsort((log.status, log.rate, log.length, log.booked, log.start)))


def _keys(log: BookingLog, dates: Dates, sample: BookingLog, rooms: int) -> dict[str, Any]:
    """Return all the scenario's keys but its sample and classes."""
    horizon = min(int(sample.lead_time.max()), YEAR) + 1
    return {
        "industry": "fitted-hotel",
        "name": log.name.partition(".")[0] or "calibrated",
        "description": f"Fitted to {len(sample):,} bookings in {log.name} that start from "
        f"{dates[0]} to {dates[-1]}",
        **({} if log.settings.room_types else {"rooms": rooms}),
        "sample": None,
        "sample_start": dates[0].item(),
        "sample_days": len(dates),
        "demand_factor": 1.0,
        "capacity_factor": 1.0,
        "price_factor": 1.0,
        "season": [1.0] * 12,
        "price_season": [1.0] * 12,
        "restored_factor": 1.0,
        "demand_cv": 0.0,
        "denied_cost": 0.0,
        **_commercial_keys(log.settings, sample),
        "booking_bands": [horizon, *(edge for edge in PERIOD_EDGES[::-1] if edge < horizon)],
        "start": (dates[-1] + 1).item(),
        "days": YEAR,
        "warm_up": YEAR + 7 * (4 + horizon // 7),
        "replications": 4,
        "policies": FittedHotel.model_fields["policies"].default,
    }


def _commercial_keys(settings: CommercialSettings, sample: BookingLog) -> dict[str, Any]:
    """Return the property's settings, less those for labels that only earlier years had."""

    def present(names: list[str], labels: Labels) -> list[str]:
        return [name for name in names if is_among(name, set(labels))]

    fees = []
    for rule in settings.cancellation_fees:
        named = (column for column in ("rate_plan", "deposit") if getattr(rule, column))
        kept = {each: present(getattr(rule, each), getattr(sample, each)) for each in named}
        if all(kept.values()):
            fees.append(rule.model_dump(exclude_defaults=True) | kept)
    channels = present(list(settings.commissions), sample.sold_through)
    types = [
        each.model_copy(update={"codes": present(each.codes, sample.room_type)})
        for each in settings.room_types
    ]
    tables = {
        "must_accept": present(settings.must_accept, sample.segment),
        "commissions": {name: settings.commissions[name] for name in channels},
        "cancellation_fees": fees,
        "room_types": [each.model_dump(exclude_defaults=True) for each in types],
    }
    return {key: getattr(settings, key) for key in ("walk_cost", "room_cost", "elasticity")} | {
        key: table for key, table in tables.items() if table
    }


def _with_sample(keys: dict[str, Any], sample: Sample) -> dict[str, Any]:
    levels = sorted(sample.levels(keys["sample_days"]).items(), key=lambda item: -item[1][0])
    classes = [{"name": name, "rate": rate, "demand": demand} for name, (rate, demand) in levels]
    return keys | {"sample": sample, "classes": classes}


def _top_up(keys: dict[str, Any], sample: Sample, dates: Dates, had_filled: Floats) -> Floats:
    """Return the further requests with which `fcfs` earns each month's logged revenue.

    The real hotel overbooked, and its bookings are those that fitted together. So `fcfs` sells
    fewer rooms from the same bookings on other dates. A few amounts are simulated, on the nights
    that had filled, and each month's is interpolated between them.
    """
    if not had_filled.any():
        return had_filled
    months = month_of(dates)

    def by_month(log: BookingLog) -> Floats:
        day = day_numbers(log) % YEAR
        revenue = sum_by(log.units * log.length * log.rate * log.stays, (day, YEAR))
        return sum_by(revenue[: len(dates)], (months, 12))

    def earned(amount: float) -> Floats:
        trial = _with_sample(keys, Sample(sample.log, sample.weight + amount * had_filled))
        span = {"start": dates[0].item(), "warm_up": 28, "days": TRIAL_YEARS * YEAR}
        log = generated_log(FittedHotel(**trial | span))
        log = starting_on(log, dates[0] + np.arange(TRIAL_YEARS * YEAR))
        return by_month(moved(log, (EPOCH - dates[0]).astype(int))) / TRIAL_YEARS

    curves = np.maximum.accumulate([earned(amount) for amount in TOP_UPS]).T
    targets = np.minimum(by_month(sample.log), (1 - SLACK) * curves[:, -1])
    amounts = np.array([np.interp(*each, TOP_UPS) for each in zip(targets, curves, strict=True)])
    return np.asarray(amounts[months[sample.day]] * had_filled)


def _restored_note(log: BookingLog, rooms: int, turned_away: Floats, top_up: Floats) -> str:
    refused, more = (np.average(each, weights=log.units) for each in (turned_away, top_up))
    if refused + more < 0.0005:
        return (
            f"The log seldom reaches {rooms:,} rooms, so no demand is restored. It lacks any "
            "requests that were refused for another reason; raise demand_factor to allow for them."
        )
    return (
        f"Sell-outs at {rooms:,} rooms turned away an estimated {refused:.1%} more than was "
        f"booked, and the scenario restores that. It adds {more:.1%} on full nights, so that fcfs, "
        "which never overbooks, earns the logged revenue. restored_factor scales both."
    )


def _span_notes(log: BookingLog, complete: Dates) -> Iterator[str]:
    recent = starting_on(log, complete[-YEAR:])
    if left_out := len(log) - len(recent):
        yield (
            f"{left_out:,} of {len(log):,} bookings are not used. The fit takes the last year of "
            "start dates whose whole time on sale lies within the log."
        )
    if len(complete) < YEAR:
        yield (
            f"The fit covers only {len(complete)} days, so the rest of the year repeats their "
            "weeks. Edit season and price_season."
        )
    elif len(complete) >= 1.5 * YEAR:
        earlier = complete[-2 * YEAR : -YEAR]
        then, now = (starting_on(log, dates) for dates in (earlier, earlier + YEAR))
        nights = [(each.units * each.length * each.stays).sum() for each in (then, now)]
        if then.revenue and now.revenue:
            growth = nights[1] / nights[0]
            yield (
                "Demand and rates are those of the last year, with no trend. On the year before, "
                f"nights changed by {growth - 1:+.1%} and rates by "
                f"{now.revenue / then.revenue / growth - 1:+.1%}."
            )
