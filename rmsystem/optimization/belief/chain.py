"""What the seller will come to believe of a date's shock, as a Markov chain."""

import numpy as np

from rmsystem.core.arrays import Floats, ratio
from rmsystem.core.shocks import Shocks

BELIEFS = np.linspace(-3, 3, 13)  # the shock's expected value, in today's deviations; 0 is today's

# The belief is a fair random walk, whose variance grows by 1 in a unit of time.
_STEPS = np.diff(np.eye(len(BELIEFS)), axis=0) / (BELIEFS[1] - BELIEFS[0])
_DECAY, _MODES = np.linalg.eigh(_STEPS.T @ _STEPS / 2)


def rates_and_moves(demand: Floats, shocks: Shocks, fares: Floats) -> tuple[Floats, Floats]:
    """Requests by date, period, belief and product; and chances by date, period, old and new.

    The shock is cut down to the one direction that moves revenue. A period's news is as much as
    all its requests would tell, though a closed class's are never seen.
    """
    direction = np.einsum("dp,dpbk->dk", fares, shocks.loadings)
    direction = ratio(direction, np.linalg.norm(direction, axis=1, keepdims=True))
    loadings = np.einsum("dpbk,dk->dpb", shocks.loadings, direction)
    noise = shocks.noise + (shocks.loadings**2).sum(axis=3) - loadings**2
    known = 1 - 1 / (1 + (loadings**2 / noise.clip(min=1e-9)).sum(axis=1).cumsum(axis=1))

    mean, slope = (part.transpose(0, 2, 1)[:, :, None] for part in (demand, loadings))
    rates = np.maximum(mean + slope * BELIEFS[:, None], 0)
    chances = _walk(known)[:, :, None, len(BELIEFS) // 2]
    rates = rates * ratio(mean, chances @ rates)  # the floor must not add demand
    return np.ascontiguousarray(rates), _walk(np.diff(known, axis=1, prepend=0))


def _walk(variance: Floats) -> Floats:
    """The chances of going from one belief to another, on two new axes."""
    return np.asarray(_MODES * np.exp(-_DECAY * variance[..., None, None]) @ _MODES.T).clip(min=0)
