"""Airline networks of any size, for timing."""

import numpy as np

from rmsystem import AirlineNetwork, load_scenario


def hub(legs: int, **settings: object) -> AirlineNetwork:
    """`airline-network` with more banks: 140 paths for every 40 legs, each with its own demand."""
    base = load_scenario("airline-network").model_dump()
    copies, spare = divmod(legs, len(base["legs"]))
    if spare or copies < 1:
        raise ValueError(f"legs must be a multiple of {len(base['legs'])}")
    rng = np.random.default_rng(0)
    tables: dict[str, list[dict]] = {"legs": [], "paths": [], "fares": [], "markets": []}
    for copy in range(copies):
        tag = f"/{copy}" if copy else ""
        tables["legs"] += [row | {"name": row["name"] + tag} for row in base["legs"]]
        tables["fares"] += [row | {"market": row["market"] + tag} for row in base["fares"]]
        tables["paths"] += [
            {"market": row["market"] + tag, "legs": [leg + tag for leg in row["legs"]]}
            for row in base["paths"]
        ]
        for row in base["markets"]:
            factor = rng.uniform(0.85, 1.15) if copy else 1.0
            demand = {segment: factor * mean for segment, mean in row["demand"].items()}
            tables["markets"].append({"name": row["name"] + tag, "demand": demand})
    return AirlineNetwork.model_validate(base | tables | settings)
