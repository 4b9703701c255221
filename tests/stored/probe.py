"""A plug-in that logs each of its runs, and misbehaves as the files beside it say.

Tests copy it into their own folder. Those files are no part of the study, so it can be resumed.
"""

import os
import time
from pathlib import Path

import numpy as np

from rmsystem import Control

HERE = Path(__file__).parent


class Probe:
    needs_forecast = False

    def __init__(self, price=150):
        self.price, self.is_logged = price, False

    def optimize(self, forecast, stock, rng):
        if not self.is_logged:
            self.is_logged = True
            self.start(f"{os.getpid()} {rng.random()}/{stock.capacity.max()}")
        units = np.arange(1, stock.left.max() + 2)
        protected = rng.integers(30, 50, stock.left.shape)
        return Control(bid_prices=self.price * (units <= protected[..., None]))

    def start(self, mark):
        with (HERE / "runs.log").open("a") as log:
            print(mark, file=log)
        runs = (HERE / "runs.log").read_text().splitlines()
        earlier = len(runs) - 1 - runs[::-1].index(mark)
        if any(earlier >= int(file.suffix[1:]) for file in HERE.glob("fail-after.*")):
            raise ValueError("as planned")
        while any(earlier >= int(file.suffix[1:]) for file in HERE.glob("hold-after.*")):
            time.sleep(0.02)


class Faulty:
    needs_forecast = False

    def __init__(self, fault):
        self.fault = fault

    def optimize(self, forecast, stock, rng):
        prices = np.zeros(stock.left.shape)
        if stock.first_date < 2:
            return Control(bid_prices=prices)
        if self.fault == "raises":
            raise OwnError("no", "luck")
        return Control(bid_prices=prices + np.nan if self.fault == "nan" else prices[1:])


class OwnError(Exception):
    """Pickle cannot rebuild it, since it takes other arguments than it passes on."""

    def __init__(self, first, second):
        super().__init__(f"{first} {second}")
