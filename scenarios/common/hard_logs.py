"""Logs that are hard to forecast: changes to a real one, and invented hotels."""

from dataclasses import replace

import numpy as np

from rmsystem.logs.booking_log import NO_DATE, BookingLog, Status

YEAR = 364


def _day(log, dates):
    return (dates - log.start.min()).astype(int)


def thinned(log, days, shares):
    """Keep whole parties, with a chance that moves through these shares by the day of arrival."""
    day = _day(log, log.start)
    keys = np.c_[day, log.lead_time, log.length, np.unique(log.segment, return_inverse=True)[1]]
    party = np.unique(keys, axis=0, return_inverse=True)[1].ravel()
    return log.select(
        np.random.default_rng(0).random(len(log))[party] < np.interp(day, days, shares)
    )


def rising_rates(log, a_year=1.3):
    return replace(log, rate=log.rate * a_year ** (_day(log, log.booked) / YEAR))


def with_parties(log, share=0.5):
    """Add cheap, early parties of 15 to 60 rooms. Four in five cancel, all their rooms at once."""
    rng = np.random.default_rng(1)
    size = rng.integers(15, 61, round(share * len(log) / 37.5))
    like = rng.choice(len(log), len(size))
    lead, cancels = rng.integers(30, 365, len(size)), rng.random(len(size)) < 0.8
    start, month = log.start[like], log.start.astype("datetime64[M]")
    parties = {
        "booked": start - lead,
        "start": start,
        "length": rng.integers(1, 5, len(size)),
        "rate": 0.7 * np.array([log.rate[month == each].mean() for each in month[like]]),
        "units": np.ones(len(size), int),
        "status": np.where(cancels, Status.CANCELLED, Status.STAYED),
        "cancelled": np.where(cancels, start - rng.integers(7, lead), NO_DATE),
        "segment": np.full(len(size), "Groups", dtype=object),
    }
    columns = {name: np.r_[getattr(log, name), each.repeat(size)] for name, each in parties.items()}
    return BookingLog(log.name, **columns)


def years_swapped(log):
    """The second year comes first, so guests book later than before, and rates fall."""
    log = log.select(_day(log, log.start) < 2 * YEAR)
    shift = np.where(_day(log, log.start) < YEAR, YEAR, -YEAR)
    moved = {name: getattr(log, name) + shift for name in ("booked", "start", "cancelled")}
    return replace(log, **moved)


def invented(seed, opening=0.3, growth=1.1, is_capped=True):
    """A town hotel of about 200 rooms, over 26 months. The seed draws its seasons and segments.

    Demand starts at the share `opening`, reaches its level in nine months, and has `growth` a
    year. With `is_capped`, the log lacks the stays that would have made more than 200 in a night.
    """
    rng, days = np.random.default_rng(seed), np.arange(793)
    phase, swing = rng.uniform(0, 2 * np.pi), rng.uniform(0.15, 0.4)
    season = 1 + swing * np.sin(2 * np.pi * days / 365 + phase)
    events = np.repeat(rng.lognormal(0, 0.12, len(days)), 4)[: len(days)]
    level = np.interp(days, [0, 270], [opening, 1]) * growth ** (days / YEAR - 1) * season * events
    drift, inflation = rng.uniform(0.8, 1.4), rng.uniform(1, 1.25)
    segments = {  # share of stays, mean party, mean lead, rate, chance of cancelling
        "Online": (0.45, 1.2, 70, 1.15, 0.35),
        "Direct": (0.12, 1.1, 30, 1.2, 0.15),
        "Corporate": (0.08, 1.5, 12, 0.85, 0.2),
        "Operators": (0.2, 4, 120, 0.8, 0.4),
        "Groups": (0.15, 20, 190, 0.75, 0.7),
    }
    parts = []
    for name, usual in segments.items():
        share, party, lead, rate, cancels = usual * rng.uniform(0.85, 1.15, 5)
        week = rng.uniform(0.7, 1.3, 7)[days % 7]
        day = days.repeat(rng.poisson(68 * level * week * share / (1 - cancels) / max(party, 1)))
        count = len(day)
        ahead = rng.gamma(1 + lead / 100, lead / (1 + lead / 100), count) * drift ** (
            day / YEAR - 1
        )
        ahead = ahead.clip(0, 540).astype(int)
        start = np.datetime64("2015-07-01") + day
        status = rng.choice(3, count, p=[0.99 - cancels, cancels, 0.01])
        notice = (ahead * rng.beta(0.9, 0.7, count)).astype(int)
        rate *= 100 * season[day] * inflation ** (day / YEAR) * rng.lognormal(0, 0.22, count)
        columns = {
            "booked": start - ahead,
            "start": start,
            "length": 1 + rng.negative_binomial(6, 0.76, count),
            "rate": rate.round(2),
            "status": status,
            "cancelled": np.where(status == Status.CANCELLED, start - notice, NO_DATE),
            "segment": np.full(count, name, dtype=object),
        }
        size = rng.geometric(1 / max(party, 1), count).clip(max=80)
        parts.append({key: each.repeat(size) for key, each in columns.items()})
    columns = {key: np.concatenate([part[key] for part in parts]) for key in parts[0]}
    log = BookingLog(f"town {seed}", units=np.ones_like(columns["length"]), **columns)
    return _capped(log, 200) if is_capped else log


def _capped(log, rooms):
    """As a hotel would log it that closed a night once its stays had filled it."""
    used, kept, day = np.zeros(1200, int), [], _day(log, log.start)
    stays = log.stays
    for row in np.argsort(log.booked, kind="stable"):
        nights = slice(day[row], day[row] + log.length[row])
        if used[nights].max() < rooms:
            used[nights] += stays[row]
            kept.append(row)
    return log.select(np.array(kept))
