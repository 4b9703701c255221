"""Tests of which coefficients of a choice model the data identify, with explanations.

Before a fit, a term may be collinear with others (a "copy"). After it, the likelihood may turn out
to be flat in some direction, most often because it has no finite maximum.
"""

import numpy as np
from scipy import linalg

from rmsystem.core.arrays import Bools, Floats
from rmsystem.estimation.choice.windows import NO_PURCHASE, Windows

COPY = 1e-10  # a term is collinear if earlier terms explain all but this share of its variation
FLAT = 1e-8  # a direction is flat if it has less than this share of the possible information
INVOLVED = 1e-4  # the least weight at which a term is part of a collinear or flat direction
LIKELY = 1.92  # the drop in log-likelihood at the ends of a 95% confidence interval

UNKNOWN = "the no-purchase constant and the arrival rate are not identified"


def copies(variation: Floats, free: Bools) -> dict[int, list[int]]:
    """Map each free term that is a linear combination of earlier terms to those terms."""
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
    """Return a copy of the mask `free` with these terms set to False."""
    return free & ~np.isin(np.arange(len(free)), terms)


def invert(information: Floats, possible: Floats, free: Bools) -> tuple[Floats, list[int]]:
    """Return the covariance of the free terms, and the terms in which the likelihood is flat.

    A direction is flat if its `information` is a negligible share of `possible`, the information
    that the variation in the data could have given.
    """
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
    """Return a sentence for each unidentified term that says why, keyed by its index."""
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
    """Explain why the no-purchase constant is unbounded, or return None if it is bounded.

    Args:
        may_be_all: Whether the sales are consistent with every arrival buying.
        may_be_few: Whether they are consistent with almost no arrival buying.
    """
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
