import numpy as np
import pandas as pd
import pytest

from rmsystem import EMSRb, InputError, protect

COLUMNS = {"class": ["Y", "Q"], "fare": [200, 100], "mean": [30, 90], "sd": [5, 9]}
CLASSES = pd.DataFrame(COLUMNS)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ((COLUMNS, 100), "path or a DataFrame, not a dict"),
        ((CLASSES, 100, EMSRb()), "by its name"),
        *(((CLASSES, bad), "whole number") for bad in ({}, EMSRb(), "100", None, 99.5, np.nan)),
    ],
)
def test_an_argument_of_the_wrong_kind_is_named(arguments, message):
    with pytest.raises(InputError, match=message):
        protect(*arguments)


@pytest.mark.parametrize("capacity", [100.0, np.int64(100)])
def test_any_whole_number_is_a_capacity(capacity):
    assert protect(CLASSES, capacity).booking_limit.tolist() == [100, 70]
