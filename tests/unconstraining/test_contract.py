"""What every registered unconstrainer must do."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from rmsystem import Curves, InputError
from rmsystem.core.fallbacks import counting
from rmsystem.study.naming.methods import METHODS

every_method = pytest.mark.parametrize("name", METHODS["unconstrainer"])


def unconstrain(name, curves):
    with counting() as tally:
        return METHODS["unconstrainer"][name]().unconstrain(curves), tally.fallbacks


@st.composite
def awkward_curves(draw):
    rng = np.random.default_rng(draw(st.integers(0, 10**6)))
    shape = draw(st.integers(1, 12)), draw(st.integers(1, 12))
    shares = draw(st.lists(st.sampled_from([0, 0.01, 0.5, 1]), min_size=1, max_size=5))
    is_open, days = rng.choice(shares, shape), rng.choice([1, 7], shape[1])
    return Curves(
        rng.poisson(draw(st.sampled_from([0, 0.1, 3, 500])) * is_open * days), is_open, days
    )


@every_method
@settings(max_examples=150)
@given(curves=awkward_curves())
def test_demand_is_finite_at_least_sales_and_untouched_where_open(name, curves):
    before = curves.sales.copy()
    estimate, _ = unconstrain(name, curves)
    assert np.isfinite([estimate.mean, estimate.sd]).all()
    assert np.min(estimate.variance) >= 0
    assert (estimate.demand >= curves.totals - 1e-9).all()
    np.testing.assert_allclose(estimate.demand[~curves.closed], curves.totals[~curves.closed])
    assert (curves.sales == before).all()


@every_method
def test_flat_demand_is_recovered(name):
    """Closing by the calendar makes methods of totals guess high: the life table by 5% ± 1."""
    rng = np.random.default_rng(0)
    demand = rng.poisson(1, (400, 40))
    is_open = np.arange(40) < np.where(np.arange(400) % 2, rng.integers(25, 40, 400), 40)[:, None]
    error = unconstrain(name, Curves(demand * is_open, is_open))[0].mean / demand.sum(1).mean() - 1
    assert (
        error < -0.08
        if name == "none"
        else abs(error)
        < ({"exposure": 0.01, "damped-holt": 0.08, "life-table": 0.06}.get(name, 0.05))
    )


@every_method
def test_a_history_that_was_never_open_is_a_counted_fallback(name):
    estimate, fallbacks = unconstrain(name, Curves(np.zeros((3, 4)), np.zeros((3, 4))))
    assert estimate.demand.tolist() == [0, 0, 0]
    assert fallbacks.total() == (name != "none")


@pytest.mark.parametrize(
    ("sales", "share", "cause"),
    [
        (2, 0, "sales in a period that was never open"),
        (-1, 1, "from 0 up"),
        (np.nan, 1, "from 0 up"),
        (1, 2, "share"),
    ],
)
def test_impossible_curves_name_the_row(sales, share, cause):
    with pytest.raises(InputError, match=f"row 1, period 0: .*{cause}"):
        Curves([[1], [sales]], [[1], [share]])
