"""The hotel of Newman, Ferguson, Garrow and Jacobs (2014), as windows of simulated sales."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from rmsystem.estimation.choice.windows import Windows

ROOMS = ("King1", "King3", "King4", "Queen1", "Special", "Suite1", "Suite2", "TwoDbl")
SLOPES = ("price", "price, day 1 on", "price, day 14 on")
KING1 = 1  # the reference, among the coefficients
CONSTANTS = np.array([0, -0.9535, 0.0488, -1.3131, -1.0926, 2.3141, -0.124, -1.0738])
TRUTH = np.r_[-5.3, CONSTANTS, -0.01719, -0.00361, -0.00193]
RATE, DAYS = 40, 28
# The first two offers of Table 6. The paper publishes no other prices for all eight rooms.
LOW = np.array([399, 329, 359, 359, 359, 529, 429, 359.0])
HIGH = np.array([469, 399, 429, 429, 429, 629, 529, 439.0])
PRICE_NOISE = 45  # tuned to give the deviations of Table 3

Availability = Callable[[np.random.Generator, int], np.ndarray]


def closing_for_good(rng: np.random.Generator, dates: int) -> np.ndarray:
    """In the last 21 days, each room closes with a chance of 6% a day."""
    closes = rng.random((dates, DAYS, len(ROOMS))) < 0.06
    closes[:, : DAYS - 21] = False
    return ~np.logical_or.accumulate(closes, axis=1).reshape(-1, len(ROOMS))


def hotel(
    seed: object,
    dates: int = 365,
    rate: float = RATE,
    truth: np.ndarray = TRUTH,
    availability: Availability = closing_for_good,
) -> Windows:
    """A window for each check-in date and day before it."""
    rng, count = np.random.default_rng(seed), dates * DAYS
    days_out = np.tile(np.arange(DAYS)[::-1], dates)
    offered = availability(rng, dates)
    prices = LOW + rng.random((count, 1)) * (HIGH - LOW) + rng.normal(0, PRICE_NOISE, offered.shape)
    values = prices[..., None] * (days_out[:, None, None] >= [0, 1, 14])
    return selling(offers(offered, values), truth, rate, rng)


def offers(offered: np.ndarray, values: np.ndarray) -> Windows:
    """Windows of one day that have sold nothing yet."""
    count, slopes = len(offered), SLOPES[: values.shape[2]]
    nothing = np.zeros(offered.shape)
    return Windows(offered, values, nothing, np.ones(count), np.zeros(count, int), ROOMS, slopes)


def chances(windows: Windows, coefficients: np.ndarray) -> np.ndarray:
    """[window, product]: the chance that an arrival buys it."""
    utility = coefficients[windows.constants] + windows.values @ coefficients[windows.slopes]
    odds = windows.offered * np.exp(utility - coefficients[0])
    return odds / (1 + odds.sum(axis=1, keepdims=True))


def selling(
    windows: Windows, truth: np.ndarray, rates: float | np.ndarray, rng: np.random.Generator
) -> Windows:
    arrivals = np.atleast_1d(rates)[windows.group] * windows.duration
    return replace(windows, sales=rng.poisson(arrivals[:, None] * chances(windows, truth)) * 1.0)
