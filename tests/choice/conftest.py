import pytest

from rmsystem import Assortment

OPTIONS = [
    {"name": "Suite", "price": 240, "lowest": 180, "highest": 320},
    {"name": "Flex", "price": 160, "lowest": 110, "highest": 220},
    {"name": "Saver", "price": 110, "lowest": 80, "highest": 150, "advance_purchase": 2},
]
BUSINESS = {
    "name": "Business",
    "demand": 8,
    "booking_curve": [1, 3, 4],
    "constants": {"Suite": 2.6, "Flex": 2.2},
    "slopes": [-0.01],
    "lengths": [2, 1],
    "cancel_rate": 0.02,
    "no_show": 0.05,
}
LEISURE = {
    "name": "Leisure",
    "demand": 14,
    "booking_curve": [5, 3, 1],
    "constants": {"Suite": 5.5, "Flex": 4.6, "Saver": 4.2},
    "no_purchase": 1,
    "slopes": [-0.03, -0.025, -0.02],
    "lengths": [1, 1],
}


@pytest.fixture(scope="session")
def inn():
    """Two segments and stays of one or two nights; or the leisure guests alone, as given."""

    def build(leisure=None, **changes):
        segments = [BUSINESS, LEISURE] if leisure is None else [{**LEISURE, **leisure}]
        span = {"warm_up": 7, "days": 14, "replications": 2, "denied_cost": 100}
        usual = {"capacity": 12, "booking_bands": [8, 4, 2], "options": OPTIONS, **span}
        return Assortment(**{**usual, "segments": segments, **changes})

    return build
