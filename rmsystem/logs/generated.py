"""The booking log that a simulated run leaves."""

from dataclasses import replace

import numpy as np

from rmsystem.core.errors import require
from rmsystem.core.network import Network
from rmsystem.demand.model import Seeds
from rmsystem.demand.requests import Requests
from rmsystem.engine.ledger import RequestStatus
from rmsystem.industries.keys import CalendarKeys
from rmsystem.industries.schema.events import DAY_ZERO
from rmsystem.industries.spec import Spec
from rmsystem.logs.booking_log import NO_DATE, BookingLog, Status
from rmsystem.logs.calibration.scenario import FittedHotel
from rmsystem.logs.replay import Replay
from rmsystem.logs.requests import MOMENT
from rmsystem.policy.policy import Policy
from rmsystem.study.plan import make_plan
from rmsystem.study.running.replication import run

_STATUSES = {
    RequestStatus.BOOKED: Status.BOOKED,
    RequestStatus.CANCELLED: Status.CANCELLED,
    RequestStatus.NO_SHOW: Status.NO_SHOW,
    RequestStatus.DENIED: Status.CANCELLED,  # on the start date, having earned nothing
    RequestStatus.SERVED: Status.STAYED,
}


def generated_log(spec: Spec, policy: Policy | str = "fcfs", replication: int = 0) -> BookingLog:
    """Run a policy for one replication, and return its bookings in the order made."""
    name = str(policy)
    plan = make_plan(spec, {name: policy}, name)
    scenario, seeds = plan.whole_run, Seeds(plan.seed, replication)
    require(not isinstance(spec, Replay), f"{spec.name} is a log already; give a scenario")
    require(
        scenario.network.dates is None,
        f"{spec.name} has no calendar of dates, so it leaves no booking log; give a scenario such "
        "as hotel or airline",
    )
    day_zero = np.datetime64(spec.day_zero if isinstance(spec, CalendarKeys) else DAY_ZERO)
    finished = run(plan, name, scenario.demand.draw(scenario.dates_sold, seeds), seeds)
    is_sold = np.isin(finished.statuses, list(_STATUSES))
    network, sold, statuses = (
        scenario.network,
        finished.sold.select(is_sold),
        finished.statuses[is_sold],
    )
    status = np.select([statuses == each for each in _STATUSES], list(_STATUSES.values()))
    # A logged cancellation acts a moment before its day begins.
    cancel_day = np.floor(np.minimum(sold.cancel_time + 2 * MOMENT, sold.date)).astype(np.int64)
    length = network.lengths[sold.product]
    kinds = [" + ".join(network.kinds[each] for each in row) for row in network.takes.tolil().rows]
    log = BookingLog(
        name=spec.name,
        booked=day_zero + sold.date - sold.days_before,
        start=day_zero + sold.date,
        length=length,
        rate=np.round(sold.fare / length, 2),
        units=sold.units,
        status=status,
        cancelled=np.where(status == Status.CANCELLED, day_zero + cancel_day, NO_DATE),
        segment=np.array(network.classes, dtype=object)[network.fare_class[sold.product]],
        room_type=np.array(kinds if len(network.kinds) > 1 else [""], dtype=object).take(
            sold.product, mode="clip"
        ),
    )
    return _labelled(log, spec, network, sold) if isinstance(spec, FittedHotel) else log


def _labelled(log: BookingLog, hotel: FittedHotel, network: Network, sold: Requests) -> BookingLog:
    """Add the labels that a fitted hotel's requests carry, since its products have none."""
    source = hotel.sample.log
    classes = np.unique(source.segment.astype(str)).astype(object)
    terms = np.array([(t.channel, t.rate_plan, t.deposit) for t in network.terms], dtype=object)
    channel, rate_plan, deposit = terms[sold.terms].T
    log = replace(log, segment=classes[sold.segment], rate_plan=rate_plan, deposit=deposit)
    return replace(log, channel=channel) if any(source.channel) else log
