"""Markets that are small enough to reason about."""

from rmsystem import AirlineNetwork, HotelMarket

CALENDAR = {"booking_bands": [6, 3], "cycle": 1, "warm_up": 0, "days": 10}
SEGMENTS = [
    {
        "name": "business",
        "booking_curve": [1, 3],
        "frat5": [2.5, 3.5],
        "costs": {"no refund": 0.8, "connection": 0.2},
        "preference": 0.3,
    },
    {
        "name": "leisure",
        "booking_curve": [3, 1],
        "frat5": 1.6,
        "costs": {"no refund": 0.1, "connection": 0.05},
        "preference": 0.1,
    },
]
CLASSES = [
    {"name": "Y"},
    {"name": "M", "restrictions": ["no refund"]},
    {"name": "Q", "restrictions": ["no refund"], "advance_purchase": 3},
]


def fares(market, *prices):
    rows = zip("YMQ", prices, strict=False)
    return [{"market": market, "fare_class": name, "fare": fare} for name, fare in rows]


def airline(**keys):
    """A to C is flown non-stop and through B."""
    tables = {
        "segments": SEGMENTS,
        "classes": CLASSES,
        "legs": [{"name": name, "seats": 8} for name in ("AB", "BC", "AC")],
        "markets": [
            {"name": "A-B", "demand": {"business": 6, "leisure": 10}},
            {"name": "A-C", "demand": {"business": 10, "leisure": 20}, "reference_fare": 160},
        ],
        "paths": [
            {"market": "A-B", "legs": "AB"},
            {"market": "A-C", "legs": "AB + BC"},
            {"market": "A-C", "legs": ["AC"]},
        ],
        "fares": fares("A-B", 250, 100) + fares("A-C", 400, 240, 150),
    }
    return AirlineNetwork(**CALENDAR | tables | keys)


def hotel(**keys):
    tables = {
        "segments": [each | {"demand": 14, "lengths": [2, 1]} for each in SEGMENTS],
        "rooms": 10,
        "classes": [
            each | {"rate": rate} for each, rate in zip(CLASSES, [200, 130, 90], strict=True)
        ],
    }
    return HotelMarket(**CALENDAR | tables | keys)
