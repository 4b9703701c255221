"""What the seller knows at one moment of a run."""

from collections.abc import Generator
from copy import deepcopy
from dataclasses import replace
from typing import NamedTuple

import simpy
from simpy.core import StopSimulation

from rmsystem.core.errors import require
from rmsystem.core.fallbacks import counting
from rmsystem.core.forecast import Forecast
from rmsystem.core.stock import Stock
from rmsystem.demand.model import Seeds
from rmsystem.engine.desk import Desk
from rmsystem.study.plan import Plan
from rmsystem.study.replication import run


class Outlook(NamedTuple):
    forecast: Forecast  # of the demand to come
    stock: Stock
    fallbacks: dict[str, int]  # in making that forecast, by cause


def outlook_on(day: int, plan: Plan, name: str, seeds: Seeds) -> Outlook:
    """Run a policy until the day begins, and ask its forecaster afresh."""
    scenario, policy = plan.whole_run, deepcopy(plan.policies[name])
    require(
        policy.forecaster,
        f"policy {name!r} has no forecaster: give one that has, such as dlp/pickup/exposure",
    )
    network, seen = scenario.network, []
    dates = policy.dates_to_control(network)

    def look(env: simpy.Environment, desk: Desk) -> Generator[simpy.Event, None, None]:
        yield env.timeout(day - env.now)
        assert policy.forecaster
        stock = desk._controller.stock(dates)
        with counting() as tally:
            forecast = policy.forecaster.forecast(desk._controller.history(dates))
        forecast.check(network, dates)
        to_come = forecast.to_come(network, stock.days_to_go)
        seen.append(Outlook(to_come, stock, dict(tally.fallbacks)))
        env.timeout(0).callbacks.append(StopSimulation.callback)

    requests = scenario.demand.draw(scenario.dates_sold, seeds)
    run(replace(plan, processes=(*plan.processes, look)), name, requests, seeds)
    return seen[0]
