"""Which coefficients of a choice model the data identify.

Before a fit, a term may be a mere copy of others. After it, the likelihood may turn out to be
flat in some direction, most often because it rises for ever.
"""

import numpy as np
from scipy import linalg

from rmsystem.core.arrays import Bools, Floats
from rmsystem.estimation.choice.windows import NO_PURCHASE, Windows

COPY = 1e-10  # the share of a term's variation that must be its own
FLAT = 1e-8  # the share of the possible information that must be there
INVOLVED = 1e-4
LIKELY = 1.92  # a 95% interval holds all within this of the best log-likelihood

UNKNOWN = "the no-purchase constant and the arrival rate are not identified"


def copies(variation: Floats, free: Bools) -> dict[int, list[int]]:
    """Each free term that is a linear function of earlier ones, with those that it copies."""
    scale = np.sqrt(np.maximum(np.diag(variation), 0))
    kept: list[int] = []
    found: dict[int, list[int]] = {}
    root = np.zeros_like(variation)  # grows into the Cholesky factor of the kept terms
    for term in map(int, np.flatnonzero(free)):
        known = root[: len(kept), : len(kept)]
        shared = linalg.solve_triangular(known, variation[kept, term], lower=True)
        own = variation[term, term] - shared @ shared
        if own > COPY * scale[term] ** 2:
            root[len(kept), : len(kept) + 1] = *shared, np.sqrt(own)
            kept.append(term)
        else:
            weights = np.abs(linalg.solve_triangular(known.T, shared)) * scale[kept]
            found[term] = [kept[at] for at in np.flatnonzero(weights > INVOLVED * scale[term])]
    return found


def apart_from(free: Bools, terms: list[int]) -> Bools:
    return free & ~np.isin(np.arange(len(free)), terms)


def invert(information: Floats, possible: Floats, free: Bools) -> tuple[Floats, list[int]]:
    """The covariance of the free terms, and those along which the likelihood is flat."""
    covariance = np.zeros_like(information)
    if not free.any():
        return covariance, []
    block = np.ix_(free, free)
    scale = np.sqrt(np.diag(possible)[free])
    scales = np.outer(scale, scale)
    shares, axes = linalg.eigh(information[block] / scales, possible[block] / scales)
    is_flat = shares < FLAT
    covariance[block] = axes[:, ~is_flat] / shares[~is_flat] @ axes[:, ~is_flat].T / scales
    flat = axes[:, is_flat] / np.linalg.norm(axes[:, is_flat], axis=0)
    return covariance, np.flatnonzero(free)[(np.abs(flat) > INVOLVED).any(axis=1)].tolist()


def statements(windows: Windows, copied: dict[int, list[int]], flat: list[int]) -> dict[int, str]:
    """A sentence for each term that is not identified."""
    found = {term: _why_flat(windows, term) for term in flat}
    for term, originals in copied.items():
        if term >= windows.slopes.start:
            found[term] = _why_copied(windows, term, originals)
            continue
        for product in (term, *originals):
            found[product] = (
                f"no sale compares {windows.terms[product]!r} with the reference product, even "
                "through others, so its constant is not identified"
            )
    for term in windows.unsold:
        if term in found:
            found[term] = (
                f"{windows.terms[term]!r} was never chosen, so its constant has no lower limit"
            )
    return dict(sorted(found.items()))


def why_unbounded(may_be_all: bool, may_be_few: bool) -> str | None:
    """Given whether the sales allow that all arrivals buy, and that next to none do."""
    if may_be_all and may_be_few:
        return f"{UNKNOWN}: sales respond too little to the offer to say what share of arrivals buy"
    if may_be_all:
        return f"{UNKNOWN}: the constant has no lower limit, for every arrival may have bought"
    if may_be_few:
        return (
            f"{UNKNOWN}: neither has an upper limit, for buyers may be any small share of arrivals"
        )
    return None


def _why_flat(windows: Windows, term: int) -> str:
    if term == NO_PURCHASE:
        return f"{UNKNOWN}: many values fit the sales equally well"
    return (
        f"{windows.terms[term]!r} is not identified: no one finite value fits best, as when a "
        "product, or the cheapest one, is chosen whenever it is offered"
    )


def _why_copied(windows: Windows, term: int, originals: list[int]) -> str:
    name = windows.terms[term]
    attributes = [repr(windows.terms[at]) for at in originals if at >= windows.slopes.start]
    values = np.ma.masked_array(windows.values[..., term - windows.slopes.start], ~windows.offered)
    if attributes:
        cause = f"moves in step with {' and '.join(attributes)}, whose slope includes its effect"
    elif not values.ptp(axis=0).any():
        cause = "never moves for any product, and the constants include its effect"
    elif originals:
        cause = "moves for all products together, and the constants include the gaps between them"
    else:
        cause = "never differs between the products of an offer that sold"
    return f"{name!r} is not identified: it {cause}"
