from benchmarks import (
    car_rental,
    choice,
    choice_networks,
    correlated,
    engine,
    first_run,
    large_network,
    learning,
    markets,
    morning,
    optimizers,
    reading,
    replay,
    scaling,
    unconstraining,
)
from benchmarks.command import main

main(
    {
        "first_run": first_run.run,
        "car_rental": car_rental.run,
        "engine": engine.run,
        "unconstraining": unconstraining.run,
        "choice": choice.run,
        "choice_networks": choice_networks.run,
        "correlated": correlated.run,
        "reading": reading.run,
        "replay": replay.run,
        "morning": morning.run,
        "optimizers": optimizers.run,
        "markets": markets.run,
        "large_network": large_network.run,
        "learning": learning.run,
        "scaling": scaling.run,
    }
)
