"""Bid prices and offer sets from the choice-based deterministic linear programme (CDLP)."""

from dataclasses import dataclass
from typing import ClassVar

import numpy as np
from numpy.random import Generator

from rmsystem.core.control import Control
from rmsystem.core.forecast import Forecast
from rmsystem.core.network import Network
from rmsystem.core.registry import named
from rmsystem.core.stock import Stock
from rmsystem.optimization.choice import programme
from rmsystem.optimization.choice.best_offer import best_offer
from rmsystem.optimization.choice.market import ChoiceMarket
from rmsystem.optimization.choice.offer_sets import is_always_exact
from rmsystem.optimization.requirements import require_no_moves


@named("cdlp")
@dataclass(frozen=True)
class CDLP:
    """Open the set of products that earns most above the choice-based LP's bid prices.

    The linear programme chooses for how long to offer each set, subject to capacity (Liu and van
    Ryzin 2008). The set that is then opened maximises the sum over its products of expected sales *
    (fare - bid prices). It needs a choice model, such as that of `ChoiceForecaster`.
    """

    needs: ClassVar[str] = "choice"

    def check(self, network: Network) -> None:
        """Refuse one-way rentals, and a network too large for the table of offers."""
        require_no_moves(network, "cdlp")
        ChoiceMarket.check(network, offers=1)

    def optimize(self, forecast: Forecast, stock: Stock, rng: Generator) -> Control:
        """Return the bid prices, and close the products outside the current period's best set."""
        market = ChoiceMarket.at_list_fares(forecast, stock)
        plan = programme.solve(market, stock)
        _, is_open = best_offer(market, stock.network.total(plan.bid_prices))
        is_open = is_open[np.arange(len(is_open)), stock.period]
        bound = plan.value if is_always_exact(market) else None
        return Control(bid_prices=plan.bid_prices, limits=np.where(is_open, np.inf, 0), bound=bound)
