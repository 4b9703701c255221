import copy

import pytest
from builders import small_hotel

from rmsystem import InputError, compare
from rmsystem.files.plugin import load_plugin
from rmsystem.study.naming.methods import METHODS

PLUGIN = """
from __future__ import annotations
from dataclasses import dataclass
import numpy as np
from rmsystem import Control

def table(stock, price):
    return np.full(stock.capacity.shape, float(price))

@dataclass
class FlatBidPrice:
    price: float = 0
    needs_forecast = False

    def optimize(self, forecast, stock, rng):
        return Control(bid_prices=table(stock, self.price))
"""


@pytest.fixture
def load(tmp_path):
    def load_text(text):
        (tmp_path / "mine.py").write_text(text)
        load_plugin(tmp_path / "mine.py")

    before = copy.deepcopy(METHODS)
    yield load_text
    METHODS.update(before)


def test_a_class_runs_by_name_with_parameters_on_two_workers(load):
    load(PLUGIN)
    sweep = compare(
        small_hotel(), "flat-bid-price", vary={"flat-bid-price.price": [0, 999]}, jobs=2
    )
    fcfs, free, _, closed = sweep.summary().revenue
    assert (free, closed) == (fcfs, 0)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("x = 1\n1 / 0", "line 2: ZeroDivisionError"),
        ("raise SystemExit(0)", "SystemExit"),
        ("class A:\n  def __init__(self, every): ...\n  def forecast(self, h): ...", "keeps every"),
        ("def f(:", "SyntaxError.*line 1"),
        ("from rmsystem import EM", "no class in it"),
        ("class EM:\n  def unconstrain(self, curves): ...", "em is the name of a built-in"),
    ],
)
def test_a_bad_file_is_named(load, text, message):
    with pytest.raises(InputError, match=f"mine.py.*{message}"):
        load(text)
