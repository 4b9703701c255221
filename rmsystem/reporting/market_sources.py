"""Splits of a policy's gain by journey, customer response, resource and market.

As in `sources`, the parts add up to the gain.
"""

from collections.abc import Sequence

import numpy as np

from rmsystem.core.arrays import Floats, ratio
from rmsystem.reporting.sources import Groups, Parts
from rmsystem.study.results import Results

JOURNEYS = ("Local", "Connecting", "One-way")
PURCHASES = ("First choice", "Sold up", "Recaptured")  # the responses that earn anything
MOST_NAMED = 12  # with more resources or markets than this, they are grouped into bands
BANDS = 5


def journeys(results: Results) -> list[int]:
    """Return the indices in `JOURNEYS` of the journey types that some policy sold."""
    return _found(results, "used_by_journey") if results.setting.seller.kinds else []


def responses(results: Results) -> list[int]:
    """Return the `Response` values that occurred under some policy."""
    return _found(results, "customers_by_response") if results.setting.seller.markets else []


def by_journey(results: Results, policy: str) -> Parts:
    """Split a policy's gain among local, connecting and one-way journeys."""
    parts = Groups("revenue_by_journey", list(JOURNEYS), np.arange(3)).split(results, policy)
    return [parts[journey] for journey in journeys(results)]


def by_response(results: Results, policy: str) -> Parts:
    """Split a policy's gain among first choices, sell-up and recapture."""
    places = np.array([0, 1, 2, 0, 0])
    parts = Groups("revenue_by_response", list(PURCHASES), places).split(results, policy)
    return [part for response, part in enumerate(parts) if response in responses(results)]


def utilisation(results: Results, policy: str) -> Floats:
    """Return utilisation by kind of resource, with NaN where there is no capacity."""
    used = results.series(policy, "used_by_journey_and_kind").sum(axis=0)
    return ratio(used, results.series(policy, "capacity_by_kind"), np.nan)


def mean_fares(results: Results, policy: str) -> Floats:
    """Return the mean fare by market, with NaN where nothing was booked."""
    fares, units = (results.series(policy, f"{name}_by_market") for name in ("fares", "units"))
    return ratio(fares, units, np.nan)


def resources(results: Results) -> Groups:
    """Group the kinds of resource by their utilisation under the baseline, highest first."""
    full = utilisation(results, results.setting.baseline)
    return _ranked("revenue_by_kind", results.setting.seller.kinds, full, "{:.0%} to {:.0%} full")


def markets(results: Results) -> Groups:
    """Group the markets by their mean fare under the baseline, highest first."""
    fares = mean_fares(results, results.setting.baseline)
    return _ranked(
        "revenue_by_market", results.setting.seller.markets, fares, "Fare {:,.0f} to {:,.0f}"
    )


def _ranked(series: str, names: Sequence[str], measure: Floats, span: str) -> Groups:
    """Give each name a group, by falling `measure`, or form bands labelled by `span` if many."""
    measure = np.nan_to_num(measure)
    order = np.argsort(-measure, kind="stable")
    if len(names) <= MOST_NAMED:
        return Groups(series, [names[index] for index in order], np.argsort(order))
    band = np.argsort(order) * BANDS // len(names)
    members = [measure[band == each] for each in range(BANDS)]
    return Groups(series, [f"{span.format(x.min(), x.max())} ({len(x)})" for x in members], band)


def _found(results: Results, series: str) -> list[int]:
    tables = [results.series(policy, series) for policy in results.setting.policies]
    return np.flatnonzero(np.any(tables, axis=0)).tolist()
