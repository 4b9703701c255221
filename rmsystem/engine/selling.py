"""The compiled rules of selling. They share a file because Numba's cache watches only one."""

import math

from rmsystem.core.arrays import Ints
from rmsystem.core.compiling import compiled_in_place
from rmsystem.demand.requests import Requests
from rmsystem.engine.books import Books, Fate

TIE = 1 - 1e-7  # a fare that equals its bid price is accepted, whatever the solver's noise


@compiled_in_place
def decide(books: Books, today: int, date: int, product: int, units: int, fare: float) -> Fate:
    if not books.advance_purchase[product] <= date - today < len(books.period_of):
        return Fate.NOT_OFFERED
    is_protected, price = False, 0.0
    for use in range(books.first_use[product], books.first_use[product + 1]):
        day, resource = date + books.use_day[use], books.use_resource[use]
        left = units_left(books, day, resource)
        if left < units:
            return Fate.SOLD_OUT
        is_protected |= left - units < reserve(books, date, use)
        for taken in range(units):
            price += bid_price(books, day, resource, left - taken)
    if units > books.limits[date, product]:
        return Fate.OVER_LIMIT
    if is_protected:
        return Fate.PROTECTED
    return Fate.BOOKED if units * fare >= price * TIE else Fate.UNDER_BID_PRICE


@compiled_in_place
def units_left(books: Books, day: int, resource: int) -> int:
    authorised = books.capacity[day, resource] + int(books.overbooking[day, resource])
    return int(authorised - books.booked[day, resource])


@compiled_in_place
def reserve(books: Books, date: int, use: int) -> float:
    return float(books.reserves[min(date, len(books.reserves) - 1), use])


@compiled_in_place
def bid_price(books: Books, day: int, resource: int, left: int) -> float:
    return float(books.bid_prices[day, resource, min(max(left, 1), books.bid_prices.shape[2]) - 1])


@compiled_in_place
def sell(
    books: Books, requests: Requests, fates: Ints, events: Ints, start: int, stop: int, pause: bool
) -> tuple[int, bool]:
    """Handle events `start` to `stop`: request i is the event i, and its cancellation is ~i.

    With `pause`, stop after the first sale. Returns the next event, and whether it paused.
    """
    for position in range(start, stop):
        event = events[position]
        if event < 0:
            cancel(books, requests, fates, ~event)
        elif book(books, requests, fates, event) and pause:
            return position + 1, True
    return stop, False


@compiled_in_place
def book(books: Books, requests: Requests, fates: Ints, index: int) -> bool:
    now, date, product = requests.time[index], requests.date[index], requests.product[index]
    today, units = math.floor(now), requests.units[index]
    fate = decide(books, today, date, product, units, requests.fare[index])
    fates[index] = fate.value
    if fate != Fate.BOOKED:
        return False
    books.sales[date, product, books.period_of[date - today]] += units
    books.limits[date, product] -= units
    take(books, now, date, product, units)
    return True


@compiled_in_place
def cancel(books: Books, requests: Requests, fates: Ints, index: int) -> None:
    if fates[index] != Fate.BOOKED.value:
        return
    now, date, product = requests.cancel_time[index], requests.date[index], requests.product[index]
    fates[index] = Fate.CANCELLED.value
    period = books.period_of[date - math.floor(now)]
    books.cancellations[date, product, period] += requests.units[index]
    take(books, now, date, product, -requests.units[index])


@compiled_in_place
def serve(books: Books, requests: Requests, fates: Ints, arrivals: Ints) -> None:
    """Admit a date's arrivals in the order of booking, so that the last booked are denied."""
    for index in arrivals:
        if fates[index] != Fate.BOOKED.value:
            continue
        date, product, units = requests.date[index], requests.product[index], requests.units[index]
        if not requests.shows[index]:
            fates[index] = Fate.NO_SHOW.value
            books.no_shows[date, product] += units
        elif admit(books, date, product, units):
            fates[index] = Fate.SERVED.value
            continue
        else:
            fates[index] = Fate.DENIED.value
        take(books, date + 1.0, date, product, -units)


@compiled_in_place
def admit(books: Books, date: int, product: int, units: int) -> bool:
    uses = range(books.first_use[product], books.first_use[product + 1])
    for use in uses:
        cell = date + books.use_day[use], books.use_resource[use]
        if books.in_service[cell] + units > books.capacity[cell]:
            return False
    for use in uses:
        books.in_service[date + books.use_day[use], books.use_resource[use]] += units
    return True


@compiled_in_place
def take(books: Books, now: float, date: int, product: int, units: int) -> None:
    """Take units from the stock, or give them back, and review the products that this touches."""
    uses = range(books.first_use[product], books.first_use[product + 1])
    books.held[date, product] += units
    for use in uses:
        books.booked[date + books.use_day[use], books.use_resource[use]] += units
    review(books, now, date, product)
    first_date = max(math.floor(now), 0)
    for use in uses:
        day, resource = date + books.use_day[use], books.use_resource[use]
        left = units_left(books, day, resource)
        fewer, more = min(left, left + units), max(left, left + units)
        repriced = bid_price(books, day, resource, fewer) != bid_price(books, day, resource, more)
        for user in range(books.first_user[resource], books.first_user[resource + 1]):
            rival = books.users[user]
            rival_date = day - books.use_day[rival]
            if first_date <= rival_date < len(books.held) and (
                repriced or fewer <= reserve(books, rival_date, rival) < more
            ):
                review(books, now, rival_date, books.use_product[rival])


@compiled_in_place
def review(books: Books, now: float, date: int, product: int) -> None:
    """Open or close a product, as one more request at the list fare would find it."""
    today = math.floor(now)
    since = books.open_since[date, product]
    if decide(books, today, date, product, 1, books.fares[date, product]) == Fate.BOOKED:
        books.open_since[date, product] = min(since, now)
    else:
        if since < now:
            books.open_days[date, product, books.period_of[date - today]] += now - since
        books.open_since[date, product] = math.inf


@compiled_in_place
def review_all(books: Books, now: float) -> None:
    today = math.floor(now)
    for date in range(max(today, 0), today + len(books.period_of)):
        for product in range(len(books.advance_purchase)):
            review(books, now, date, product)


@compiled_in_place
def review_calendar(books: Books, today: int) -> None:
    """Open the date that goes on sale, and close what has passed its advance purchase."""
    for product, days in enumerate(books.advance_purchase):
        review(books, float(today), today + len(books.period_of) - 1, product)
        if today + days > 0:
            review(books, float(today), today + days - 1, product)


@compiled_in_place
def record_open_time(books: Books, today: int, now: float) -> None:
    for date in range(max(today, 0), today + len(books.period_of)):
        period = books.period_of[date - today]
        for product in range(len(books.advance_purchase)):
            if books.open_since[date, product] < now:
                books.open_days[date, product, period] += now - books.open_since[date, product]
                books.open_since[date, product] = now
