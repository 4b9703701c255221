import numpy as np
import pytest
from scipy.stats import norm

from rmsystem.optimization.solvers.unit_value import Claims, next_unit_values


@pytest.mark.parametrize("seed", range(200))
def test_the_search_finds_what_sorting_every_claim_does(seed):
    rng = np.random.default_rng(seed)
    count = rng.integers(1, 80)
    fares = rng.choice(rng.lognormal(4, rng.uniform(0, 3), count), count)  # with ties
    means, variances = rng.exponential(2, (2, count)) * (rng.random((2, count)) < 0.8)
    left = rng.integers(0, 2 * means.sum() + 2, 1)
    claims = Claims(np.array([0, count]), np.arange(count), fares, fares, means, variances)
    [found] = next_unit_values(claims, left, np.ones(1), np.ones(count))

    order = np.argsort(-fares, kind="stable")
    mean, variance, revenue = (each[order].cumsum() for each in (means, variances, fares * means))
    reaches = norm.sf(left - 0.5, mean, np.sqrt(variance + 1e-12))
    values = np.minimum(revenue / np.maximum(mean, 1e-300) * reaches, fares[order])
    assert found == pytest.approx(values.max(), abs=1e-9)
