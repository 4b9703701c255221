"""Choosing the warm-up from a pilot study."""

from dataclasses import replace

from rmsystem.industries.business import Business
from rmsystem.study.plan import Plan, make_plan
from rmsystem.study.running.campaign import Point, Workers, complete
from rmsystem.study.setting import setting_of
from rmsystem.study.statistics.steady_state import settling_day

PILOT_REPLICATIONS = 6
PILOT_DAYS = 364
PILOT_SEED = 2**40  # added to the seed, so that the pilot's demand is independent of the study's


def find_warm_up(business: Business, plan: Plan, workers: Workers) -> int:
    """Return the first day by which every policy has settled, by MSER-5 on a pilot study.

    The pilot keeps the takeover day. It leaves out seasons and users' processes, under which
    revenue never settles. MSER tends to truncate too little, so the scenario's own warm-up is a
    minimum.
    """
    changes = {
        "season": [1.0] * 12,
        "days": max(business.days, PILOT_DAYS),
        "seed": business.seed + PILOT_SEED,
        "hindsight": False,
    }
    pilot = business.model_copy(
        update={**changes, "batch_means": False, "precision": None, "methods": {}}
    )
    pilot_plan = replace(
        make_plan(pilot, plan.policies, plan.baseline),
        definitions=plan.definitions,
        label=plan.label,
    )
    point = Point({}, setting_of(pilot, pilot_plan), PILOT_REPLICATIONS)
    for _ in complete([point], [pilot_plan], workers):
        pass
    return max(business.warm_up, *(settling_day(point.results, name) for name in plan.policies))


def with_warm_up(business: Business, plan: Plan, warm_up: int) -> Business:
    """Return the scenario with a new warm-up, and with the takeover on the same day as before."""
    return business.model_copy(
        update={"warm_up": warm_up, "head_start": warm_up - plan.scenario.takeover}
    )
