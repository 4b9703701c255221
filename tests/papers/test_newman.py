"""Quick versions of the studies of Newman et al. (2014)."""

from functools import partial

import newman_table_3
import newman_tables_4_and_5
import numpy as np
import pytest
from common.newman import hotel
from common.newman_tables import ARRIVALS, NO_PURCHASE
from newman_tables_1_and_2 import one_sale_a_slice


def test_a_quarter_of_the_years_is_within_twice_the_fair_tolerance():
    test = newman_table_3.fair_test(newman_table_3.run(25))
    assert (test.Ours <= test["At most"] * [2, 2, 2, 1]).all(), test


def test_em_is_still_short_after_300_steps_where_the_two_step_method_is_not():
    closing = partial(newman_tables_4_and_5.closing_daily, 10, 20)
    fits = newman_tables_4_and_5.fit_all(hotel(seed, 90, availability=closing) for seed in range(2))
    assert (fits["EM"][ARRIVALS] < 0.95 * fits["Joint"][ARRIVALS]).all()
    assert fits["Two-step"][NO_PURCHASE].mean() == pytest.approx(-5.3, abs=0.4)


def test_clipping_keeps_one_sale_for_each_slice_that_had_any():
    windows = hotel(0, 30)
    clipped = one_sale_a_slice(windows, 10, np.random.default_rng(0))
    assert (clipped.sales <= windows.sales).all()
    assert clipped.sold.sum() == pytest.approx(10 * (1 - 0.9**windows.sold).sum(), rel=0.02)
