"""The multivariate fit beside SciPy's censored fits, and how its cost grows with the products."""

from collections.abc import Iterator
from functools import partial

import numpy as np
from scipy import stats

from benchmarks.command import main
from benchmarks.measuring import Figure, timed
from rmsystem import fit_multivariate

CURVES, PERIODS, CLOSED, CORRELATION = 500, 6, 0.4, 0.3
REPEATS = 5


def run(days: int | None) -> Iterator[Figure]:
    sales, closed = sales_of(products=2)

    def scipys() -> list[tuple[float, float]]:
        cells = zip(sales.reshape(CURVES, -1).T, closed.reshape(CURVES, -1).T, strict=True)
        return [stats.norm.fit(stats.CensoredData.right_censored(*cell)) for cell in cells]

    baseline, exact = timed(scipys, REPEATS)[0], seconds(2, "exact")
    yield Figure("Time, twelve SciPy fits", baseline, "{:.2f} s")
    yield Figure("  times that, exact, 2 products", exact / baseline, "{:.2f}", at_most=5)
    approximate = {products: seconds(products, "ep") for products in (2, 6, 12, 24)}
    for products, time in approximate.items():
        yield Figure(f"  times that, ep, {products} products", time / baseline, "{:.2f}")
    # A sweep over the cells is cubic in the products.
    yield Figure("ep, 12 products over 6", approximate[12] / approximate[6], "{:.1f}", at_most=8)


def sales_of(products: int) -> tuple[np.ndarray, np.ndarray]:
    rng, covariance = np.random.default_rng(0), CORRELATION + (1 - CORRELATION) * np.eye(products)
    shocks = rng.multivariate_normal(np.zeros(products), covariance, CURVES, method="cholesky")
    demand = 10 + shocks[..., None] + rng.normal(size=(CURVES, products, PERIODS))
    limit = stats.norm.isf(CLOSED, 10, np.sqrt(2))
    return np.minimum(demand, limit), demand > limit


def seconds(products: int, method: str) -> float:
    """The median leaves out compiling."""
    return timed(partial(fit_multivariate, *sales_of(products), method=method), REPEATS)[0]


if __name__ == "__main__":
    main({"correlated": run})
