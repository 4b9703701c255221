"""The exact revenue of the built-in `littlewood`."""

import numpy as np
from scipy import stats


def exact_revenue(protected: int) -> float:
    """For one flight: the discount customers buy first, up to the seats that are not protected."""
    counts = np.arange(250)
    discount = np.minimum(counts, 100 - protected)
    full = np.minimum(counts, 100 - discount[:, None]) @ stats.poisson.pmf(counts, 40)
    return float(stats.poisson.pmf(counts, 80) @ (120 * discount + 300 * full))
