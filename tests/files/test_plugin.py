import copy

import pytest
from builders import small_hotel

from rmsystem import InputError, InputWarning, compare
from rmsystem.files.plugin import load_plugin
from rmsystem.study.naming.methods import METHODS
from rmsystem.study.naming.policy_text import parse_policy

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
        ("class FCFS:\n  def optimize(self, f, s, r): ...", "fcfs is kept"),
    ],
)
def test_a_bad_file_is_named(load, text, message):
    with pytest.raises(InputError, match=f"mine.py.*{message}"):
        load(text)


def test_a_users_method_takes_over_the_name_of_a_built_in(load):
    with pytest.warns(InputWarning, match="dlp now means your DLP in the policies that you write"):
        load(PLUGIN.replace("FlatBidPrice", "DLP"))
    study = compare(small_hotel(), "dlp(price=999)", jobs=1)
    fcfs, closed = study.summary().revenue
    assert fcfs > closed == 0
    assert "Here dlp is a user's method" in study.to_json()
    assert "user's method" not in compare(small_hotel(), "rlp", jobs=1).to_json()


def test_a_users_forecaster_may_share_a_name_with_an_unconstrainer(load):
    load("class Holt:\n  def forecast(self, history): ...")
    assert type(parse_policy("dlp/holt", {}).forecaster).__module__ == "<plugin>"


ANNOTATED = """
from __future__ import annotations
from dataclasses import dataclass
from typing import TYPE_CHECKING, Literal

if TYPE_CHECKING:
    from decimal import Decimal

class Plain:
    def __init__(self, size: int = 1, mode: Literal["a", "b"] = "a", other: Decimal = 0):
        self.size, self.other = size, other
    def optimize(self, forecast, stock, rng): ...

@dataclass
class Data:
    size: int = 1
    mode: Literal["a", "b"] = "a"
    other: Decimal = 0
    def optimize(self, forecast, stock, rng): ...
"""


@pytest.mark.parametrize("name", ["plain", "data"])
def test_postponed_annotations_check_the_parameters(load, name):
    load(ANNOTATED)
    with pytest.raises(InputError, match="size must be a valid integer"):
        parse_policy(f"{name}(size=big)", {})
    with pytest.raises(InputError, match="mode must be 'a' or 'b'"):
        parse_policy(f"{name}(mode=c)", {})
    made = parse_policy(f"{name}(size=2.0, other=x)", {}).optimizer
    assert (repr(made.size), made.other) == ("2", "x")
