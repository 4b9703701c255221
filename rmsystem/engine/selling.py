"""The compiled rules of selling. They share a file because Numba's cache watches only one."""

import math

from rmsystem.core.arrays import Floats, Ints
from rmsystem.core.compiling import compiled_in_place
from rmsystem.demand.requests import Requests
from rmsystem.engine.books import Books
from rmsystem.engine.ledger import Fate, Ledger

TIE = 1 - 1e-7  # a fare that equals its bid price is accepted, whatever the solver's noise


@compiled_in_place
def decide(
    books: Books, today: int, date: int, product: int, units: int, fare: float
) -> tuple[Fate, float]:
    """Also gives the bid price of a unit for the whole stay, or NaN if there is no unit."""
    if not books.advance_purchase[product] <= date - today < len(books.period_of):
        return Fate.NOT_OFFERED, math.nan
    if date < books.logged:
        return Fate.BOOKED, 0.0
    is_protected, price = False, 0.0
    for use in range(books.first_use[product], books.first_use[product + 1]):
        day, resource = date + books.use_day[use], books.use_resource[use]
        left = units_left(books, day, resource)
        if left < units:
            return Fate.SOLD_OUT, math.nan
        is_protected |= left - units < reserve(books, date, use)
        for taken in range(units):
            price += bid_price(books, day, resource, left - taken) / units
    if units > books.limits[date, product]:
        return Fate.OVER_LIMIT, price
    if is_protected:
        return Fate.PROTECTED, price
    return (Fate.BOOKED if fare >= price * TIE else Fate.UNDER_BID_PRICE), price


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
    books: Books,
    requests: Requests,
    ledger: Ledger,
    events: Ints,
    start: int,
    stop: int,
    pause: bool,
) -> tuple[int, bool]:
    """Handle events `start` to `stop`: request i is the event i, and its cancellation is ~i.

    Stop early if the log of offers could overflow, and with `pause` after the first sale.
    Returns the next event, and whether it paused at a sale.
    """
    for position in range(start, stop):
        if books.offers_logged[0] + books.prices.size > len(books.offer_time):
            return position, False
        event = events[position]
        if event < 0:
            cancel(books, requests, ledger, ~event)
        elif choose(books, requests, ledger, event) and pause:
            return position + 1, True
    return stop, False


@compiled_in_place
def choose(books: Books, requests: Requests, ledger: Ledger, index: int) -> bool:
    """Book the open option with the largest surplus, or note why the best one was refused."""
    date, units, today = (
        requests.date[index],
        requests.units[index],
        math.floor(requests.time[index]),
    )
    best, chosen, paid, outcome = 0.0, -1, 0.0, Fate.TOO_DEAR
    for rank in range(requests.options.shape[1]):
        product, worth = requests.options[index, rank], requests.worth[index, rank]
        price = requests.fare[index] if worth == math.inf else books.prices[date, product]
        surplus = worth - price
        if surplus < 0 or (outcome == Fate.BOOKED and surplus <= best):
            continue
        fate, bid = decide(books, today, date, product, units, price)
        if len(requests.must_accept) and requests.must_accept[index] and not math.isnan(bid):
            fate = Fate.BOOKED
        if fate == Fate.BOOKED or outcome == Fate.TOO_DEAR:
            best, chosen, paid, outcome = surplus, product, price, fate
            ledger.bid_prices[index] = bid
    ledger.fates[index] = outcome.value
    if outcome == Fate.BOOKED:
        book(books, ledger, index, requests.time[index], date, chosen, units, paid)
        if len(requests.segment):
            ledger.bookings.segment[ledger.entries[index]] = requests.segment[index]
            ledger.bookings.must_accept[ledger.entries[index]] = requests.must_accept[index]
    return outcome == Fate.BOOKED


@compiled_in_place
def book(
    books: Books,
    ledger: Ledger,
    index: int,
    now: float,
    date: int,
    product: int,
    units: int,
    fare: float,
) -> None:
    row, bookings = ledger.booked[0], ledger.bookings
    ledger.entries[index], ledger.booked[0] = row, row + 1
    bookings.time[row], bookings.date[row], bookings.product[row] = now, date, product
    bookings.units[row], bookings.fare[row], bookings.cancel_time[row] = units, fare, math.inf
    books.sales[date, product, books.period_of[date - math.floor(now)]] += units
    books.limits[date, product] -= units
    take(books, now, date, product, units)


@compiled_in_place
def cancel(books: Books, requests: Requests, ledger: Ledger, index: int) -> None:
    if ledger.fates[index] != Fate.BOOKED.value:
        return
    now, date, row = requests.cancel_time[index], requests.date[index], ledger.entries[index]
    product, units = ledger.bookings.product[row], requests.units[index]
    ledger.fates[index], ledger.bookings.cancel_time[row] = Fate.CANCELLED.value, now
    books.cancellations[date, product, books.period_of[date - math.floor(now)]] += units
    take(books, now, date, product, -units)


@compiled_in_place
def serve(books: Books, requests: Requests, ledger: Ledger, arrivals: Ints) -> int:
    """Admit a date's arrivals in the order of booking, so that the last booked are denied.

    Returns how many were dealt with: fewer than all if the log of offers could overflow.
    """
    for done, index in enumerate(arrivals):
        if books.offers_logged[0] + books.prices.size > len(books.offer_time):
            return done
        if ledger.fates[index] != Fate.BOOKED.value:
            continue
        date, units, row = requests.date[index], requests.units[index], ledger.entries[index]
        product = ledger.bookings.product[row]
        if not requests.shows[index]:
            ledger.fates[index], ledger.bookings.no_show[row] = Fate.NO_SHOW.value, True
            books.no_shows[date, product] += units
        elif date < books.logged or admit(books, date, product, units):
            ledger.fates[index] = Fate.SERVED.value
            continue
        else:
            ledger.fates[index] = Fate.DENIED.value
        take(books, date + 1.0, date, product, -units)
    return len(arrivals)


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
    if date < books.logged:
        return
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
        repriced = not books.own_fares and (
            bid_price(books, day, resource, fewer) != bid_price(books, day, resource, more)
        )
        if not repriced and fewer > 0 and len(books.reserves) == 1:
            continue
        for user in range(books.first_user[resource], books.first_user[resource + 1]):
            rival = books.users[user]
            rival_date = day - books.use_day[rival]
            if first_date <= rival_date < len(books.held) and (
                repriced or fewer <= reserve(books, rival_date, rival) < more
            ):
                review(books, now, rival_date, books.use_product[rival])


@compiled_in_place
def review(books: Books, now: float, date: int, product: int) -> None:
    """Open or close a product, as one more request at its posted price would find it."""
    today = math.floor(now)
    since, price = books.open_since[date, product], books.prices[date, product]
    fare = math.inf if books.own_fares else price
    if decide(books, today, date, product, 1, fare)[0] == Fate.BOOKED:
        books.open_since[date, product] = min(since, now)
    else:
        if since < now:
            books.open_days[date, product, books.period_of[date - today]] += now - since
        books.open_since[date, product] = price = math.inf
    if price != books.on_offer[date, product]:
        row = books.offers_logged[0]
        books.offer_time[row], books.offer_price[row] = now, price
        books.offer_date[row], books.offer_product[row] = date, product
        books.on_offer[date, product], books.offers_logged[0] = price, row + 1


@compiled_in_place
def review_all(books: Books, now: float) -> None:
    today = math.floor(now)
    # A log has long stays and a long horizon, but only a full day or a limit can close a product.
    is_plain = books.own_fares and len(books.reserves) == books.capacity.shape[1] == 1
    full = 0  # the first full day from the date on
    for date in range(max(today, 0), min(today + len(books.period_of), len(books.held))):
        full = max(full, date)
        while is_plain and full < len(books.capacity) and units_left(books, full, 0) > 0:
            full += 1
        for product in range(len(books.advance_purchase)):
            if is_plain and books.open_since[date, product] < math.inf:
                length = books.first_use[product + 1] - books.first_use[product]
                if date + length <= full and books.limits[date, product] >= 1:
                    continue
            review(books, now, date, product)


@compiled_in_place
def review_calendar(books: Books, today: int) -> None:
    """Open the date that goes on sale, and close what has passed its advance purchase."""
    for product, days in enumerate(books.advance_purchase):
        for date in (today + len(books.period_of) - 1, today + days - 1):
            if 0 <= date < len(books.held):
                review(books, float(today), date, product)


@compiled_in_place
def record_asked(books: Books, today: int, asked: Floats) -> None:
    for day in range(max(today, books.logged), min(today + asked.shape[2], len(asked))):
        for resource in range(asked.shape[1]):
            left = units_left(books, day, resource)
            price = bid_price(books, day, resource, left) if left > 0 else math.inf
            asked[day, resource, day - today] = price


@compiled_in_place
def record_open_time(books: Books, today: int, now: float) -> None:
    for date in range(max(today, 0), min(today + len(books.period_of), len(books.held))):
        period = books.period_of[date - today]
        for product in range(len(books.advance_purchase)):
            if books.open_since[date, product] < now:
                books.open_days[date, product, period] += now - books.open_since[date, product]
                books.open_since[date, product] = now
