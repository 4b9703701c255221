"""How demand responds to a change in all prices."""

import numpy as np

from rmsystem.core.arrays import Floats


def demand_at(price_factor: Floats | float, elasticity: float) -> Floats:
    """Return the demand at a multiple of the reference prices, as a multiple of that at them.

    It is exp(-elasticity * (price_factor - 1)), which is the demand of customers whose willingness
    to pay is exponential. With ample capacity, revenue is highest at a factor of 1 / elasticity.

    Args:
        price_factor: The prices, as a multiple of the reference prices.
        elasticity: The percentage of demand that a rise of 1% loses, at the reference prices.

    >>> demand_at(np.array([0.9, 1, 3]), elasticity=1).round(3).tolist()
    [1.105, 1.0, 0.135]
    """
    return np.asarray(np.exp(-elasticity * (price_factor - 1)))
