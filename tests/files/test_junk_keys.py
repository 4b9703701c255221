"""Give any key of any industry a wrong type or an extreme value. It builds, or is refused."""

import random
from contextlib import suppress
from copy import deepcopy
from datetime import date
from math import inf, nan
from pathlib import Path

import pytest

from rmsystem import InputError, load_scenario
from rmsystem.demand.model import Seeds
from rmsystem.files.scenarios.reader import INDUSTRIES

SAMPLES = Path(__file__).with_name("samples")
ROUNDS = 150

VALUES = [
    *(0, -1, 1, 2, 1e-320, 1e-9, 1 - 1e-9, 1100, 10**6, 10**9, 1e12, 10**400, 1e308, nan, inf),
    *(True, "", "x", "\0", "a/b(", date(2024, 1, 1), {}, {"x": 1}, {"x": {}}, {"name": []}),
    *([], [0], [[]], [{}], ["x"], [0, 0], [1e12] * 2, [1e-320] * 2, [1e12] * 7, [0] * 12),
    [1] * 5000,
]


def keys_in(value, prefix=""):
    """Every dotted key, with each list's first item standing for the rest."""
    is_list = isinstance(value, list | tuple)
    items = enumerate(value[:1]) if is_list else value.items() if isinstance(value, dict) else ()
    for key, item in items:
        yield f"{prefix}{key}"
        yield from keys_in(item, f"{prefix}{key}.")


@pytest.mark.parametrize("industry", INDUSTRIES)
def test_a_spoiled_key(industry):
    path, rng = SAMPLES / f"{industry}.toml", random.Random(industry)
    keys = list(keys_in(load_scenario(path).model_dump()))
    for _ in range(ROUNDS):
        with suppress(InputError):
            spec = load_scenario(path, **{rng.choice(keys): deepcopy(rng.choice(VALUES))})
            spec.build().demand.draw(1, Seeds(spec.seed, 0))
