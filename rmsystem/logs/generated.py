"""The booking log that a simulated run leaves."""

import numpy as np

from rmsystem.core.errors import require
from rmsystem.demand.model import Seeds
from rmsystem.engine.ledger import RequestStatus
from rmsystem.industries.spec import Spec
from rmsystem.logs.booking_log import NO_DATE, BookingLog, Status
from rmsystem.policy.policy import Policy
from rmsystem.study.plan import make_plan
from rmsystem.study.running.replication import run

DAY_ZERO = np.datetime64("2023-01-01", "D")  # a Sunday, as in every scenario

_STATUSES = {
    RequestStatus.BOOKED: Status.BOOKED,
    RequestStatus.CANCELLED: Status.CANCELLED,
    RequestStatus.NO_SHOW: Status.NO_SHOW,
    RequestStatus.DENIED: Status.CANCELLED,  # on the start date, having earned nothing
    RequestStatus.SERVED: Status.STAYED,
}


def generated_log(spec: Spec, policy: Policy | str = "fcfs") -> BookingLog:
    """Run a policy for the first replication, and return its bookings in the order made."""
    name = str(policy)
    plan = make_plan(spec, {name: policy}, name)
    scenario, seeds = plan.whole_run, Seeds(plan.seed, 0)
    require(scenario.has_list_fares, f"{spec.name} is a log already; give a scenario")
    require(
        scenario.network.dates is None,
        f"{spec.name} has no calendar of dates, so it leaves no booking log; give a scenario such "
        "as hotel or airline",
    )
    finished = run(plan, name, scenario.demand.draw(scenario.dates_sold, seeds), seeds)
    is_sold = np.isin(finished.statuses, list(_STATUSES))
    network, sold, statuses = (
        scenario.network,
        finished.sold.select(is_sold),
        finished.statuses[is_sold],
    )
    status = np.select([statuses == each for each in _STATUSES], list(_STATUSES.values()))
    cancel_day = np.floor(np.minimum(sold.cancel_time, sold.date)).astype(np.int64)
    length = network.lengths[sold.product]
    kinds = [" + ".join(network.kinds[each] for each in row) for row in network.takes.tolil().rows]
    return BookingLog(
        name=spec.name,
        booked=DAY_ZERO + sold.date - sold.days_before,
        start=DAY_ZERO + sold.date,
        length=length,
        rate=np.round(sold.fare / length, 2),
        units=sold.units,
        status=status,
        cancelled=np.where(status == Status.CANCELLED, DAY_ZERO + cancel_day, NO_DATE),
        segment=np.array(network.classes, dtype=object)[network.fare_class[sold.product]],
        room_type=np.array(kinds if len(network.kinds) > 1 else [""], dtype=object).take(
            sold.product, mode="clip"
        ),
    )
