"""A process that ends a run early, and keeps what the seller then knows."""

from collections.abc import Callable, Generator

import simpy
from simpy.core import StopSimulation

from rmsystem.core.history import History
from rmsystem.core.stock import Stock
from rmsystem.engine.desk import Desk, UserProcess


def stop_on(day: int, dates: int, look: Callable[[History, Stock], None]) -> UserProcess:
    """Stop before the day's first customer, and show the records of so many coming dates."""

    def process(env: simpy.Environment, desk: Desk) -> Generator[simpy.Event, None, None]:
        yield env.timeout(day - env.now)
        look(desk._controller.history(dates), desk._controller.stock(dates))
        env.timeout(0).callbacks.append(StopSimulation.callback)

    return process
