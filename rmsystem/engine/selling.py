"""The compiled selling loop: availability, customer choice, booking, cancellation and service.

After each change, the products that it may open or close are reviewed, so that the seller's records
of open time and offers stay up to date.
"""

import math
from typing import NamedTuple

from numpy.typing import NDArray

from rmsystem.core.arrays import Bools, Floats, Ints
from rmsystem.core.compiling import compiled_in_place, inlined, subroutine
from rmsystem.core.history import ANY_PARTY
from rmsystem.demand.requests import COMPACT, Requests
from rmsystem.engine.blocks import Events
from rmsystem.engine.ledger import Decisions, RequestStatus
from rmsystem.engine.state import InventoryState

TIE = 1 - 1e-7  # a fare that equals its bid price is accepted, whatever the solver's noise
DONE, LOG_FULL = -1, -2


class SellerState(NamedTuple):
    """One seller's side of a block. Every seller has the same customers, row for row."""

    inventory: InventoryState
    requests: Requests
    decisions: Decisions


class Queue(NamedTuple):
    """The events of one block of dates, and each seller's side of it."""

    events: Events
    sellers: list[SellerState]


class MarketState(NamedTuple):
    """All that the selling loop reads and changes. One-element arrays are mutable scalars."""

    queues: list[Queue]  # in order of date
    pauses: Bools  # by seller: whether it decides again after each of its sales
    now: Floats  # the time of the last event
    turn: Ints  # the seller that the next customer asks first, so that ties favour nobody


@inlined
def decide(
    inventory: InventoryState, today: int, date: int, product: int, units: int, fare: float
) -> tuple[RequestStatus, float]:
    """Test a request at its net fare against the stock and the control, without booking it.

    Returns:
        `BOOKED` or the reason for refusal, and the bid price of one unit for the whole stay. The
            bid price is NaN if the product is not on sale or is sold out.
    """
    if not inventory.advance_purchase[product] <= date - today < len(inventory.period_of):
        return RequestStatus.NOT_OFFERED, math.nan
    is_protected, price = False, 0.0
    for use in uses_of(inventory, date, product):
        day, resource = date + inventory.use_day[use], inventory.use_resource[use]
        left = units_left(inventory, day, resource)
        if left < units:
            return RequestStatus.SOLD_OUT, math.nan
        is_protected |= left - units < reserve(inventory, date, use)
        if units == 1:  # the usual case, without a division
            price += bid_price(inventory, day, resource, left)
        else:
            for taken in range(units):
                price += bid_price(inventory, day, resource, left - taken) / units
    for move in range(inventory.first_move[product], inventory.first_move[product + 1]):
        day, resource = date + inventory.lengths[product], inventory.move_resource[move]
        if day < len(inventory.capacity):
            if inventory.move_taken[move] > 0 and inventory.left_onwards[day, resource] < units:
                return RequestStatus.SOLD_OUT, math.nan
            price += inventory.move_taken[move] * inventory.price_onwards[day, resource]
    if units > inventory.limits[date, product] or not inventory.in_offer_set[date, product]:
        return RequestStatus.OVER_LIMIT, price
    if is_protected:
        return RequestStatus.PROTECTED, price
    value = fare - inventory.buy_down[date, product]
    return (RequestStatus.BOOKED if value >= price * TIE else RequestStatus.UNDER_BID_PRICE), price


@subroutine
def net_fare(inventory: InventoryState, product: int, terms: int, price: float) -> float:
    """Return `Network.net_fare`, but at least 0, so that a seller with no control sells to all."""
    return max(float(price * (1 - inventory.commissions[terms]) - inventory.costs[product]), 0.0)


@subroutine
def uses_of(inventory: InventoryState, date: int, product: int) -> range:
    """Return the product's rows of the network's uses. A date before the stock begins has none."""
    first = inventory.first_use[product]
    return range(
        first, inventory.first_use[product + 1] if date >= inventory.first_stocked else first
    )


@subroutine
def price_factor(inventory: InventoryState, date: int, product: int) -> float:
    """Return the factor on each request's reference price, or NaN if a price is posted."""
    return float(inventory.price_factors[min(date, len(inventory.price_factors) - 1), product])


@subroutine
def has_top_price(inventory: InventoryState) -> bool:
    """Tell whether prices have an upper bound, without which no bid price closes a product."""
    return inventory.highest_markup < math.inf or len(inventory.price_factors) > 1


@subroutine
def units_left(inventory: InventoryState, day: int, resource: int) -> int:
    """Return the units that may still be sold, overbooking included."""
    authorised = inventory.capacity[day, resource] + int(inventory.overbooking[day, resource])
    return int(authorised - inventory.booked[day, resource])


@subroutine
def reserve(inventory: InventoryState, date: int, use: int) -> float:
    """Return the protection level for a date and a row of the network's uses."""
    return float(inventory.reserves[min(date, len(inventory.reserves) - 1), use])


@subroutine
def bid_price(inventory: InventoryState, day: int, resource: int, left: int) -> float:
    """Return the bid price of a day and resource when so many units are left."""
    return float(
        inventory.bid_prices[day, resource, min(max(left, 1), inventory.bid_prices.shape[2]) - 1]
    )


@compiled_in_place
def sell(market: MarketState, until: float) -> int:
    """Handle the requests and cancellations before a time, in order.

    Returns:
        `DONE`; or `LOG_FULL` if a log of offers needs more room first; or the number of a seller
            that `pauses`, after its sale.
    """
    may_be_full = True
    while True:
        earliest, event, time = earliest_event(market.queues, until)
        if earliest < 0:
            return DONE
        queue = market.queues[earliest]
        sellers = queue.sellers
        for seller in range(len(sellers) if may_be_full else 0):
            if log_is_full(sellers[seller].inventory):
                return LOG_FULL
        queue.events.sent[0] += 1
        market.now[0], may_be_full = time, event < 0
        if event < 0:
            for seller in range(len(sellers)):
                cancel(sellers[seller], ~event)
        else:
            seller = choose(sellers, event, market.turn[0])
            market.turn[0] = market.turn[0] + 1 if market.turn[0] + 1 < len(sellers) else 0
            if seller >= 0 and market.pauses[seller]:
                return seller
            may_be_full = seller >= 0 and sellers[seller].inventory.logs_offers != 0


@inlined
def earliest_event(queues: list[Queue], until: float) -> tuple[int, int, float]:
    """Return the queue, event and time that come first before a time. Cancellations win a tie.

    The queue is -1 if there is none.
    """
    earliest, first = -1, -1
    for at in range(len(queues)):
        events, requests = queues[at].events, queues[at].sellers[0].requests
        if events.sent[0] < len(events.order):
            event = int(events.order[events.sent[0]])
            time = requests.time[event] if event >= 0 else requests.cancel_time[~event]
            if time < until or (time == until and event < 0 <= first):
                earliest, first, until = at, event, time
    return earliest, first, until


@subroutine
def log_is_full(inventory: InventoryState) -> bool:
    """Tell whether the log of offers lacks room for everything on sale to change twice."""
    on_sale = (len(inventory.period_of) + 1) * len(inventory.lengths)
    room = len(inventory.offers.time) - inventory.offers_logged[0]
    return bool(inventory.logs_offers and room < 2 * on_sale)


@inlined
def choose(sellers: list[SellerState], index: int, turn: int) -> int:
    """Book the open option with the largest consumer surplus. Return its seller, or -1.

    The seller whose `turn` it is wins a tie.
    """
    best, winner, chosen, paid = -1.0, -1, 0, 0.0
    seller = turn
    for _ in range(len(sellers)):
        surplus, product, price = best_offer(sellers[seller], index)
        if surplus > best:
            best, winner, chosen, paid = surplus, seller, product, price
        seller = seller + 1 if seller + 1 < len(sellers) else 0
    if winner >= 0:
        book(sellers[winner], index, chosen, paid)
    return winner


@inlined
def best_offer(seller: SellerState, index: int) -> tuple[float, int, float]:
    """Return the surplus, product and price of a request's best open option at one seller.

    The surplus is -1 if there is none. This also records the status that the request keeps unless
    it books here. Of several refusals, the first counts.
    """
    inventory, requests, decisions = seller.inventory, seller.requests, seller.decisions
    date, today = requests.date[index], math.floor(requests.time[index])
    best, chosen, paid, outcome = -1.0, 0, 0.0, RequestStatus.TOO_DEAR
    budget = requests.budget[index] if len(requests.budget) else math.inf
    must_accept = len(requests.must_accept) > 0 and requests.must_accept[index]
    start, stop = 0, 0
    if len(requests.further):
        start, stop = requests.further[index, 0], requests.further[index, 1]
    for rank in range(1 + stop - start):
        product, wtp = requests.product[index], requests.wtp[index]
        if rank:
            product, wtp = requests.further_product[stop - rank], requests.further_wtp[stop - rank]
        factor, price = price_factor(inventory, date, product), inventory.prices[date, product]
        if rank == 0 and not math.isnan(factor):  # the other options' reference is the list fare
            price = requests.fare[index] * factor
        if must_accept and price > requests.fare[index]:  # as under a contract
            price = requests.fare[index]
        surplus = wtp - price
        if surplus < 0 or surplus <= best or price > budget:
            continue
        net = net_fare(inventory, product, terms_of(seller, index, product), price)
        status, bid = decide(inventory, today, date, product, requests.units[index], net)
        if must_accept and not math.isnan(bid):
            status = RequestStatus.BOOKED
        if status == RequestStatus.BOOKED:
            best, chosen, paid, outcome = surplus, product, price, RequestStatus.BOUGHT_ELSEWHERE
            decisions.bid_prices[index] = bid
            if len(inventory.price_factors) == 1:  # at list fares, no later option is better
                break
        elif outcome == RequestStatus.TOO_DEAR:
            outcome, decisions.bid_prices[index] = status, bid
            decisions.first_closed[index] = rank == 0
    decisions.statuses[index] = outcome.value
    return best, chosen, paid


@subroutine
def terms_of(seller: SellerState, index: int, product: int) -> int:
    """Return the terms on which a request would book a product: its own, for its first option."""
    requests = seller.requests
    if len(requests.terms) and product == requests.product[index]:
        return requests.terms[index]  # type: ignore[no-any-return]
    return seller.inventory.product_terms[product]  # type: ignore[no-any-return]


@subroutine
def book(seller: SellerState, index: int, product: int, fare: float) -> None:
    """Record a request's booking, and take its units."""
    inventory, requests, decisions = seller.inventory, seller.requests, seller.decisions
    now, date, units = requests.time[index], requests.date[index], requests.units[index]
    row, bookings = inventory.bookings_logged[0], inventory.bookings
    decisions.statuses[index], decisions.entries[index] = RequestStatus.BOOKED.value, row
    inventory.bookings_logged[0] = row + 1
    bookings.time[row], bookings.date[row], bookings.product[row] = now, date, product
    bookings.units[row], bookings.fare[row], bookings.cancel_time[row] = units, fare, math.inf
    # A column that is never written to takes no memory.
    if len(requests.segment):
        bookings.segment[row] = requests.segment[index]
    if len(requests.must_accept):
        bookings.must_accept[row] = requests.must_accept[index]
    terms = terms_of(seller, index, product)
    if terms:
        bookings.terms[row] = terms
    inventory.sales[date, product, inventory.period_of[date - math.floor(now)]] += units
    inventory.limits[date, product] -= units
    size, fare_class = min(units, ANY_PARTY), inventory.fare_class[product]
    inventory.largest_sold[0] = max(inventory.largest_sold[0], size)
    inventory.parties_sold[fare_class, size] += 1
    inventory.parties_room[fare_class, max(inventory.open_to[date, product], size)] += 1
    take(inventory, now, date, product, units)


@subroutine
def cancel(seller: SellerState, index: int) -> None:
    """Cancel a request's booking and release its units, if it booked with this seller."""
    inventory, requests, decisions = seller.inventory, seller.requests, seller.decisions
    if decisions.statuses[index] != RequestStatus.BOOKED.value:
        return
    now, date, row = requests.cancel_time[index], requests.date[index], decisions.entries[index]
    product, units = inventory.bookings.product[row], requests.units[index]
    decisions.statuses[index] = RequestStatus.CANCELLED.value
    inventory.bookings.cancel_time[row] = now
    inventory.cancellations[date, product, inventory.period_of[date - math.floor(now)]] += units
    take(inventory, now, date, product, -units)


@compiled_in_place
def turn_day(seller: SellerState, day: int, arrivals: NDArray[COMPACT]) -> int:
    """End a day, serve its arrivals in the order of booking, and open the next.

    Stops early if the log of offers could overflow. Returns the arrivals served by then, or `DONE`.
    """
    # Without parties, whose shares change daily, only the end of a booking period needs a count.
    add_open_time(seller.inventory, day, day + 1.0, seller.inventory.largest_sold[0] > 1)
    for done in range(len(arrivals) + 1):
        if log_is_full(seller.inventory):
            return done
        if done < len(arrivals):
            serve(seller, arrivals[done])
    review_calendar(seller.inventory, day + 1)
    return DONE


@inlined
def serve(seller: SellerState, index: int) -> None:
    """Settle a booking on its date, as a no-show, served or denied."""
    inventory, requests, decisions = seller.inventory, seller.requests, seller.decisions
    if decisions.statuses[index] != RequestStatus.BOOKED.value:
        return
    date, units, row = requests.date[index], requests.units[index], decisions.entries[index]
    product = inventory.bookings.product[row]
    if not requests.shows[index]:
        decisions.statuses[index] = RequestStatus.NO_SHOW.value
        inventory.bookings.no_show[row] = True
        inventory.no_shows[date, product] += units
    elif admit(inventory, date, product, units):
        decisions.statuses[index] = RequestStatus.SERVED.value
        return
    else:
        decisions.statuses[index] = RequestStatus.DENIED.value
    take(inventory, date + 1.0, date, product, -units)


@inlined
def admit(inventory: InventoryState, date: int, product: int, units: int) -> bool:
    """Put a booking's units in service if physical capacity allows, and tell whether it did."""
    uses = uses_of(inventory, date, product)
    for use in uses:
        cell = date + inventory.use_day[use], inventory.use_resource[use]
        if inventory.in_service[cell] + units > inventory.capacity[cell]:
            return False
    # A unit that leaves for good must not be one that a longer rental under way counts on.
    ends = date + inventory.lengths[product]
    for move in range(inventory.first_move[product], inventory.first_move[product + 1]):
        resource = inventory.move_resource[move]
        for day in range(ends, date + inventory.longest if inventory.move_taken[move] > 0 else 0):
            if inventory.in_service[day, resource] + units > inventory.capacity[day, resource]:
                return False
    for use in uses:
        inventory.in_service[date + inventory.use_day[use], inventory.use_resource[use]] += units
    move_away(inventory, inventory.in_service, date, product, units)
    return True


@subroutine
def move_away(inventory: InventoryState, table: Ints, date: int, product: int, units: int) -> None:
    """Add a one-way rental's move to a table by day and resource, from the day after it ends."""
    for move in range(inventory.first_move[product], inventory.first_move[product + 1]):
        for day in range(date + inventory.lengths[product], len(table)):
            table[day, inventory.move_resource[move]] += units * inventory.move_taken[move]


@subroutine
def take(inventory: InventoryState, now: float, date: int, product: int, units: int) -> None:
    """Take units from the stock, or give them back, and review the products that this touches."""
    uses = uses_of(inventory, date, product)
    inventory.held[date, product] += units
    for use in uses:
        inventory.booked[date + inventory.use_day[use], inventory.use_resource[use]] += units
    if len(inventory.movers):
        move_and_review(inventory, now, date, product, units)
    review(inventory, now, date, product)
    for use in uses:
        review_users(
            inventory, now, date + inventory.use_day[use], inventory.use_resource[use], units
        )


@subroutine
def review_users(
    inventory: InventoryState, now: float, day: int, resource: int, taken: int
) -> None:
    """Review the products that use a day of a resource, if a change could open or close them."""
    left = units_left(inventory, day, resource)
    more = max(left, left + taken)
    fewer = min(left, left + taken) - inventory.largest_sold[0] + 1  # the largest party's last unit
    repriced = has_top_price(inventory) and (
        bid_price(inventory, day, resource, fewer) != bid_price(inventory, day, resource, more)
    )
    if not repriced and fewer > 0 and len(inventory.reserves) == 1:
        return
    today = max(math.floor(now), 0)
    for user in range(inventory.first_user[resource], inventory.first_user[resource + 1]):
        use = inventory.users[user]
        date = day - inventory.use_day[use]
        if today <= date < len(inventory.held):
            level = reserve(inventory, date, use)
            if repriced | ((fewer <= level) & (level < more)):  # one branch, which is seldom taken
                review(inventory, now, date, inventory.use_product[use])


@subroutine
def move_and_review(
    inventory: InventoryState, now: float, date: int, product: int, units: int
) -> None:
    """Apply a booking's move, if it has one, and review the products that the booking affects.

    A one-way rental needs a unit on every later day, so any sale can close an earlier one.
    """
    move_away(inventory, inventory.booked, date, product, units)
    move_away(inventory, inventory.moved_away, date, product, units)
    today, length = math.floor(now), inventory.lengths[product]
    first_days = range(inventory.first_use[product], inventory.first_use[product + 1], length)
    moves = range(inventory.first_move[product], inventory.first_move[product + 1])
    changed = -1  # the last day whose `left_onwards` or `price_onwards` changed
    for use in first_days:
        changed = max(changed, look_onwards(inventory, today, inventory.use_resource[use]))
    for move in moves:
        changed = max(changed, look_onwards(inventory, today, inventory.move_resource[move]))
    for use in first_days:
        review_movers(inventory, now, inventory.use_resource[use], changed)
    for move in moves:
        resource, taken = inventory.move_resource[move], inventory.move_taken[move]
        if taken < 0:
            review_movers(inventory, now, resource, changed)
        for day in range(
            date + length, min(today + inventory.in_sight[0], len(inventory.capacity))
        ):
            review_users(inventory, now, day, resource, taken * units)


@subroutine
def look_onwards(inventory: InventoryState, today: int, resource: int) -> int:
    """Update a resource's `left_onwards` and `price_onwards`.

    Returns:
        The last day on which the update may open or close a one-way rental, or -1.
    """
    fewest, price, changed = 2**62, 0.0, -1
    for day in range(
        min(today + inventory.in_sight[0], len(inventory.capacity)) - 1, max(today, 0) - 1, -1
    ):
        left = units_left(inventory, day, resource)
        fewest, price = min(fewest, left), price + bid_price(inventory, day, resource, left)
        before, enough = inventory.left_onwards[day, resource], inventory.largest_sold[0]
        is_tighter_or_looser = before != fewest and min(before, fewest) < enough
        if is_tighter_or_looser or price != inventory.price_onwards[day, resource]:
            changed = max(changed, day)
        inventory.left_onwards[day, resource], inventory.price_onwards[day, resource] = (
            fewest,
            price,
        )
    return changed


@subroutine
def review_movers(inventory: InventoryState, now: float, resource: int, last_day: int) -> None:
    """Review the one-way rentals from or to a resource whose moves take effect by `last_day`."""
    for mover in range(inventory.first_mover[resource], inventory.first_mover[resource + 1]):
        product = inventory.move_product[inventory.movers[mover]]
        stop = min(last_day + 1 - inventory.lengths[product], len(inventory.held))
        for date in range(max(math.floor(now), 0), stop):
            review(inventory, now, date, product)


@subroutine
def review(inventory: InventoryState, now: float, date: int, product: int) -> None:
    """Open or close a product, as one more request at its posted price would find it."""
    _review(inventory, math.floor(now), now, date, product)


@inlined
def _review(inventory: InventoryState, today: int, now: float, date: int, product: int) -> None:
    open_to = largest_accepted(inventory, today, date, product)
    price = inventory.prices[date, product] if open_to else math.inf
    is_changed = open_to != inventory.open_to[date, product]
    if is_changed:
        count_open_time(inventory, today, now, date, product)
        inventory.open_to[date, product] = open_to
        inventory.open_since[date, product] = now if open_to else math.inf
    if inventory.logs_offers and (is_changed or price != inventory.on_offer[date, product]):
        offers, row = inventory.offers, inventory.offers_logged[0]
        offers.time[row], offers.date[row], offers.product[row] = now, date, product
        offers.price[row], offers.largest_party[row] = price, open_to
        inventory.offers_logged[0] = row + 1
    inventory.on_offer[date, product] = price


@inlined
def largest_accepted(inventory: InventoryState, today: int, date: int, product: int) -> int:
    """Return the largest party that would be accepted, or ANY_PARTY if any size sold would be."""
    fare = inventory.prices[date, product]
    if price_factor(inventory, date, product) > 0:
        fare *= inventory.highest_markup
    fare = net_fare(inventory, product, inventory.product_terms[product], fare)
    size = largest = inventory.largest_sold[0]
    if largest == 1:  # nobody has come in a party
        status, _ = decide(inventory, today, date, product, 1, fare)
        return ANY_PARTY if status == RequestStatus.BOOKED else 0
    accepted, refused = 0, largest + 1
    while size > accepted:  # a bisection, which tries the usual answer first
        if decide(inventory, today, date, product, size, fare)[0] == RequestStatus.BOOKED:
            accepted = size
        else:
            refused = size
        size = (accepted + refused) // 2
    return ANY_PARTY if accepted == largest else accepted


@inlined
def count_open_time(
    inventory: InventoryState, today: int, now: float, date: int, product: int
) -> None:
    """Record the time since the last count, weighted by the share of demand that it was open to."""
    since = inventory.open_since[date, product]
    if since < now:
        share = inventory.party_shares[
            inventory.fare_class[product], inventory.open_to[date, product]
        ]
        inventory.open_days[date, product, inventory.period_of[date - today]] += (
            now - since
        ) * share
        inventory.open_since[date, product] = now


@compiled_in_place
def review_all(inventory: InventoryState, now: float) -> int:
    """Review every product on every date that is on sale. Return `DONE`, or else `LOG_FULL`."""
    if log_is_full(inventory):
        return LOG_FULL
    today = math.floor(now)
    for resource in range(inventory.capacity.shape[1] if len(inventory.movers) else 0):
        look_onwards(inventory, today, resource)
    # Where only a full day or a limit can close a product, long stays need no review day by day.
    is_one_pool = len(inventory.reserves) == inventory.capacity.shape[1] == 1
    is_plain = is_one_pool and not has_top_price(inventory)
    largest = inventory.largest_sold[0]
    full = 0  # the first day from the date on that is too full for the largest party
    for date in range(max(today, 0), min(today + len(inventory.period_of), len(inventory.held))):
        full = max(full, date)
        while (
            is_plain
            and full < len(inventory.capacity)
            and units_left(inventory, full, 0) >= largest
        ):
            full += 1
        for product in range(len(inventory.advance_purchase)):
            is_over = date - today < inventory.advance_purchase[product]
            if is_over and not inventory.open_to[date, product]:
                continue
            is_open = is_plain and inventory.open_to[date, product] == ANY_PARTY
            fits = is_open and date + inventory.lengths[product] <= full
            fits = fits and inventory.in_offer_set[date, product]
            if not (fits and inventory.limits[date, product] >= largest):
                _review(inventory, today, now, date, product)
    return DONE


@subroutine
def review_calendar(inventory: InventoryState, today: int) -> None:
    """Open the date that goes on sale, and close what has passed its advance purchase."""
    if len(inventory.movers):  # a new day has come in sight
        review_all(inventory, float(today))
    for product, days in enumerate(inventory.advance_purchase):
        for date in (today + len(inventory.period_of) - 1, today + days - 1):
            if 0 <= date < len(inventory.held):
                review(inventory, float(today), date, product)


@compiled_in_place
def add_open_time(inventory: InventoryState, today: int, now: float, every_date: bool) -> None:
    """Bring the open time up to `now`, of every date on sale or of those whose period ends."""
    period_of = inventory.period_of
    for date in range(max(today, 0), min(today + len(period_of), len(inventory.held))):
        if every_date or date == today or period_of[date - today] != period_of[date - today - 1]:
            for product in range(len(inventory.advance_purchase)):
                count_open_time(inventory, today, now, date, product)
