import numpy as np
import pytest

from rmsystem import Airline, InputError, load_scenario
from rmsystem.demand.model import Seeds


def test_the_chance_of_cancelling_follows_the_curve():
    fare = {"name": "Y", "fare": 1, "demand": 40_000, "booking_curve": [1, 0, 0]}
    fare |= {"cancel_rate": 0.1, "cancel_curve": [1, 0, 3]}
    demand = Airline(seats=1, booking_bands=[6, 5, 2], classes=[fare]).build().demand
    requests = demand.draw(1, Seeds(0, 0))
    assert (requests.cancel_time > requests.time).all()
    first_day = 0.1 / -np.log(0.9)  # the mean of 0.9 ** days, over up to one day
    held = [(requests.cancel_time > 1 - days_to_go).mean() for days_to_go in (5, 2, 1, 0)]
    assert held == pytest.approx(first_day * np.array([1, 1, 0.7, 0.49]), abs=0.008)
    assert demand.expect(np.arange(1)).show_chance[0] == pytest.approx([0.49, 0.49, 1])


@pytest.mark.parametrize(("curve", "cause"), [([1], "needs 8"), ([100] * 8, "less than 1")])
def test_a_wrong_curve_is_named(curve, cause):
    with pytest.raises(InputError, match=rf"classes\.0\.cancel_curve: .*{cause}"):
        load_scenario("hotel", **{"classes.0.cancel_curve": curve})
