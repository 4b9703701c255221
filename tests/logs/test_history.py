"""What a replay's policies learn from, and the ceiling that they are told."""

import json

import numpy as np
import pandas as pd
import pytest
from builders import simulation_of

from rmsystem import load_replay
from rmsystem.demand.model import Seeds

ROWS = [
    (1, 10, 2, 11, "cancelled", 4),
    (2, 11, 1, 22, "stayed", None),  # the one room is taken until the 4th
    (4, 11, 2, 33, "stayed", None),
    (5, 12, 3, 44, "stayed", None),  # and so is the night of the 12th
    (6, 13, 3, 55, "stayed", None),
    (7, 14, 1, 66, "stayed", None),
    (8, 16, 1, 77, "stayed", None),
]
LOG = pd.DataFrame(
    [
        (f"2024-03-{b:02}", f"2024-03-{s}", *rest, c and f"2024-03-{c:02}")
        for b, s, *rest, c in ROWS
    ],
    columns=["booked", "start", "length", "rate", "status", "cancelled"],
)


@pytest.mark.parametrize(
    ("keys", "rates", "ceiling"),
    [
        ({}, [11, 22, 33, 44, 55, 77], 3),
        ({"ceiling": False}, [11, 22, 33, 44, 55, 77], np.inf),
        ({"history": "own"}, [11, 33, 55, 77], np.inf),
    ],
)
def test_the_history_holds_what_the_hotel_would_have_sold(keys, rates, ceiling):
    scenario = load_replay(LOG, 1, start="2024-03-14", **keys).build()
    simulation = simulation_of(scenario, scenario.demand.draw(0, Seeds(0, 0)))
    simulation.advance_to(scenario.warm_up)
    history, stock = simulation.observe(3)
    sold = history.bookings
    assert (sold.fare / history.network.lengths[sold.product]).tolist() == rates
    assert history.ceiling == ceiling
    assert history.capacity.tolist() == [[1]] * (4 + len(stock.capacity))
    assert stock.capacity[:3, 0].tolist() == [0, 0, 1]


@pytest.mark.parametrize(
    ("options", "conditions", "words"),
    [
        ([1], ("full", 3, False), "no night's demand exceeds 3"),
        ([1, "--no-ceiling"], ("full", None, False), "told no ceiling"),
        ([1, "--set", "history=own"], ("own", None, False), "the hotel's own"),
        ([3, "--history", "own"], ("own", None, True), "cannot show the gain"),
    ],
)
def test_the_results_say_what_applied(command, options, conditions, words):
    LOG.to_csv("log.csv")
    replay = "replay", "log.csv", "--from", "2024-03-14", "-p", "fcfs", "--jobs", 1, "--capacity"
    assert words in " ".join(command(*replay, *options)[1].split())
    found = json.loads(command(*replay, *options, "--json")[1])
    assert tuple(found["conditions"].values()) == conditions
