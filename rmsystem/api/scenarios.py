"""Getting a scenario to compare policies in."""

from pathlib import Path

from rmsystem.files.scenario_file import read_scenario
from rmsystem.industries.business import Business


def load_scenario(source: str | Path, /, **settings: object) -> Business:
    """Load a built-in scenario by name, or a TOML file, with any of its keys replaced.

    >>> load_scenario("hotel", rooms=120).rooms
    120
    """
    return read_scenario(source, settings)
