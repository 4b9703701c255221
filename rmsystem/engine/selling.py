"""The compiled rules of selling."""

import math
from typing import NamedTuple

from rmsystem.core.arrays import Ints
from rmsystem.core.compiling import compiled_in_place, subroutine
from rmsystem.core.history import ANY_PARTY
from rmsystem.demand.requests import Requests
from rmsystem.engine.books import InventoryState
from rmsystem.engine.ledger import Ledger, RequestStatus

TIE = 1 - 1e-7  # a fare that equals its bid price is accepted, whatever the solver's noise


class SellerState(NamedTuple):
    """One seller's side of the market. Every seller has the same customers, row for row."""

    books: InventoryState
    requests: Requests
    ledger: Ledger


@subroutine
def decide(
    books: InventoryState, today: int, date: int, product: int, units: int, fare: float
) -> tuple[RequestStatus, float]:
    """Also gives the bid price of a unit for the whole stay, or NaN if there is no unit."""
    if not books.advance_purchase[product] <= date - today < len(books.period_of):
        return RequestStatus.NOT_OFFERED, math.nan
    if date < books.logged:
        return RequestStatus.BOOKED, 0.0
    is_protected, price = False, 0.0
    for use in range(books.first_use[product], books.first_use[product + 1]):
        day, resource = date + books.use_day[use], books.use_resource[use]
        left = units_left(books, day, resource)
        if left < units:
            return RequestStatus.SOLD_OUT, math.nan
        is_protected |= left - units < reserve(books, date, use)
        for taken in range(units):
            price += bid_price(books, day, resource, left - taken) / units
    for move in range(books.first_move[product], books.first_move[product + 1]):
        day, resource = date + books.lengths[product], books.move_resource[move]
        if day < len(books.capacity):
            if books.move_taken[move] > 0 and books.left_onwards[day, resource] < units:
                return RequestStatus.SOLD_OUT, math.nan
            price += books.move_taken[move] * books.price_onwards[day, resource]
    if units > books.limits[date, product]:
        return RequestStatus.OVER_LIMIT, price
    if is_protected:
        return RequestStatus.PROTECTED, price
    value = fare - books.buy_down[date, product]
    return (RequestStatus.BOOKED if value >= price * TIE else RequestStatus.UNDER_BID_PRICE), price


@subroutine
def units_left(books: InventoryState, day: int, resource: int) -> int:
    authorised = books.capacity[day, resource] + int(books.overbooking[day, resource])
    return int(authorised - books.booked[day, resource])


@subroutine
def reserve(books: InventoryState, date: int, use: int) -> float:
    return float(books.reserves[min(date, len(books.reserves) - 1), use])


@subroutine
def bid_price(books: InventoryState, day: int, resource: int, left: int) -> float:
    return float(books.bid_prices[day, resource, min(max(left, 1), books.bid_prices.shape[2]) - 1])


@compiled_in_place
def sell(
    seller_states: tuple[SellerState, ...],
    pauses: tuple[bool, ...],
    events: Ints,
    start: int,
    stop: int,
) -> tuple[int, int]:
    """Handle events `start` to `stop`: request i is the event i, and its cancellation is ~i.

    Stop early if a log of offers could overflow, or after a sale by a seller that `pauses`.
    Returns the next event, and that seller or -1.
    """
    for position in range(start, stop):
        for seller_state in seller_states:
            if log_is_full(seller_state.books):
                return position, -1
        event = events[position]
        if event < 0:
            for seller_state in seller_states:
                cancel(seller_state, ~event)
        else:
            seller = choose(seller_states, event)
            if seller >= 0 and pauses[seller]:
                return position + 1, seller
    return stop, -1


@subroutine
def log_is_full(books: InventoryState) -> bool:
    return bool(books.offers_logged[0] + books.prices.size > len(books.offer_time))


@subroutine
def choose(seller_states: tuple[SellerState, ...], index: int) -> int:
    """Book the open option with the largest surplus. Returns who sold it, or -1."""
    best, winner, chosen, paid = -1.0, -1, 0, 0.0
    for turn in range(len(seller_states)):
        seller = (index + turn) % len(seller_states)  # so that ties favour nobody
        surplus, product, price = best_offer(seller_states[seller], index)
        if surplus > best:
            best, winner, chosen, paid = surplus, seller, product, price
    if winner >= 0:
        book(seller_states[winner], index, chosen, paid)
    return winner


@subroutine
def best_offer(seller_state: SellerState, index: int) -> tuple[float, int, float]:
    """The largest open surplus or -1, its product and its price.

    Notes the request's fate unless it books here. Of several refusals, the first counts.
    """
    books, requests, ledger = seller_state
    date, today = requests.date[index], math.floor(requests.time[index])
    best, chosen, paid, outcome = -1.0, 0, 0.0, RequestStatus.TOO_DEAR
    for rank in range(requests.options.shape[1]):
        product, wtp = requests.options[index, rank], requests.wtp[index, rank]
        price = requests.fare[index] if wtp == math.inf else books.prices[date, product]
        surplus = wtp - price
        if surplus < 0 or surplus <= best:
            continue
        fate, bid = decide(books, today, date, product, requests.units[index], price)
        if len(requests.must_accept) and requests.must_accept[index] and not math.isnan(bid):
            fate = RequestStatus.BOOKED
        if fate == RequestStatus.BOOKED:
            best, chosen, paid, outcome = surplus, product, price, RequestStatus.BOUGHT_ELSEWHERE
            ledger.bid_prices[index] = bid
        elif outcome == RequestStatus.TOO_DEAR:
            outcome, ledger.bid_prices[index], ledger.first_closed[index] = fate, bid, rank == 0
    ledger.statuses[index] = outcome.value
    return best, chosen, paid


@subroutine
def book(seller_state: SellerState, index: int, product: int, fare: float) -> None:
    books, requests, ledger = seller_state
    now, date, units = requests.time[index], requests.date[index], requests.units[index]
    row, bookings = ledger.booked[0], ledger.bookings
    ledger.statuses[index], ledger.entries[index], ledger.booked[0] = (
        RequestStatus.BOOKED.value,
        row,
        row + 1,
    )
    bookings.time[row], bookings.date[row], bookings.product[row] = now, date, product
    bookings.units[row], bookings.fare[row], bookings.cancel_time[row] = units, fare, math.inf
    if len(requests.segment):
        bookings.segment[row] = requests.segment[index]
        bookings.must_accept[row] = requests.must_accept[index]
    books.sales[date, product, books.period_of[date - math.floor(now)]] += units
    books.limits[date, product] -= units
    size, fare_class = min(units, ANY_PARTY), books.fare_class[product]
    books.largest_sold[0] = max(books.largest_sold[0], size)
    books.parties_sold[fare_class, size] += 1
    books.parties_room[fare_class, max(books.open_to[date, product], size)] += 1
    take(books, now, date, product, units)


@subroutine
def cancel(seller_state: SellerState, index: int) -> None:
    books, requests, ledger = seller_state
    if ledger.statuses[index] != RequestStatus.BOOKED.value:
        return
    now, date, row = requests.cancel_time[index], requests.date[index], ledger.entries[index]
    product, units = ledger.bookings.product[row], requests.units[index]
    ledger.statuses[index], ledger.bookings.cancel_time[row] = RequestStatus.CANCELLED.value, now
    books.cancellations[date, product, books.period_of[date - math.floor(now)]] += units
    take(books, now, date, product, -units)


@compiled_in_place
def turn_day(seller_state: SellerState, day: int, arrivals: Ints) -> int:
    """End a day, serve its arrivals in the order of booking, and open the next.

    Stops early if the log of offers could overflow. Returns the arrivals still to serve, or -1.
    """
    add_open_time(seller_state.books, day, day + 1.0)
    for done in range(len(arrivals) + 1):
        if log_is_full(seller_state.books):
            return len(arrivals) - done
        if done < len(arrivals):
            serve(seller_state, arrivals[done])
    review_calendar(seller_state.books, day + 1)
    return -1


@subroutine
def serve(seller_state: SellerState, index: int) -> None:
    books, requests, ledger = seller_state
    if ledger.statuses[index] != RequestStatus.BOOKED.value:
        return
    date, units, row = requests.date[index], requests.units[index], ledger.entries[index]
    product = ledger.bookings.product[row]
    if not requests.shows[index]:
        ledger.statuses[index], ledger.bookings.no_show[row] = RequestStatus.NO_SHOW.value, True
        books.no_shows[date, product] += units
    elif date < books.logged or admit(books, date, product, units):
        ledger.statuses[index] = RequestStatus.SERVED.value
        return
    else:
        ledger.statuses[index] = RequestStatus.DENIED.value
    take(books, date + 1.0, date, product, -units)


@subroutine
def admit(books: InventoryState, date: int, product: int, units: int) -> bool:
    uses = range(books.first_use[product], books.first_use[product + 1])
    for use in uses:
        cell = date + books.use_day[use], books.use_resource[use]
        if books.in_service[cell] + units > books.capacity[cell]:
            return False
    # A unit that leaves for good must not be one that a longer rental under way counts on.
    ends = date + books.lengths[product]
    for move in range(books.first_move[product], books.first_move[product + 1]):
        resource = books.move_resource[move]
        for day in range(ends, date + books.longest if books.move_taken[move] > 0 else 0):
            if books.in_service[day, resource] + units > books.capacity[day, resource]:
                return False
    for use in uses:
        books.in_service[date + books.use_day[use], books.use_resource[use]] += units
    move_away(books, books.in_service, date, product, units)
    return True


@subroutine
def move_away(books: InventoryState, table: Ints, date: int, product: int, units: int) -> None:
    for move in range(books.first_move[product], books.first_move[product + 1]):
        for day in range(date + books.lengths[product], len(table)):
            table[day, books.move_resource[move]] += units * books.move_taken[move]


@subroutine
def take(books: InventoryState, now: float, date: int, product: int, units: int) -> None:
    """Take units from the stock, or give them back, and review the products that this touches."""
    if date < books.logged:
        return
    uses = range(books.first_use[product], books.first_use[product + 1])
    books.held[date, product] += units
    for use in uses:
        books.booked[date + books.use_day[use], books.use_resource[use]] += units
    if len(books.movers):
        move_and_review(books, now, date, product, units)
    review(books, now, date, product)
    for use in uses:
        review_users(books, now, date + books.use_day[use], books.use_resource[use], units)


@subroutine
def review_users(books: InventoryState, now: float, day: int, resource: int, taken: int) -> None:
    """Review what uses this day of the resource, if the units just taken could open or close it."""
    left = units_left(books, day, resource)
    more = max(left, left + taken)
    fewer = min(left, left + taken) - books.largest_sold[0] + 1  # the largest party's last unit
    repriced = not books.own_fares and (
        bid_price(books, day, resource, fewer) != bid_price(books, day, resource, more)
    )
    if not repriced and fewer > 0 and len(books.reserves) == 1:
        return
    for user in range(books.first_user[resource], books.first_user[resource + 1]):
        use = books.users[user]
        date = day - books.use_day[use]
        if max(math.floor(now), 0) <= date < len(books.held) and (
            repriced or fewer <= reserve(books, date, use) < more
        ):
            review(books, now, date, books.use_product[use])


@subroutine
def move_and_review(books: InventoryState, now: float, date: int, product: int, units: int) -> None:
    """Where units move, any sale can change what is left from an earlier day onwards."""
    move_away(books, books.booked, date, product, units)
    move_away(books, books.moved_away, date, product, units)
    today, length = math.floor(now), books.lengths[product]
    first_days = range(books.first_use[product], books.first_use[product + 1], length)
    moves = range(books.first_move[product], books.first_move[product + 1])
    changed = -1  # the last day whose outlook did
    for use in first_days:
        changed = max(changed, look_onwards(books, today, books.use_resource[use]))
    for move in moves:
        changed = max(changed, look_onwards(books, today, books.move_resource[move]))
    for use in first_days:
        review_movers(books, now, books.use_resource[use], changed)
    for move in moves:
        resource, taken = books.move_resource[move], books.move_taken[move]
        if taken < 0:
            review_movers(books, now, resource, changed)
        for day in range(date + length, min(today + books.in_sight[0], len(books.capacity))):
            review_users(books, now, day, resource, taken * units)


@subroutine
def look_onwards(books: InventoryState, today: int, resource: int) -> int:
    """Bring the outlook up to date. Returns the last day for which it may open or close a move."""
    fewest, price, changed = 2**62, 0.0, -1
    for day in range(
        min(today + books.in_sight[0], len(books.capacity)) - 1, max(today, 0) - 1, -1
    ):
        left = units_left(books, day, resource)
        fewest, price = min(fewest, left), price + bid_price(books, day, resource, left)
        before, enough = books.left_onwards[day, resource], books.largest_sold[0]
        is_tighter_or_looser = before != fewest and min(before, fewest) < enough
        if is_tighter_or_looser or price != books.price_onwards[day, resource]:
            changed = max(changed, day)
        books.left_onwards[day, resource], books.price_onwards[day, resource] = fewest, price
    return changed


@subroutine
def review_movers(books: InventoryState, now: float, resource: int, last_day: int) -> None:
    for mover in range(books.first_mover[resource], books.first_mover[resource + 1]):
        product = books.move_product[books.movers[mover]]
        stop = min(last_day + 1 - books.lengths[product], len(books.held))
        for date in range(max(math.floor(now), 0), stop):
            review(books, now, date, product)


@subroutine
def review(books: InventoryState, now: float, date: int, product: int) -> None:
    """Open or close a product, as one more request at its posted price would find it."""
    today = math.floor(now)
    open_to = largest_accepted(books, today, date, product)
    price = books.prices[date, product] if open_to else math.inf
    is_changed = open_to != books.open_to[date, product]
    if is_changed:
        count_open_time(books, today, now, date, product)
        books.open_to[date, product] = open_to
        books.open_since[date, product] = now if open_to else math.inf
    if is_changed or price != books.on_offer[date, product]:
        row = books.offers_logged[0]
        books.offer_time[row], books.offer_price[row] = now, price
        books.offer_date[row], books.offer_product[row] = date, product
        books.offer_largest_party[row] = open_to
        books.on_offer[date, product], books.offers_logged[0] = price, row + 1


@subroutine
def largest_accepted(books: InventoryState, today: int, date: int, product: int) -> int:
    """The largest party that would be accepted, or ANY_PARTY if every size sold so far would."""
    fare = math.inf if books.own_fares else books.prices[date, product]
    size = largest = books.largest_sold[0]
    accepted, refused = 0, largest + 1
    while size > accepted:  # a bisection, which tries the usual answer first
        if decide(books, today, date, product, size, fare)[0] == RequestStatus.BOOKED:
            accepted = size
        else:
            refused = size
        size = (accepted + refused) // 2
    return ANY_PARTY if accepted == largest else accepted


@subroutine
def count_open_time(books: InventoryState, today: int, now: float, date: int, product: int) -> None:
    """Record the time since the last count, weighted by the share of demand that it was open to."""
    since = books.open_since[date, product]
    if since < now:
        share = books.party_shares[books.fare_class[product], books.open_to[date, product]]
        books.open_days[date, product, books.period_of[date - today]] += (now - since) * share
        books.open_since[date, product] = now


@compiled_in_place
def review_all(books: InventoryState, now: float) -> None:
    today = math.floor(now)
    for resource in range(books.capacity.shape[1] if len(books.movers) else 0):
        look_onwards(books, today, resource)
    # A log has long stays and a long horizon, but only a full day or a limit can close a product.
    is_plain = books.own_fares and len(books.reserves) == books.capacity.shape[1] == 1
    largest = books.largest_sold[0]
    full = 0  # the first day from the date on that is too full for the largest party
    for date in range(max(today, 0), min(today + len(books.period_of), len(books.held))):
        full = max(full, date)
        while is_plain and full < len(books.capacity) and units_left(books, full, 0) >= largest:
            full += 1
        for product in range(len(books.advance_purchase)):
            is_open = is_plain and books.open_to[date, product] == ANY_PARTY
            fits = is_open and date + books.lengths[product] <= full
            if not (fits and books.limits[date, product] >= largest):
                review(books, now, date, product)


@subroutine
def review_calendar(books: InventoryState, today: int) -> None:
    """Open the date that goes on sale, and close what has passed its advance purchase."""
    if len(books.movers):  # a new day has come in sight
        review_all(books, float(today))
    for product, days in enumerate(books.advance_purchase):
        for date in (today + len(books.period_of) - 1, today + days - 1):
            if 0 <= date < len(books.held):
                review(books, float(today), date, product)


@compiled_in_place
def add_open_time(books: InventoryState, today: int, now: float) -> None:
    for date in range(max(today, 0), min(today + len(books.period_of), len(books.held))):
        for product in range(len(books.advance_purchase)):
            count_open_time(books, today, now, date, product)
