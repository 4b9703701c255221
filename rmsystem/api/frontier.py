"""Which offers are worth making."""

from itertools import product
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from rmsystem.core.choice import weight
from rmsystem.core.errors import require
from rmsystem.files.sheets.sheet import Reading
from rmsystem.files.tables.offer_chances import read_offer_chances
from rmsystem.industries.assortment import Assortment
from rmsystem.industries.spec import Spec
from rmsystem.optimization.choice.frontier import efficient

if TYPE_CHECKING:
    from matplotlib.figure import Figure

MAX_OPTIONS = 14


class Frontier:
    """What `efficient_sets` returns."""

    def __init__(self, offers: pd.DataFrame) -> None:
        offers = offers.sort_values(["sales", "revenue"], kind="stable")
        fares = efficient(offers.sales.to_numpy(), offers.revenue.to_numpy())
        self._offers = offers.assign(efficient=np.isfinite(fares), marginal_fare=fares)

    def table(self) -> pd.DataFrame:
        """Every offer: an arrival's `sales` and `revenue`, and the frontier's slope up to it."""
        return self._offers.copy()

    def figure(self) -> "Figure":
        from rmsystem.reporting.figures.frontier import frontier  # Matplotlib is slow to load

        offers = self._offers
        return frontier(list(offers.index), *(offers[key].to_numpy() for key in offers.columns[:3]))

    def __repr__(self) -> str:
        return self._offers[self._offers.efficient].drop(columns="efficient").to_string()


def efficient_sets(
    offers: Assortment | pd.DataFrame | str | Path, *, days_before: int = 0, **reading: Any
) -> Frontier:
    """The offers that no mixture of others beats, by earning more while selling no more.

    Give a table with the columns offer, product, price and chance; or a scenario, to try every set
    of its options at list prices, on the customers who come `days_before` the date.
    `columns`, `encoding`, `sheet` and `decimal` say how to read a file, as in `load_log`.
    """
    if isinstance(offers, Assortment):
        return Frontier(_every_set(offers, days_before))
    require(not isinstance(offers, Spec), 'efficient sets need a scenario with industry = "choice"')
    require(days_before == 0, "days_before is for a scenario: a table has its own chances")
    return Frontier(read_offer_chances(offers, Reading(**reading)))


def _every_set(spec: Assortment, days_before: int) -> pd.DataFrame:
    scenario = spec.build()
    network, options = scenario.network, len(spec.options)
    require(options <= MAX_OPTIONS, f"every set is tried for at most {MAX_OPTIONS} options")
    require(
        days_before in range(network.horizon), f"days_before must be 0 to {network.horizon - 1}"
    )
    period = network.period_of[int(days_before)]
    on_sale = network.offered[:, period]
    require(on_sale.any(), f"nothing is on sale {days_before} days before")
    week = scenario.demand.expect(np.arange(7))  # type: ignore[attr-defined]
    choice, fares = week.choice, week.fares[0]
    arrivals = choice.arrivals[..., period].sum(axis=0)
    require(arrivals.any(), f"nobody comes {days_before} days before")

    sets = np.array(list(product([True, False], repeat=options))[:-1])
    sets = sets[(sets[:, network.fare_class] <= on_sale).all(axis=1)]
    is_open = sets[:, network.fare_class]
    weights = weight(choice.constants + choice.slopes[:, period, None] * fares)
    buying = arrivals / arrivals.sum() / (1 + is_open @ weights.T)
    names = [", ".join(np.compress(members, network.classes)) for members in sets]
    chances = buying @ weights * is_open
    table = {"sales": chances.sum(axis=1), "revenue": chances @ fares}
    return pd.DataFrame(table, pd.Index(names, name="offer"))
