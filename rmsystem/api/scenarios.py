"""Getting a scenario to compare policies in."""

from pathlib import Path

from rmsystem.files.scenarios.reader import is_hub_and_spoke, read_hub_and_spoke, read_scenario
from rmsystem.industries.business import Business
from rmsystem.industries.hub_and_spoke import HubAndSpoke


def load_scenario(source: str | Path, /, **settings: object) -> Business | HubAndSpoke:
    """Load a built-in scenario by name, a TOML file or a hub-and-spoke file, with keys replaced.

    >>> load_scenario("hotel", rooms=120).rooms
    120
    """
    if is_hub_and_spoke(source):
        return read_hub_and_spoke(Path(source), settings)
    return read_scenario(source, settings)
