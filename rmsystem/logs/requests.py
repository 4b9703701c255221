"""A log's rows and a hotel's commercial settings, as the network and requests of a scenario."""

from dataclasses import replace

import numpy as np

from rmsystem.core.arrays import Floats, Ints
from rmsystem.core.errors import InputError, require, unknown_name
from rmsystem.core.network import Network, Product
from rmsystem.core.terms import Terms
from rmsystem.core.upgrades import with_upgrades
from rmsystem.demand.requests import Requests, in_time_order
from rmsystem.logs.booking_log import BookingLog, Labels, Status
from rmsystem.logs.commercial import CommercialSettings, is_among, label_key
from rmsystem.logs.property import Property

PERIOD_EDGES = (1, 2, 4, 7, 14, 21, 28, 42, 60, 90, 120, 180, 270, 365, 540)
MOMENT = 1e-6  # of a day


def network_and_requests(
    bookings: BookingLog,
    settings: CommercialSettings,
    day_zero: np.datetime64,
    least_horizon: int = 1,
) -> tuple[Network, Requests]:
    """Return a product for each room type and length of stay, and a request for each row.

    The requests are in order of booking date, so that later rows cannot change the shuffle of an
    earlier day. Their times are whole days, until `within_days` is applied.

    Args:
        bookings: The log. Each request's `row` is its row here.
        settings: The room types, costs, commissions and fees.
        day_zero: The date of day 0. Earlier arrivals are left out.
        least_horizon: The fewest days for which a date is on sale.
    """
    row = np.argsort(bookings.booked, kind="stable")
    row = row[bookings.start[row] >= day_zero]
    log = bookings.select(row)
    start, booked = ((days - day_zero).astype(np.int64) for days in (log.start, log.booked))
    kinds, product = np.unique(
        np.c_[_room_types_of(log, settings), log.length], axis=0, return_inverse=True
    )
    horizon = max(int((start - booked).max()) + 1, least_horizon)
    terms, terms_index = _terms_of(log, settings)
    network = replace(_network(kinds, horizon, settings), terms=terms)
    cancelled = (log.cancelled - day_zero) / np.timedelta64(1, "D")
    requests = Requests.for_one_product(
        time=booked.astype(float),
        date=start,
        product=product.ravel(),
        units=log.units,
        fare=log.rate * log.length,
        cancel_time=np.where(log.status == Status.CANCELLED, cancelled, np.inf),
        shows=log.stays,
    )
    segments, segment = np.unique(log.segment.astype(str), return_inverse=True)
    must_accept = np.array([is_among(name, settings.must_accept) for name in segments])[segment]
    # All that a log shows of a guest's willingness to pay is the rate that was accepted.
    wtp = requests.fare.copy()
    return network, requests._replace(
        wtp=wtp, row=row, segment=segment, must_accept=must_accept, terms=terms_index
    )


def within_days(requests: Requests, moments: Floats) -> Requests:
    """Assign times of day. A cancellation precedes the day's solve, unless booked that day.

    Args:
        requests: Requests whose times are whole days.
        moments: The time of day of each, between 0 and 0.95.
    """
    day, cancel_day = requests.time, requests.cancel_time
    cancel_time = np.where(cancel_day > day, cancel_day - MOMENT, day + 0.95)
    return in_time_order([requests._replace(time=day + moments, cancel_time=cancel_time)])


def check_labels(log: BookingLog, settings: CommercialSettings) -> None:
    """Refuse a label, such as a segment or a channel, that the settings name and the log lacks."""
    channel = "segment" if log.segment.any() and not log.channel.any() else "channel"
    for at, each in enumerate(settings.room_types):
        _check_among(log, f"room_types.{at}.codes", [*filter(None, each.codes)], "room_type")
    if isinstance(settings, Property) and not settings.room_types:
        for name, key in settings.rates.room_types.items():
            _check_among(log, f"rates.{key}", [name], "room_type")
    _check_among(log, "must_accept", settings.must_accept, "segment")
    _check_among(log, "commissions", list(settings.commissions), channel)
    for at, rule in enumerate(settings.cancellation_fees):
        for column in ("rate_plan", "deposit"):
            _check_among(log, f"cancellation_fees.{at}.{column}", getattr(rule, column), column)


def _check_among(log: BookingLog, key: str, names: list[str], column: str) -> None:
    labels, kind = sorted(set(getattr(log, column)) - {""}), column.replace("_", " ")
    for name in names:
        require(
            labels,
            f"{key}: {log.name} has no {kind}s; name their heading with --column {column}=HEADING",
        )
        if not is_among(name, labels):
            raise InputError(f"{key}: in {log.name}, {unknown_name(kind, name, labels)!s:.300}")


def _network(kinds: Ints, horizon: int, settings: CommercialSettings) -> Network:
    """Build the network that sells each of these pairs of a room type and a length of stay."""
    types = [each.name for each in settings.room_types] or ["rooms"]
    network = Network(
        resources=tuple(types),
        classes=("all",),
        products=tuple(
            Product(
                f"{types[at]}, " * (len(types) > 1) + f"{length}-night",
                length=length,
                resources=(at,),
                price_range=(0, np.inf),
            )
            for at, length in kinds.tolist()
        ),
        periods=(horizon, *(edge for edge in reversed(PERIOD_EDGES) if edge < horizon)),
        denied_days=settings.walk_cost,
        unit_cost=settings.room_cost,
    )
    return with_upgrades(network, {each.name: each.upgrade_to for each in settings.room_types})


def _room_types_of(log: BookingLog, settings: CommercialSettings) -> Ints:
    """Return the index of each row's room type."""
    if not settings.room_types:
        return np.zeros(len(log), dtype=np.int64)
    places = settings.room_type_places()
    codes, code = _numbered(log.room_type)
    for (name,) in codes:
        require(
            label_key(name) in places,
            f"{log.name}: room_types has no rooms for the log's {name!r}; give it a type, or add "
            "it to the codes of one"
            if name
            else f"{log.name}: room_types needs every booking's room type. Name their heading "
            'with --column room_type=HEADING, or add "" to the codes of one type',
        )
    return np.array([places[label_key(name)] for (name,) in codes])[code]


def _terms_of(log: BookingLog, settings: CommercialSettings) -> tuple[tuple[Terms, ...], Ints]:
    """Return the distinct terms of the rows, and the index among them of each row's."""
    labels, index = _numbered(log.sold_through, log.rate_plan, log.deposit)
    return tuple(settings.terms(*each) for each in labels), index


def _numbered(*columns: Labels) -> tuple[list[tuple[str, ...]], Ints]:
    """Number the distinct rows in order of appearance, so that no number depends on a later row."""
    numbers: dict[tuple[str, ...], int] = {}
    index = [numbers.setdefault(row, len(numbers)) for row in zip(*columns, strict=True)]
    return list(numbers), np.array(index, dtype=np.int64)
