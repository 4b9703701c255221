"""The points of a sweep."""

import json
import math
from collections.abc import Iterable, Mapping, Sequence
from itertools import islice, product
from typing import Any

from rmsystem.core.errors import require
from rmsystem.industries.spec import Spec

MAX_POINTS = 1_000
MAX_REPLICATIONS = 1_000_000  # over all points


def sweep_points(vary: Mapping[str, Iterable[Any]]) -> list[dict[str, Any]]:
    """Every combination of the values, as plain data; one empty setting if nothing varies."""
    require(len(vary) <= 2, f"a sweep varies one or two keys, not {len(vary)}")
    axes = []
    for key, values in vary.items():
        require(
            isinstance(values, Iterable) and not isinstance(values, str),
            f"vary {key}: give a list of values",
        )
        axes.append(list(islice(values, MAX_POINTS + 1)))
        require(axes[-1], f"vary {key}: give at least one value")
    count = math.prod(map(len, axes))
    require(
        count <= MAX_POINTS,
        f"the sweep is above the limit of {MAX_POINTS:,} points: vary fewer values",
    )
    axes = json.loads(
        json.dumps(
            axes, default=lambda value: value.tolist() if hasattr(value, "tolist") else str(value)
        )
    )
    for key, values in zip(vary, axes, strict=True):
        require(len(set(map(str, values))) == len(values), f"vary {key}: a value comes twice")
    return [dict(zip(vary, values, strict=True)) for values in product(*axes)]


def check_replications(specs: Sequence[Spec]) -> None:
    """Refuse a sweep that could run more replications than can be kept in memory."""
    asked = sum(spec.replications for spec in specs)
    most = sum(
        max(spec.replications, spec.max_replications if spec.precision else 0) for spec in specs
    )
    key = "replications" if asked > MAX_REPLICATIONS else "max_replications"
    require(
        most <= MAX_REPLICATIONS,
        f"the sweep's {len(specs):,} points need up to {most:,} replications, above the limit of "
        f"{MAX_REPLICATIONS:,}: reduce {key}, or vary fewer values",
    )
