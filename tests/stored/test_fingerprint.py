"""The digest is the same in every process, and changes with code or a parameter."""

import os
import runpy
from pathlib import Path

from stored.harness import PATIENCE

from rmsystem.study.fingerprint import digest

# As in a notebook. Each thing depends on the number in one way.
SOURCE = """
import collections, dataclasses, datetime, decimal, enum, functools, logging, pathlib, re, threading
import types, typing
import numba, numpy as np, pandas as pd, pydantic
from scipy.stats import norm
from rmsystem import Fixed, Optimizer, Policy
from rmsystem.study.fingerprint import digest

LEVEL, LOG, LOCK = NUMBER, logging.getLogger("mine"), threading.Lock()
helpers = types.ModuleType("helpers")
exec("def level(): return NUMBER", vars(helpers))

class Plain(Optimizer):
    def __init__(self, level): self.level, self.me = level, self
    def optimize(self): return LOG, LOCK, norm.ppf(0.5), super().optimize in {"a", "b", "c"}

@dataclasses.dataclass(frozen=True)
class Data:
    levels: list[int] = dataclasses.field(default_factory=lambda: [NUMBER])

@dataclasses.dataclass(slots=True)
class Slots:
    level: int

class Named(typing.NamedTuple):
    level: int = 0
    def optimize(self): return NUMBER

class Model(pydantic.BaseModel):
    level: int

class Level(enum.Enum):
    HIGH = NUMBER

class Lookup:
    def __getitem__(self, key): return NUMBER

class Lazy:
    @functools.cached_property
    def level(self): return NUMBER

class Partly:
    def __init__(self, level): self.level = level
    def to_dict(self): return {}

class Derived(Fixed):
    def optimize(self): return NUMBER

def closure(level): return lambda: level

things = {
    "attribute": Plain(NUMBER), "dataclass": Data(), "slots": Slots(NUMBER), "named": Named(),
    "pydantic": Model(level=NUMBER), "enum": Level.HIGH, "dunder": Lookup(), "lazy": Lazy(),
    "to_dict": Partly(NUMBER), "derived": Derived([1]), "ours": Policy(None, Fixed([NUMBER])),
    "global": lambda: LEVEL, "module": lambda: helpers.level(), "closure": closure(NUMBER),
    "cached": functools.cache(lambda: NUMBER), "numba": numba.njit(lambda: NUMBER),
    "partial": functools.partial(max, NUMBER), "ufunc": [np.add, np.maximum][NUMBER - 1],
    "function": [np.mean, np.median][NUMBER - 1], "builtin": [min, max][NUMBER - 1],
    "date": datetime.date(2024, 1, NUMBER), "decimal": decimal.Decimal(NUMBER),
    "deque": collections.deque(maxlen=NUMBER), "pattern": re.compile("NUMBER"),
    "path": pathlib.Path("NUMBER"), "range": range(NUMBER * 10**12), "set": {"a", "b", "NUMBER"},
    "rng": np.random.default_rng(NUMBER), "distribution": norm(NUMBER),
    "array": np.arange(3) * NUMBER, "dtype": np.zeros(2, ["i8", "f8"][NUMBER - 1]),
    "frame": pd.DataFrame({"a": ["x", "NUMBER"]}), "series": pd.Series([NUMBER, 3], [0, 0]),
}
digests = {name: digest(thing) for name, thing in things.items()}
"""


def test_it_changes_with_code_and_parameters():
    def digests(number):
        Path("notebook.py").write_text(SOURCE.replace("NUMBER", str(number)))
        return runpy.run_path("notebook.py", run_name="notebook")["digests"]

    first, again, other = digests(1), digests(1), digests(2)
    assert first == again
    assert [name for name in first if first[name] == other[name]] == []


def test_it_is_the_same_in_every_process(start):
    code = SOURCE.replace("NUMBER", "1") + "print(*digests.items(), sep='\\n')"
    processes = [start("-c", code, env=os.environ | {"PYTHONHASHSEED": seed}) for seed in "12"]
    (first, err), (second, _) = (each.communicate(timeout=PATIENCE) for each in processes)
    assert first, err
    assert first.splitlines() == second.splitlines()


def test_shared_parts_are_visited_once():
    nested = []
    for _ in range(60):
        nested = [nested, nested]
    assert digest(nested) != digest(nested[0])
