import numpy as np
from builders import network_of, stock_of

from rmsystem import Control
from rmsystem.policy.journal import headlines


def test_the_bid_price_noted_is_that_of_the_next_unit_overbooking_included():
    stock = stock_of(network_of([1]), capacity=2, held=[[3]])
    control = Control(bid_prices=np.array([[[90.0, 60, 30, 10]]]), overbooking=np.array([[3.0]]))
    assert headlines(control, stock)["bid price"].tolist() == [60]
