"""A forecaster that fits the multinomial logit to the seller's own offers and sales."""

from dataclasses import KW_ONLY, dataclass
from typing import ClassVar, NamedTuple, TypeVar

import numpy as np
from scipy.linalg import block_diag

from rmsystem.core.arrays import Floats, Ints, ratio
from rmsystem.core.choice import Choice, weight
from rmsystem.core.errors import require
from rmsystem.core.fallbacks import NoHistory, NotConverged, Unidentified, fall_back
from rmsystem.core.forecast import ChoiceForecast, Forecast
from rmsystem.core.history import Bookings, History, Offers
from rmsystem.core.network import Network
from rmsystem.core.registry import named
from rmsystem.estimation.choice.joint import Prior, fit_joint
from rmsystem.estimation.choice.windows import NO_PURCHASE, Windows
from rmsystem.forecasting.history_statistics.checks import require_history, require_length
from rmsystem.forecasting.history_statistics.uncertainty import show_chance

Log = TypeVar("Log", Offers, Bookings)


class OfferIntervals(NamedTuple):
    """Intervals of time with a constant offer, for each date and length of stay.

    A new interval starts whenever the offer or the booking period changes.
    """

    date: Ints
    kind: Ints  # the index of its length of stay, among the sorted lengths
    period: Ints
    days: Floats
    prices: Floats  # per day of stay, by interval and class; infinity while closed
    sales: Floats  # the number of bookings, by interval and class


def offer_intervals(history: History, first_date: int) -> OfferIntervals:
    """Return the offer intervals so far of the dates from `first_date` on.

    Intervals in which every class was closed are left out.
    """
    network, classes = history.network, len(history.network.classes)
    lengths, kind_of = np.unique(network.lengths, return_inverse=True)
    opened = first_date + 1 - network.horizon
    offers, bookings = _since(history.offers, opened), _since(history.bookings, opened)

    # Lay all dates and lengths end to end on one time axis, so one sorted search serves them all.
    def clock(time: Floats, date: Ints, kind: Ints) -> Floats:
        stream = (date - first_date) * len(lengths) + kind
        return np.asarray(stream * (network.horizon + 1) + (time - (date + 1 - network.horizon)))

    date, kind, edge = np.indices((len(history.sales) - first_date, len(lengths), 1), sparse=True)
    date, edge = date + first_date, np.array([*network.periods, 0])
    edges = clock(np.minimum(date + 1.0 - edge, history.now), date, kind)
    edges = edges[np.broadcast_to(date + 1 - network.horizon <= history.now, edges.shape)]
    is_recent = offers.date >= first_date
    product = offers.product[is_recent]
    changes = clock(offers.time[is_recent], offers.date[is_recent], kind_of[product])
    times = np.unique(np.concatenate([edges, changes]))

    # An interval's price is that of the last log entry at or before its start.
    entry = np.full((len(times), classes), -1)
    cell = times.searchsorted(changes), network.fare_class[product]
    np.maximum.at(entry, cell, np.arange(len(changes)))
    latest = np.maximum.accumulate(np.where(entry >= 0, np.arange(len(times))[:, None], 0), axis=0)
    stream = (times // (network.horizon + 1)).astype(np.int64)
    entry = np.where(stream[latest] == stream[:, None], np.take_along_axis(entry, latest, 0), -1)
    # The model ignores party size, so a product counts as open while most of its demand would fit.
    fits = history.party_shares[network.fare_class[product], offers.largest_party[is_recent]] >= 0.5
    asked = np.where(fits, offers.price[is_recent] / network.lengths[product], np.inf)
    prices = np.append(asked, np.inf)[entry]

    # A sale may itself change the offer, so it belongs to the interval that ends at its time.
    is_recent = bookings.date >= first_date
    product = bookings.product[is_recent]
    sold = clock(bookings.time[is_recent], bookings.date[is_recent], kind_of[product])
    sales = np.zeros(prices.shape)
    np.add.at(sales, (times.searchsorted(sold) - 1, network.fare_class[product]), 1)

    kept = np.flatnonzero((np.diff(stream) == 0) & np.isfinite(prices[:-1]).any(axis=1))
    since_opening = (times[kept] - stream[kept] * (network.horizon + 1)).astype(np.int64)
    date, kind = np.divmod(stream[kept], len(lengths))
    period = network.period_of.take(network.horizon - 1 - since_opening, mode="clip")
    sales = sales[kept] * np.isfinite(prices[kept])
    return OfferIntervals(
        date + first_date, kind, period, np.diff(times)[kept], prices[kept], sales
    )


def _since(log: Log, time: float) -> Log:
    first = log.time.searchsorted(time)
    return type(log)._make(column[first:] for column in log)


# The prior is in utility, with the mean list price as the unit of money. Sales soon outweigh it.
SLOPE, SLOPE_SD, PERIOD_SD, OPTION_SD, ODDS_SD = -4.0, 4.0, 1.0, 3.0, 1.5
FLATTEST = -0.1
HIGHEST_FARE_RATIO, WIDEST = (
    4,
    1000,
)  # multiples of the median price: the prior's cap, and the hard limit
LATEST = 2000  # the number of recent bookings that give the mean party size
SALES_AT_MEAN = 2.0  # the weight, in sales, that shrinks a weekday's arrival rate to the mean
MOST_EXPLORATION = 0.15
EXPLORATION_BY_ERROR = 0.25  # exploration per unit of the slopes' relative standard error


@named("choice")
@dataclass
class ChoiceForecaster:
    """Fit a multinomial logit choice model to the seller's own offers and sales.

    A customer wants one length of stay, and buys open class j with probability

        exp(u_j) / (1 + the sum of exp(u_k) over open classes),  u_j = constant_j + slope * price_j,

    where the price is per day of stay. There is a constant for each class, a price slope for each
    booking period, and an arrival rate for each weekday, length and period.

    Args:
        lookback: The number of days of served dates to fit, along with the dates still on sale.
        exploration: The least relative standard deviation, from 0 to 0.5, with which a pricing
            optimizer should perturb prices. The forecast asks for more while the slopes are
            uncertain.
    """

    lookback: int = 70
    _: KW_ONLY
    exploration: float = 0.01

    gives: ClassVar[str] = "choice"

    def __post_init__(self) -> None:
        require_length("lookback", self.lookback)
        require(0 <= self.exploration <= 0.5, "exploration must lie between 0 and 0.5")
        self._last_fit: Floats | None = None

    def check(self, network: Network) -> None:
        """Require a history, and no more than one product for each class and length of stay."""
        require_history(network)
        kinds = {(product.fare_class, product.length) for product in network.products}
        require(
            len(kinds) == len(network.products),
            "choice needs one product a class and length, so it serves no network",
        )

    def forecast(self, history: History) -> Forecast:
        """Fit the logit model, and return it with the demand at list fares if all is open."""
        network, fares = history.network, history.fares
        lengths, kind = np.unique(network.lengths, return_inverse=True)
        per_day = _usual_prices(fares.mean(axis=0) / network.lengths)
        scale = per_day.mean() or (network.price_bounds(fares)[1] / network.lengths).mean() or 1.0
        intervals = offer_intervals(history, max(history.served - self.lookback, 0))
        windows = _windows(network, intervals, len(lengths), scale)
        by_class = np.bincount(network.fare_class, per_day) / np.bincount(network.fare_class)
        prior = _prior(windows, by_class / scale)
        coefficients, covariance = self._fit(windows, prior)

        slopes = coefficients[windows.slopes]
        error = np.sqrt(np.diag(covariance)[windows.slopes]) / np.abs(slopes)
        if windows.sold.any() and (error.min() > 0.5 or slopes.max() > FLATTEST):
            fall_back(Unidentified("sales do not show how price matters, so a guess is used"))
        constants = coefficients[windows.constants] - coefficients[NO_PURCHASE]
        exposure = _exposure(windows, coefficients)
        rates = _arrival_rates(windows, exposure, (network.cycle, len(lengths), -1))
        units = history.bookings.units[-LATEST:]  # the fit counts parties; a forecast counts units
        size = units.mean() if len(units) else 1.0
        choice = Choice(
            arrivals=size * rates[history.coming % network.cycle] * network.period_days,
            constants=np.where(
                kind == np.arange(len(lengths))[:, None], constants[network.fare_class], -np.inf
            ),
            slopes=np.minimum(slopes, FLATTEST) / scale / lengths[:, None],
            exploration=max(
                self.exploration, min(EXPLORATION_BY_ERROR * error.mean(), MOST_EXPLORATION)
            ),
        )
        demand = choice.demand(fares, network.offered)
        mean = demand.sum(axis=2)
        shared = _shared_variance(intervals, rates.take(windows.group) * exposure)
        variance = history.party_size * mean + shared * mean**2
        shows = show_chance(history, self.lookback)
        return ChoiceForecast(
            demand, variance, fares, shows, party_size=history.party_size, model=choice
        )

    def _fit(self, windows: Windows, prior: Prior) -> tuple[Floats, Floats]:
        if not windows.sold.any():
            fall_back(NoHistory("nothing has sold yet, so no demand is forecast"))
            return prior.mean, np.linalg.pinv(prior.precision)
        fit = fit_joint(windows, NO_PURCHASE, self._last_fit, prior, tolerance=0.01)
        if not fit.converged:
            fall_back(NotConverged("the choice model stopped at its last step"))
        self._last_fit = fit.coefficients
        return fit.coefficients, np.nan_to_num(fit.covariance)


def _usual_prices(a_day: Floats) -> Floats:
    """Cap outlying prices, or the prior would read one costly suite as low price sensitivity."""
    median = np.median(a_day[a_day > 0]) if a_day.any() else 0.0
    require(
        a_day.max() <= WIDEST * median,
        f"choice cannot fit one slope to a price of {a_day.max():g}, over {WIDEST:,} times the "
        "median",
    )
    return np.minimum(a_day, HIGHEST_FARE_RATIO * median)


def _windows(network: Network, seen: OfferIntervals, kinds: int, money: float) -> Windows:
    periods, offered = len(network.periods), np.isfinite(seen.prices)
    in_period = seen.period[:, None, None] == np.arange(periods)
    return Windows(
        offered,
        np.where(offered, seen.prices / money, 0)[..., None] * in_period,
        seen.sales,
        seen.days,
        group=(seen.date % network.cycle * kinds + seen.kind) * periods + seen.period,
        products=network.classes,
        attributes=tuple(f"price from {days} days" for days in network.periods),
        groups=network.cycle * kinds * periods,
    )


def _prior(windows: Windows, prices: Floats) -> Prior:
    """Return a prior in which about half of the arrivals buy at list prices.

    Its mean gives every class the same utility at its list price, and every period the same slope.
    """
    classes, periods = len(windows.products), len(windows.attributes)
    slopes = SLOPE_SD**2 + PERIOD_SD**2 * np.eye(periods)
    utilities = ODDS_SD**2 + OPTION_SD**2 * np.eye(classes)
    # A constant is the utility at the list price, less that price times the mean slope.
    mixing = np.eye(classes + periods)
    mixing[:classes, classes:] = -prices[:, None] / periods
    mean = mixing @ np.r_[np.full(classes, -np.log(classes)), np.full(periods, SLOPE)]
    precision = np.linalg.inv(mixing @ block_diag(utilities, slopes) @ mixing.T)
    return Prior(np.r_[0, mean], np.pad(precision, (1, 0)))


def _exposure(windows: Windows, coefficients: Floats) -> Floats:
    """Return each interval's duration times the probability that an arrival would have bought."""
    utility = coefficients[windows.constants] + windows.values @ coefficients[windows.slopes]
    odds = (weight(utility - coefficients[NO_PURCHASE]) * windows.offered).sum(1)
    return np.asarray(windows.duration * odds / (1 + odds))


def _arrival_rates(windows: Windows, exposure: Floats, shape: tuple[int, ...]) -> Floats:
    """Estimate arrival rates as sales over exposure, by weekday, length and period.

    Each weekday is shrunk towards the mean of all, or one sale in a brief opening would set its
    rate.
    """
    sales = windows.by_group(windows.sold).reshape(shape)
    exposure = windows.by_group(exposure).reshape(shape)
    mean = ratio(sales.sum(axis=0), exposure.sum(axis=0))
    return mean * (sales + SALES_AT_MEAN) / (mean * exposure + SALES_AT_MEAN)


def _shared_variance(seen: OfferIntervals, expected: Floats) -> float:
    """Estimate the variance of a date's common demand factor, from overdispersion of its sales."""
    sold, due = (np.bincount(seen.date, each) for each in (seen.sales.sum(axis=1), expected))
    return max(float(ratio(((sold - due) ** 2 - due).sum(), (due**2).sum())), 0.0)
