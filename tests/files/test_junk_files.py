"""Spoil a sound file of every kind. Reading it gives a result or an InputError."""

import random
import re
import shutil
from contextlib import suppress
from pathlib import Path

import pytest

from rmsystem import InputError, load_log, load_scenario, load_study
from rmsystem.files.tables.capacity import read_capacity
from rmsystem.files.tables.choices import read_choices
from rmsystem.files.tables.fare_classes import read_fare_classes
from rmsystem.files.tables.offer_chances import read_offer_chances
from rmsystem.files.tables.product_sales import read_product_sales
from rmsystem.files.tables.sales import read_sales
from rmsystem.logs.property import Property

pytestmark = pytest.mark.filterwarnings("ignore::rmsystem.InputWarning")

SAMPLES = Path(__file__).with_name("samples")
STUDY = Path(__file__).parents[1] / "stored" / "format-1" / "study"
ROUNDS = 40

WORDS = [
    *("", " ", "0", "1", "-1", "0.5", "50%", "%", "1.234", '"1,5"', "1e-320", "1e15", "1e999"),
    *("1000000000", "9" * 30, "9" * 5000, "nan", "inf", "true", "null", "x", "x" * 200_000, "²"),
    *("\0", '"', '""', '"x"', '"\\u0000"', "[]", "{}", "[[]]", "[{}]", "[" * 2000, "+", "Total"),
    *("0001-01-01", "9999-12-31", "01/02/24", "market", "price", "sales", "group", "\n"),
]


def spoiled(text, rng):
    """With a value replaced, a line lost or repeated, or the end cut off; once or twice."""
    for _ in range(rng.choice([1, 1, 2])):
        values = list(re.finditer(r'"[^"\n]*"|[\w.+-]+', text))
        lines, kind = text.split("\n"), rng.random()
        if kind < 0.75 and values:
            old = rng.choice(values)
            new = rng.choice(WORDS if kind < 0.6 else [each[0] for each in values])
            text = text[: old.start()] + new + text[old.end() :]
        elif kind < 0.95:
            at = rng.randrange(len(lines))
            text = "\n".join(lines[:at] + [lines[at]] * rng.choice([0, 2]) + lines[at + 1 :])
        else:
            text = text[: rng.randint(0, len(text))]
    return text


def build(path):
    return load_scenario(path).build()


def build_network(path):
    return build(path.with_name("airline-network.toml"))


READERS = {
    "log.csv": lambda path: load_log(path).totals(),
    "capacity.csv": lambda path: read_capacity(path, Property()),
    "classes.csv": read_fare_classes,
    "totals.csv": read_sales,
    "curves.csv": read_sales,
    "products.csv": lambda path: read_product_sales(path, ["holiday"]),
    "offers.csv": read_offer_chances,
    "choices.csv": read_choices,
    "windows.csv": lambda path: read_choices(path.with_name("choices.csv"), path),
    "hub.txt": build,
    **dict.fromkeys(["legs.csv", "paths.csv", "fares.csv", "markets.csv"], build_network),
    **{path.name: build for path in sorted(SAMPLES.glob("*.toml"))},
    "study.json": lambda path: load_study(path.parent).to_json(),
}


@pytest.mark.parametrize("name", READERS)
def test_a_spoiled_file(name, tmp_path):
    shutil.copytree(STUDY if name == "study.json" else SAMPLES, tmp_path, dirs_exist_ok=True)
    path, rng = tmp_path / name, random.Random(name)
    READERS[name](path)
    sound = path.read_text(encoding="utf-8")
    for _ in range(ROUNDS):
        path.write_text(spoiled(sound, rng), encoding="utf-8")
        with suppress(InputError):
            READERS[name](path)
