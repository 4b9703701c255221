"""A forecaster that fits the multinomial logit to the seller's own offers and sales."""

from dataclasses import KW_ONLY, dataclass
from typing import ClassVar, NamedTuple, TypeVar

import numpy as np
from scipy.linalg import block_diag

from rmsystem.core.arrays import Floats, Ints, ratio
from rmsystem.core.choice import Choice, weight
from rmsystem.core.errors import require
from rmsystem.core.fallbacks import NoHistory, NotConverged, Unidentified, fall_back
from rmsystem.core.forecast import Forecast
from rmsystem.core.history import Bookings, History, Offers
from rmsystem.core.network import Network
from rmsystem.core.registry import named
from rmsystem.estimation.choice.joint import Prior, fit_joint
from rmsystem.estimation.choice.windows import NO_PURCHASE, Windows
from rmsystem.forecasting.history_statistics.checks import require_history, require_length
from rmsystem.forecasting.history_statistics.uncertainty import show_chance

Log = TypeVar("Log", Offers, Bookings)


class OfferIntervals(NamedTuple):
    """For each date and length of stay, split wherever the offer or the booking period changed."""

    date: Ints
    kind: Ints  # the rank of its length
    period: Ints
    days: Floats
    prices: Floats  # of one day, by spell and class; infinity while closed
    sales: Floats  # bookings, likewise


def spells(history: History, first_date: int) -> OfferIntervals:
    """Those of the dates from `first_date` on, up to now."""
    network, classes = history.network, len(history.network.classes)
    lengths, kind_of = np.unique(network.lengths, return_inverse=True)
    opened = first_date + 1 - network.horizon
    offers, bookings = _since(history.offers, opened), _since(history.bookings, opened)

    # One clock runs through every date and length in turn, so that a sorted search serves all.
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

    # A window's price is that of the last entry at or before its start.
    entry = np.full((len(times), classes), -1)
    cell = times.searchsorted(changes), network.fare_class[product]
    np.maximum.at(entry, cell, np.arange(len(changes)))
    latest = np.maximum.accumulate(np.where(entry >= 0, np.arange(len(times))[:, None], 0), axis=0)
    stream = (times // (network.horizon + 1)).astype(np.int64)
    entry = np.where(stream[latest] == stream[:, None], np.take_along_axis(entry, latest, 0), -1)
    # The model knows no sizes, so a product is on offer while most of its demand would fit.
    fits = history.party_shares[network.fare_class[product], offers.largest_party[is_recent]] >= 0.5
    asked = np.where(fits, offers.price[is_recent] / network.lengths[product], np.inf)
    prices = np.append(asked, np.inf)[entry]

    # A sale belongs to the window that it may itself have ended.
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


# The prior is in utility, with prices measured in mean list prices. Sales soon outweigh it.
SLOPE, SLOPE_SD, PERIOD_SD, OPTION_SD, ODDS_SD = -4.0, 4.0, 1.0, 3.0, 1.5
FLATTEST = -0.1
DEAREST, WIDEST = 4, 1000  # times the median price: the most in the prior, and the most of all
LATEST = 2000  # bookings, which give the mean size of a party
SALES_AT_MEAN = 2.0  # the weight of the mean weekday in each one's arrival rate
MOST_EXPLORATION = 0.15
EXPLORATION_BY_ERROR = 0.25  # times the slopes' relative error


@named("choice")
@dataclass
class ChoiceForecaster:
    """Fit one logit to the seller's own records of the last `lookback` days and the dates on sale.

    Customers keep to one length of stay, and choose its class. There is a constant for each class,
    a price slope for each period, and an arrival rate for each weekday, length and period.
    """

    lookback: int = 70
    _: KW_ONLY
    exploration: float = 0.01  # the least share by which prices should vary

    gives: ClassVar[str] = "choice"

    def __post_init__(self) -> None:
        require_length("lookback", self.lookback)
        require(0 <= self.exploration <= 0.5, "exploration must lie between 0 and 0.5")
        self._last_fit: Floats | None = None

    def check(self, network: Network) -> None:
        require_history(network)
        kinds = {(product.fare_class, product.length) for product in network.products}
        require(
            len(kinds) == len(network.products),
            "choice needs one product a class and length, so it serves no network",
        )

    def forecast(self, history: History) -> Forecast:
        network, fares = history.network, history.fares
        lengths, kind = np.unique(network.lengths, return_inverse=True)
        a_day = _usual_prices(fares.mean(axis=0) / network.lengths)
        money = a_day.mean() or (network.price_bounds(fares)[1] / network.lengths).mean() or 1.0
        seen = spells(history, max(history.served - self.lookback, 0))
        windows = _windows(network, seen, len(lengths), money)
        by_class = np.bincount(network.fare_class, a_day) / np.bincount(network.fare_class)
        prior = _prior(windows, by_class / money)
        coefficients, covariance = self._fit(windows, prior)

        slopes = coefficients[windows.slopes]
        error = np.sqrt(np.diag(covariance)[windows.slopes]) / np.abs(slopes)
        if windows.sold.any() and (error.min() > 0.5 or slopes.max() > FLATTEST):
            fall_back(Unidentified("sales do not show how price matters, so a guess is used"))
        constants = coefficients[windows.constants] - coefficients[NO_PURCHASE]
        exposure = _exposure(windows, coefficients)
        rates = _arrival_rates(windows, exposure, (network.cycle, len(lengths), -1))
        units = history.bookings.units[-LATEST:]  # the fit counts parties, and a forecast units
        size = units.mean() if len(units) else 1.0
        choice = Choice(
            arrivals=size * rates[history.coming % network.cycle] * network.period_days,
            constants=np.where(
                kind == np.arange(len(lengths))[:, None], constants[network.fare_class], -np.inf
            ),
            slopes=np.minimum(slopes, FLATTEST) / money / lengths[:, None],
            exploration=max(
                self.exploration, min(EXPLORATION_BY_ERROR * error.mean(), MOST_EXPLORATION)
            ),
        )
        demand = choice.demand(fares, network.offered)
        mean = demand.sum(axis=2)
        shared = _shared_variance(seen, rates.take(windows.group) * exposure)
        variance = history.party_size * mean + shared * mean**2
        shows = show_chance(history, self.lookback)
        return Forecast(
            demand, variance, fares, shows, party_size=history.party_size, choice=choice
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
    """For the prior, which would otherwise take one dear suite for a sign that price is no bar."""
    median = np.median(a_day[a_day > 0]) if a_day.any() else 0.0
    require(
        a_day.max() <= WIDEST * median,
        f"choice cannot fit one slope to a price of {a_day.max():g}, over {WIDEST:,} times the "
        "median",
    )
    return np.minimum(a_day, DEAREST * median)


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
    """At list prices, about half buy, and classes are alike in appeal, and periods in slope."""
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
    """Each window's duration, times the chance that an arrival would have bought."""
    utility = coefficients[windows.constants] + windows.values @ coefficients[windows.slopes]
    odds = (weight(utility - coefficients[NO_PURCHASE]) * windows.offered).sum(1)
    return np.asarray(windows.duration * odds / (1 + odds))


def _arrival_rates(windows: Windows, exposure: Floats, shape: tuple[int, ...]) -> Floats:
    """Sales over exposure.

    A weekday is drawn to the mean of all, or one sale in a moment's opening would set its rate.
    """
    sales = windows.by_group(windows.sold).reshape(shape)
    exposure = windows.by_group(exposure).reshape(shape)
    mean = ratio(sales.sum(axis=0), exposure.sum(axis=0))
    return mean * (sales + SALES_AT_MEAN) / (mean * exposure + SALES_AT_MEAN)


def _shared_variance(seen: OfferIntervals, expected: Floats) -> float:
    """Of a factor on all of a date's demand: how far dates' sales vary beyond Poisson."""
    sold, due = (np.bincount(seen.date, each) for each in (seen.sales.sum(axis=1), expected))
    return max(float(ratio(((sold - due) ** 2 - due).sum(), (due**2).sum())), 0.0)
