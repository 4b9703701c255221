"""The baseline's linear programme: equations C.1 to C.7, built in PuLP and sent to CBC."""

from typing import NamedTuple

import numpy as np
import pulp
from scipy.special import pdtrc

NEGLIGIBLE = 0.001  # units that sell with a smaller chance are left out


class Problem(NamedTuple):
    """The dates on sale, today first."""

    lengths: list[int]  # by rental
    means: np.ndarray  # of Poisson demand to come, by date and rental
    fares: np.ndarray  # by date and rental
    cars_left: list[int]  # by date


class Plan(NamedTuple):
    value: float
    limits: dict[tuple[int, int], int]  # by date and rental


def has_cbc() -> bool:
    return hasattr(pulp, "PULP_CBC_CMD") and bool(pulp.PULP_CBC_CMD().available())


def solve(problem: Problem, pieces: int) -> Plan:
    lengths, means, fares, cars_left = problem
    # P(demand > y) for each y, whose running sum is E[min(limit, demand)] (C.4).
    chances = pdtrc(np.arange(int(means.max() + 4 * means.max() ** 0.5) + 4), means[..., None])
    expected_sales = np.insert(chances.cumsum(axis=2), 0, 0, axis=2)
    likely_units = (chances >= NEGLIGIBLE).sum(axis=2)

    lp = pulp.LpProblem("pnlp", pulp.LpMaximize)
    limits, revenue = {}, []
    cars_wanted: list[list[pulp.LpVariable]] = [[] for _ in cars_left]
    for date, rental in np.ndindex(means.shape):
        days = slice(date, date + lengths[rental])
        most = min(int(likely_units[date, rental]), *cars_left[days])
        if most == 0:
            continue
        limit = limits[date, rental] = lp.add_variable(f"B_{date}_{rental}", 0, most)
        sales = lp.add_variable(f"u_{date}_{rental}", 0)
        revenue.append((sales, fares[date, rental]))
        for slope, intercept in lines(expected_sales[date, rental, : most + 1], pieces):
            lp += pulp.LpAffineExpression([(sales, 1), (limit, -slope)]) <= intercept  # C.5
        for wanted in cars_wanted[days]:
            wanted.append(limit)
    lp += pulp.LpAffineExpression(revenue)  # C.1
    for wanted, cars in zip(cars_wanted, cars_left, strict=True):
        if wanted:
            lp += pulp.lpSum(wanted) <= cars  # C.3

    if lp.solve(pulp.PULP_CBC_CMD(msg=False, mip=False)) != pulp.LpStatusOptimal:
        raise RuntimeError(f"CBC found no optimum: {pulp.LpStatus[lp.status]}")
    closed = dict.fromkeys(np.ndindex(means.shape), 0)
    return Plan(lp.objective.value(), closed | {k: round(b.value()) for k, b in limits.items()})


def lines(expected_sales: np.ndarray, pieces: int) -> list[list[float]]:
    """The slope (C.6) and intercept (C.7) of each piece, between evenly spread whole limits."""
    most = len(expected_sales) - 1
    limits = np.linspace(0, most, min(pieces, most) + 1).round().astype(int)
    sales = expected_sales[limits]
    slopes = np.diff(sales) / np.diff(limits)
    return np.column_stack([slopes, sales[:-1] - slopes * limits[:-1]]).tolist()
