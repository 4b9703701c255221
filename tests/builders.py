"""Small networks, stocks and runs for the tests."""

import numpy as np
from hypothesis import strategies as st

from rmsystem import FCFS, Control, Forecast, Hotel, Policy, Stock
from rmsystem.core.history import Bookings
from rmsystem.core.network import Network, Product
from rmsystem.demand.requests import Requests, in_time_order
from rmsystem.engine.scenario import Scenario
from rmsystem.engine.simulation import Simulation

RNG = np.random.default_rng(0)  # for optimizers that draw nothing
NO_BOOKINGS = Bookings._make(np.zeros((len(Bookings._fields), 0)))


def network_of(lengths, periods=(1,), **settings):
    """One resource, and a product of its own class for each length."""
    products = tuple(Product(f"p{rank}", rank, length) for rank, length in enumerate(lengths))
    return Network(("units",), tuple(p.name for p in products), products, periods, **settings)


def stock_of(network, capacity, dates=1, held=None):
    held = np.zeros((dates, len(network.products)), int) if held is None else np.array(held)
    booked = network.load(held * 1.0).astype(int)
    capacity = np.broadcast_to(np.reshape(capacity, (-1, 1)), booked.shape)
    return Stock(network, np.arange(1.0, len(held) + 1), held, capacity, booked)


def forecast_of(fares, means, sds=None, show_chance=1.0):
    means = np.atleast_2d(means) * 1.0
    variance = means if sds is None else np.atleast_2d(sds) ** 2.0
    return Forecast(
        means[..., None], variance, np.broadcast_to(fares, means.shape) * 1.0, show_chance
    )


def request(time, date, product=0, units=1, fare=100.0, cancel_time=np.inf, shows=True):
    values = float(time), date, product, units, float(fare), float(cancel_time), shows
    return Requests.for_one_product(*(np.array([value]) for value in values))


def option_tables(requests):
    """The products and the willingness to pay by request and rank, padded with minus infinity."""
    start, stop = (
        requests.further.T if requests.has_choice else np.zeros((2, len(requests.time)), int)
    )
    rows = stop[:, None] - 1 - np.arange((stop - start).max(initial=0))
    is_listed, first = rows >= start[:, None], requests.product[:, None]
    products = np.where(is_listed, requests.further_product.take(rows, mode="clip"), first)
    wtp = np.where(is_listed, requests.further_wtp.take(rows, mode="clip"), -np.inf)
    return np.c_[first, products], np.c_[requests.wtp, wtp]


def in_full(requests):
    """The columns of the requests, free of where their further options are kept."""
    return *requests[:-3], *option_tables(requests)


def scenario_of(network, capacity, days, fare=100.0, **settings):
    fares = fare * network.lengths[None, :]
    return Scenario(network, None, np.reshape(capacity, (-1, 1)), fares, days, **settings)


def simulation_of(scenario, requests, policy=None):
    """The policy is in charge from the opening."""
    requests = requests if isinstance(requests, Requests) else in_time_order(requests)
    policy = policy or Policy(None, FCFS())
    return Simulation(scenario, requests, policy, policy, np.random.default_rng(0))


class Posting:
    """Posts the same parts on every date."""

    needs_forecast = False

    def __init__(self, **parts):
        self.parts = parts

    def optimize(self, forecast, stock, rng):
        rows = {"bid_prices": len(stock.capacity), "overbooking": len(stock.capacity)}
        return Control(
            **{
                name: np.repeat([part], rows.get(name, len(stock.held)), axis=0) * 1.0
                for name, part in self.parts.items()
            }
        )


def small_hotel(**changes):
    def rate_class(name, rate, curve, **more):
        shared = {"demand": 3, "lengths": [3, 2, 1], "cancel_rate": 0.03, "no_show": 0.1}
        return {"name": name, "rate": rate, "booking_curve": curve, **shared, **more}

    classes = [
        rate_class("high", 200, [1, 2, 4]),
        rate_class("low", 80, [5, 2, 1], advance_purchase=1),
    ]
    settings = {"rooms": 7, "booking_bands": [8, 4, 2], "denied_cost": 50, "demand_cv": 0.2}
    span = {"warm_up": 14, "head_start": 5, "days": 14, "replications": 2}
    return Hotel(**{**settings, **span, "classes": classes, **changes})


small_hotels = st.builds(
    small_hotel,
    rooms=st.integers(0, 12),
    demand_factor=st.sampled_from([0, 0.3, 1, 3]),
    warm_up=st.integers(0, 10),
    head_start=st.integers(0, 12),
    days=st.integers(1, 12),
    seed=st.integers(0, 1000),
)
