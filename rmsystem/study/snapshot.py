"""What the seller knows at one moment of a run."""

from copy import deepcopy
from dataclasses import replace
from typing import NamedTuple

from rmsystem.core.errors import require
from rmsystem.core.fallbacks import counting
from rmsystem.core.forecast import Forecast
from rmsystem.core.history import History
from rmsystem.core.stock import Stock
from rmsystem.demand.model import Seeds
from rmsystem.engine.lookout import stop_on
from rmsystem.study.plan import Plan
from rmsystem.study.running.replication import run


class Snapshot(NamedTuple):
    forecast: Forecast  # of the demand to come
    stock: Stock
    fallbacks: list[str]  # of that forecast


def snapshot_on(day: int, plan: Plan, name: str, seeds: Seeds) -> Snapshot:
    """Run a policy until the day begins, and ask its forecaster afresh."""
    scenario, policy = plan.whole_run, deepcopy(plan.policies[name])
    require(
        policy.forecaster,
        f"policy {name!r} has no forecaster: give one that has, such as dlp/pickup/exposure",
    )
    network, seen = scenario.network, []
    dates = policy.dates_to_control(network)

    def look(history: History, stock: Stock) -> None:
        assert policy.forecaster
        with counting() as tally:
            forecast = policy.forecaster.forecast(history)
        forecast.check(network, dates)
        seen.append(
            Snapshot(forecast.to_come(network, stock.days_to_go), stock, [*tally.fallbacks])
        )

    requests = scenario.demand.draw(scenario.dates_sold, seeds)
    run(replace(plan, processes=(stop_on(day, dates, look),)), name, requests, seeds)
    return seen[0]
