"""The further accounts of a network or a market: by resource, market and customer response."""

from enum import IntEnum

import numpy as np

from rmsystem.core.arrays import Bools, Floats, Ints, ratio, sum_by
from rmsystem.core.network import Network
from rmsystem.demand.requests import Requests
from rmsystem.engine.ledger import Ledger
from rmsystem.engine.scenario import Scenario


def kinds_of(network: Network) -> list[str]:
    """Return the names of the kinds of resource, or an empty list if there is only one."""
    return list(network.kinds) if len(network.kinds) > 1 else []


def markets_of(network: Network) -> list[str]:
    """Return the names of the markets, or an empty list if no product names one."""
    return list(network.markets) if any(network.markets) else []


class Journey(IntEnum):
    """How a product uses the network. Stored series follow this order, and that of `Response`."""

    LOCAL = 0  # takes one kind of resource, and gives it back
    CONNECTING = 1
    ONE_WAY = 2


class Response(IntEnum):
    """What a customer did about its first choice at this seller."""

    NOT_CLOSED = 0
    SOLD_UP = 1  # to a higher class of the same family
    RECAPTURED = 2  # by any other product of this seller
    LOST_TO_RIVAL = 3
    LEFT = 4


class MarketAccounts:
    """The splits of revenue and units of some requests.

    Revenue is net of denial costs, so each split adds up to the run's total.
    """

    def __init__(self, scenario: Scenario, requests: Requests, is_measured: Bools):
        self.network, self.fares = scenario.network, scenario.fares
        self.requests, self.is_measured = requests, is_measured

    @staticmethod
    def applies(scenario: Scenario) -> bool:
        """Tell whether the scenario has several kinds of resource, or named markets."""
        return bool(kinds_of(scenario.network) or markets_of(scenario.network))

    def series(self, ledger: Ledger, span: slice, used: Floats, spare: Floats) -> dict[str, Floats]:
        """Split the ledger's revenue within the span.

        Args:
            ledger: What became of the same requests.
            span: The measured days.
            used: The unit-days within it, by product.
            spare: The units left idle, by day and kind of resource.
        """
        earned = ledger.revenue(span)
        found: dict[str, Floats] = {}
        if kinds_of(self.network):
            found |= self._by_kind(sum_by(earned, (ledger.sold.product, len(used))), used, spare)
        if markets_of(self.network):
            found |= self._by_market(ledger.sold, ledger.is_booked & self.is_measured, earned)
            found |= self._by_response(ledger, earned)
        return found

    def _by_kind(self, earned: Floats, used: Floats, spare: Floats) -> dict[str, Floats]:
        network, takes = self.network, self.network.takes
        journey = np.where(takes.sum(axis=1) > 1, Journey.CONNECTING, Journey.LOCAL)
        journey[network.moves.product] = Journey.ONE_WAY
        is_journey = journey == np.arange(len(Journey))[:, None]
        weights = self._local_fares()
        return {
            "capacity_by_kind": spare.sum(axis=0) + used @ takes,
            "used_by_journey_and_kind": (is_journey * used) @ takes,
            "upgrades_by_kind": np.maximum(-spare, 0).sum(axis=0),
            "revenue_by_kind": (earned / (takes @ weights)) @ takes * weights,
            "used_by_journey": is_journey @ used,
            "revenue_by_journey": is_journey @ earned,
        }

    def _local_fares(self) -> Floats:
        """Return each kind's mean local list fare, by which connecting fares are prorated."""
        takes = self.network.takes
        is_local = (takes.sum(axis=1) == 1) * 1.0
        fares = ratio((self.fares.mean(axis=0) * is_local) @ takes, is_local @ takes)
        return np.where(fares > 0, fares, fares[fares > 0].mean() if fares.any() else 1.0)

    def _by_market(self, sold: Requests, is_booked: Bools, earned: Floats) -> dict[str, Floats]:
        market, markets = self.network.market_of[sold.product], len(self.network.markets)
        columns: dict[str, Floats | Bools | Ints] = {
            "requests": self.is_measured & (self.requests.wtp > -np.inf),
            "bookings": is_booked,
            "units": sold.units * is_booked,
            "fares": sold.units * sold.fare * is_booked,
            "revenue": earned,
        }
        return {
            f"{name}_by_market": sum_by(column, (market, markets))
            for name, column in columns.items()
        }

    def _by_response(self, ledger: Ledger, earned: Floats) -> dict[str, Floats]:
        sold, is_booked = ledger.sold, ledger.is_booked
        family, rank = self.network.families, self.network.fare_class
        first, taken = self.requests.product, sold.product
        cases = {
            Response.NOT_CLOSED: ~ledger.first_closed,
            Response.SOLD_UP: (family[taken] == family[first]) & (rank[taken] < rank[first]),
            Response.RECAPTURED: is_booked,
            Response.LOST_TO_RIVAL: ledger.went_elsewhere,
        }
        response = np.select(list(cases.values()), list(cases), Response.LEFT)
        buyers = np.flatnonzero(is_booked & self.is_measured)
        saved = self._bought_down(buyers, taken[buyers], sold.fare[buyers])
        return {
            "customers_by_response": sum_by(self.is_measured, (response, len(Response))),
            "revenue_by_response": sum_by(earned, (response, len(Response))),
            "buy_down": np.array([np.count_nonzero(saved), saved @ sold.units[buyers]]),
        }

    def _bought_down(self, buyers: Ints, taken: Ints, paid: Floats) -> Floats:
        """Return each buyer's saving on the highest fare in that family that it would accept."""
        network, requests = self.network, self.requests
        place, option, most, _ = requests.options(buyers)
        rows, bought, highest = buyers[place], taken[place], paid.copy()
        fare = self.fares[requests.date[rows] % len(self.fares), option]
        accepts = (most >= fare) & (requests.days_before[rows] >= network.advance_purchase[option])
        is_other_class = (network.families[option] == network.families[bought]) & (option != bought)
        np.maximum.at(highest, place, fare * (accepts & is_other_class))
        return highest - paid
