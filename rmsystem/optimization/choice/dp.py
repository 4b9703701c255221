from dataclasses import dataclass
from typing import ClassVar

import numpy as np
from numpy.random import Generator

from rmsystem.core.control import Control
from rmsystem.core.errors import require
from rmsystem.core.forecast import Forecast
from rmsystem.core.network import Network
from rmsystem.core.registry import named
from rmsystem.core.stock import Stock
from rmsystem.optimization.choice.shop import Shop
from rmsystem.optimization.choice.unit_values import value_units


@named("choice-dp")
@dataclass(frozen=True)
class ChoiceDP:
    """Nested protection levels from the dynamic programme of Talluri and van Ryzin (2004).

    It chooses among the sets of the k products that close last as a unit's value rises. Unless
    segments share a product, these hold every efficient set. A product must leave the units that
    are worth more than its marginal fare.
    """

    needs: ClassVar[str] = "choice"

    def check(self, network: Network) -> None:
        require(network.takes_one_unit, "choice-dp serves one resource for one day: use cdlp")
        Shop.check(network, offers=len(network.products))

    def optimize(self, forecast: Forecast, stock: Stock, rng: Generator) -> Control:
        shop, fares = Shop.at_list_fares(forecast, stock), forecast.fares
        rank = np.argsort(np.argsort(-shop.closing_costs(fares), kind="stable"))
        sets = rank <= np.arange(fares.shape[1])[:, None, None, None]
        values = value_units(shop, stock, fares[:, None], sets & shop.offered)
        date, now = np.arange(len(fares)), stock.period
        marginal = values.fares[rank[date, now], date[:, None], now[:, None]]
        return Control(
            reserves=(values.posted[:, None] > marginal[..., None]).sum(axis=2) * 1.0,
            limits=np.where(marginal >= 0, np.inf, 0),
            bound=values.total if shop.is_exact else None,
        )
