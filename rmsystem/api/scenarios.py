"""Loading a scenario, and generating a booking log from one."""

from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from rmsystem.core.errors import require
from rmsystem.files.scenarios.reader import is_hub_and_spoke, read_hub_and_spoke, read_scenario
from rmsystem.industries.business import Business
from rmsystem.industries.hub_and_spoke import HubAndSpoke
from rmsystem.industries.spec import Spec
from rmsystem.logs.booking_log import Status
from rmsystem.logs.generated import generated_log
from rmsystem.policy.policy import Policy

if TYPE_CHECKING:
    from pandas import DataFrame


def load_scenario(source: str | Path, /, **settings: object) -> Business | HubAndSpoke:
    """Load a built-in scenario by name, a TOML file or a hub-and-spoke file, with keys replaced.

    >>> load_scenario("hotel", rooms=120).rooms
    120
    """
    if is_hub_and_spoke(source):
        return read_hub_and_spoke(Path(source), settings)
    return read_scenario(source, settings)


def generate(scenario: Spec, policy: Policy | str = "fcfs") -> "DataFrame":
    """The booking log of one simulated run, warm-up included, as it stands on the last day."""
    import pandas as pd

    require(isinstance(scenario, Spec), "give a scenario, such as load_scenario('hotel')")
    log = generated_log(scenario, policy)
    words = np.array([status.name.lower().replace("_", "-") for status in Status])
    columns = {
        "booked": log.booked,
        "start": log.start,
        "length": log.length,
        "rate": log.rate,
        "status": words[log.status],
        "cancelled": log.cancelled,
        "units": log.units,
        "segment": log.segment,
    }
    return pd.DataFrame(columns | ({"room_type": log.room_type} if any(log.room_type) else {}))
