"""What a study's runs, units and measures are called."""

from typing import NamedTuple

from rmsystem.study.setting import Setting

REPLAY_LEAD = 60  # days


class Measures(NamedTuple):
    """What an industry calls its three measures, of which the last is the others' product."""

    share_used: str
    revenue_of_used: str
    revenue_of_capacity: str


MEASURES = {
    "seat": Measures("Load factor", "Yield", "Revenue per available seat"),
    "room-night": Measures("Occupancy", "ADR", "RevPAR"),
    "car-day": Measures("Utilisation", "Revenue a day", "Revenue per available car-day"),
}


def measures(setting: Setting) -> Measures:
    return MEASURES[setting.unit_day]


def units(setting: Setting) -> str:
    """What a booking takes: "rooms" where capacity is counted in room-nights."""
    return setting.unit_day.partition("-")[0] + "s"


def furthest_lead(setting: Setting) -> int:
    """At which one lead time is shown. A log's longest is that of a single early booking."""
    return REPLAY_LEAD if setting.is_replay else setting.periods[0]


def run_nouns(setting: Setting) -> tuple[str, str]:
    """What one observation is called, and several."""
    if setting.is_replay:
        return "shuffle", "shuffles"
    return ("batch", "batches") if setting.batch_means else ("replication", "replications")
