from pathlib import Path

import pandas as pd
import pytest
from small_markets import airline, hotel

from rmsystem import InputError, load_scenario
from rmsystem.files.scenarios.reader import built_in_files
from rmsystem.files.scenarios.settings import with_settings


@pytest.fixture
def mine(tmp_path):
    for path, text in built_in_files("airline-competition", tmp_path / "my.toml").items():
        path.write_text(text)
    return tmp_path / "my.toml"


def test_new_writes_the_tables_and_never_overwrites(command):
    assert command("new", "airline-network", "sub/my hub.toml")[0] == 0
    assert load_scenario("sub/my hub.toml") == load_scenario("airline-network")
    Path("b-fares.csv").write_text("mine")
    status, _, errors = command("new", "airline-network", "b.toml")
    assert (status, Path("b-fares.csv").read_text(), Path("b.toml").exists()) == (2, "mine", False)
    assert "b-fares.csv exists" in errors


@pytest.mark.parametrize(
    ("table", "row", "message"),
    [
        ("paths", "W1-E1,W1-HUB + HUB-E9", "my-paths.csv, line 18: unknown leg 'HUB-E9'; did you"),
        ("paths", "Mars,W1-HUB", "my-paths.csv, line 18: unknown market 'Mars'"),
        ("paths", "W1-HUB,W1-HUB", "my-paths.csv, line 18: .* comes twice"),
        ("paths", "W1-E1,W1-HUB+W1-HUB", "my-paths.csv, line 18: a leg comes twice"),
        ("paths", "W1-E1,", "my-paths.csv, line 18, column 'legs': an empty cell"),
        ("fares", "Mars,Y,100", "my-fares.csv, line 50: unknown market 'Mars'"),
        ("fares", "W1-E1,Z,100", "my-fares.csv, line 50: unknown class 'Z'"),
        ("fares", "W1-E1,Y,100", "my-fares.csv, line 50: .* comes twice"),
        ("fares", "W1-E1,Y,0", "my-fares.csv, line 50, column 'fare': '0' must be above 0"),
        ("legs", "W1-HUB,5", "my-legs.csv, line 10: 'W1-HUB' comes twice"),
        ("legs", "X,-5", "my-legs.csv, line 10, seats: must be greater"),
        ("markets", "Mars,1,1", "my-markets.csv, line 10: the market 'Mars' has no path"),
        ("markets", "Mars,1,-1", "my-markets.csv, line 10, demand.leisure: must be greater"),
    ],
)
def test_a_bad_row_is_refused_by_file_and_line(mine, table, row, message):
    with mine.with_name(f"my-{table}.csv").open("a") as file:
        file.write(row + "\n")
    with pytest.raises(InputError, match=message):
        load_scenario(mine)


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"legs": "absent.csv"}, "absent.csv: there is no such file"),
        ({"classes.B.restrictions": ["no dogs"]}, "classes.1.restrictions: segment 'business'"),
        ({"classes.B.advance_purchase": 6}, "classes.1.advance_purchase: must be 0, or"),
        ({"classes.B.cabin": "first"}, "classes.1.cabin: there are no cabins"),
        ({"classes.B.nmae": "x"}, "did you mean name"),
        ({"segments.0.frat5": [2, 3]}, "segments.0.frat5: needs one number, or"),
        ({"segments.0.frat5": 1}, "segments.0.frat5.0: must be greater than 1"),
        ({"segments.0.name": "firms"}, "my-markets.csv, line 1: no column is named 'firms'"),
        ({"rivals.0.legs": [{"name": "X", "seats": 1}]}, "rivals.0.paths.0: unknown leg 'W1-HUB'"),
        ({"rivals.0.legs": [{"name": "X", "seat": 1}]}, "rivals.0.legs.0.seat: .* mean seats"),
        (
            {"rivals.0.events": [{"start": 1, "demand_factor": 2}]},
            "rivals.0.events: all sellers share",
        ),
        ({"rivals.0.policy": "emsr-c"}, "rivals.0.policy: .*unknown policy 'emsr-c'"),
        (
            {"rivals.0.events": [{"start": 1, "price_factor": 2, "classes": ["Z"]}]},
            "rivals.0.events.0.cl",
        ),
        ({"legs": "a\0b"}, "legs: .* is no file name"),
        ({"demand_factor": 1000}, "above the limit of 20,000,000"),
        ({"demand_factor": 450}, "the table of choices needs .* reduce demand_factor"),
    ],
)
def test_a_bad_key_is_refused(mine, settings, message):
    with pytest.raises(InputError, match=message):
        load_scenario(mine, **settings).build()


@pytest.mark.parametrize(
    ("make", "keys", "message"),
    [
        (airline, {"fares": airline().fares[:2]}, "paths.1: the market 'A-C' has no fare"),
        (airline, {"cabins": [{"name": "a", "upgrade_to": "a"}]}, "cabins.0.upgrade_to: .* cycle"),
        (airline, {"legs": [{"name": "AB"}]}, "legs.0: give seats"),
        (hotel, {"rooms": None}, "rooms: give these or else room_types"),
        (
            airline,
            {"classes": [{"name": name} for name in "MYQ"]},
            "fares.0: 'Y' costs more than 'M' in the market 'A-B'",
        ),
        (
            hotel,
            {
                "batch_means": True,
                "rivals": [{"name": "b", "events": [{"start": 3, "price_factor": 2}]}],
            },
            "rivals.0.events: leave no steady state",
        ),
        (hotel, {"rivals": [{"name": "b"}] * 2}, "rivals.1.name: 'b' comes twice"),
        (
            hotel,
            {"rivals": [{"name": "b", "room_types": [{"name": x, "size": 1} for x in "st"]}]},
            "rivals.0.classes.0.room_type",
        ),
    ],
)
def test_tables_must_fit_together(make, keys, message):
    with pytest.raises(ValueError, match=message):
        make(**keys)


def test_settings_reach_the_rows_of_files_and_outlive_them(mine):
    pd.read_csv(mine.with_name("my-legs.csv")).assign(seats=7).to_excel(
        mine.with_name("theirs.xlsx"), index=False
    )
    mine.write_text(mine.read_text().replace("[[rivals]]", '[[rivals]]\nlegs = "theirs.xlsx"'))
    spec = load_scenario(mine, **{"legs.W2-HUB.seats": 3})
    for table in mine.parent.iterdir():
        table.unlink()
    scenario = with_settings(spec, {"capacity_factor": 2}).build()
    assert scenario.capacity[0, 1] == 6
    assert scenario.rivals[0].scenario.capacity.tolist() == [[14] * 8]


def test_cabins_are_columns_of_the_legs_and_upgrades_pool_them(mine):
    legs = pd.read_csv(mine.with_name("my-legs.csv")).drop(columns="seats")
    legs.assign(Front=4, Back=30).to_csv(mine.with_name("my-legs.csv"), index=False)
    cabins = [{"name": "front"}, {"name": "back", "upgrade_to": "front"}]
    settings = {f"classes.{name}.cabin": "back" for name in "BMHQV"} | {"classes.Y.cabin": "front"}
    scenario = load_scenario(mine, cabins=cabins, **settings).build()
    assert scenario.network.kinds[:2] == ("W1-HUB front", "W1-HUB back")
    assert scenario.capacity[0, :2].tolist() == [4, 34]
    assert [scenario.network.products[at].resources for at in (0, 16)] == [(0, 1), (1,)]


def test_origin_and_destination_stand_in_for_the_market(mine):
    fares = pd.read_csv(path := mine.with_name("my-fares.csv"))
    fares[["Orig", "Dest"]] = fares.pop("market").str.split("-", expand=True)
    fares.rename(columns={"class": "RBD"}).to_csv(path, index=False)
    assert load_scenario(mine) == load_scenario("airline-competition")


def test_other_marks_may_join_legs(mine):
    path = mine.with_name("my-paths.csv")
    path.write_text(path.read_text().replace("+", "/"))
    assert load_scenario(mine) == load_scenario("airline-competition")
