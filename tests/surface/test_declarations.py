"""What a user's own method may declare is heeded, under the names that the manual gives."""

import numpy as np
import pandas as pd
import pytest

from rmsystem import (
    DLP,
    Control,
    Forecast,
    InputError,
    MarginalFares,
    MovingAverage,
    Policy,
    Unconstrained,
    compare,
    load_scenario,
    unconstrain,
)

FLIGHT = load_scenario("littlewood", warm_up=0, days=2, replications=1)


class Open:
    def optimize(self, forecast, stock, rng):
        return Control()


class Flat:
    def forecast(self, history):
        demand = np.ones((len(history.coming), *history.network.offered.shape))
        return Forecast(demand, demand.sum(axis=2), history.fares, buy_down=0 * demand)


class Twice:
    def unconstrain(self, curves):
        return Unconstrained(2 * curves.totals)


def declaring(method, **declared):
    return type(method.__name__, (method,), declared)()


def run(forecaster, optimizer):
    return compare(FLIGHT, {"mine": Policy(forecaster, optimizer)}, jobs=1)


def test_needs_forecast():
    run(None, declaring(Open, needs_forecast=False))
    with pytest.raises(InputError, match="needs a forecaster"):
        run(None, Open())


def test_needs_curves():
    totals = pd.DataFrame({"sales": [3, 5], "closed": [1, 0]})
    assert unconstrain(totals, declaring(Twice, needs_curves=False))["mean"].item() == 8
    with pytest.raises(InputError, match="curve"):
        unconstrain(totals, Twice())


@pytest.mark.parametrize("part", ["choice", "buy_down"])
def test_needs(part):
    with pytest.raises(InputError, match=f"needs a forecast with {part}"):
        run(MovingAverage(), declaring(Open, needs=part))


def test_gives():
    run(declaring(Flat, gives="buy_down"), MarginalFares(DLP()))
    with pytest.raises(InputError, match="does not give"):
        run(Flat(), MarginalFares(DLP()))


def test_check():
    def check(self, network):
        raise InputError(f"{len(network.products)} products are too many")

    for parts in (declaring(Flat, check=check), Open()), (Flat(), declaring(Open, check=check)):
        with pytest.raises(InputError, match="2 products are too many"):
            run(*parts)
