"""Implausible rates are skipped, and prices that a cancellation erased are filled."""

import numpy as np
import pandas as pd
import pytest
from sample_logs import on, small_log
from scipy.stats import ks_2samp

from rmsystem import calibrate, load_log, recommend

pytestmark = pytest.mark.filterwarnings("ignore::rmsystem.core.errors.InputWarning")

WILD = "implausibly high rate"
ITALIAN = {
    "columns": {
        **{"booked": "Data", "start": "Arrivo", "end": "Partenza", "segment": "Canale"},
        **{"total": "Totale originale", "cancelled": "Data Ultima Modifica/Cancellazione"},
    },
    "statuses": {"Confermata": "stayed", "Modificata": "stayed", "Cancellata": "cancelled"},
}


@pytest.fixture
def rows():
    log = small_log(days=200)
    names = "booked", "start", "length", "rate", "units", "cancelled", "segment"
    status = np.array(["stayed", "cancelled", "no-show"])[log.status]
    return pd.DataFrame({name: getattr(log, name) for name in names}).assign(status=status)


@pytest.mark.parametrize("rate", [1_500, 9_999, 99_999])
def test_a_wild_rate_is_skipped_even_if_a_whole_party_has_it(rows, rate):
    party = rows.iloc[[7] * 30].assign(rate=rate)
    log = load_log(pd.concat([rows, party], ignore_index=True))
    assert (log.skipped, log.rate.max()) == ({WILD: 30}, rows.rate.max())


@pytest.mark.parametrize(("count", "segment"), [(2, "Rare"), (2, ""), (250, "Direct")])
def test_wild_rates_do_not_vouch_for_each_other(rows, count, segment):
    rows.loc[np.arange(count) * 7, ["rate", "segment"]] = 4_999 if count == 2 else 99_999, segment
    assert load_log(rows).skipped == {WILD: count}


@pytest.mark.parametrize("token", [0.01, 1])
def test_a_token_price_is_an_erased_one(rows, token):
    rows.loc[rows.status == "cancelled", "rate"] = token
    assert load_log(rows).rate.min() >= 40


def test_wild_totals_are_skipped_and_named(rows):
    rows["total"] = rows.pop("rate") * rows.length * rows.units
    rows.loc[::51, "total"] *= 100
    with pytest.warns(UserWarning, match=f"skipped 40 of 2,000 rows .{WILD}: 40, at rows 0, 51"):
        assert load_log(rows).rate.max() < 181


def test_a_wild_rate_sways_neither_advice_nor_a_fit(rows):
    wild = pd.concat([rows, rows.iloc[[150]].assign(rate=99_999)], ignore_index=True)
    ours, clean = (recommend(log, 12, as_of=on(145), days=14) for log in (wild, rows))
    pd.testing.assert_frame_equal(ours, clean)
    assert calibrate(wild).scenario == calibrate(rows).scenario


@pytest.mark.parametrize("kind", ["segment", "room_type", "one night", "one week", "unlabelled"])
def test_expensive_business_is_kept(rows, kind):
    day = rows.index % 200
    chosen = {
        "one night": day == 90,
        "one week": (day // 7 == 9),
        "unlabelled": rows.index % 67 == 0,
    }
    is_chosen = chosen.get(kind, rows.index % 451 == 0)
    rows.loc[is_chosen, "rate"] *= 15
    if kind not in chosen:
        rows[kind] = np.where(is_chosen, "Villa", "Room")
    assert load_log(rows).skipped == {}


@pytest.mark.parametrize("name", ["resort-hotel", "italian-hotel-a", "italian-hotel-b"])
def test_real_hotels_have_no_wild_rate(public_data, name):
    is_resort = name == "resort-hotel"
    log = load_log(public_data / f"{name}.csv.gz", **({} if is_resort else ITALIAN))
    assert WILD not in log.skipped
    assert not is_resort or log.totals()["filled"] == 0


@pytest.mark.parametrize("erased", [0, np.nan])
def test_erased_prices_are_filled_like_real_ones(rows, erased):
    is_lost = rows.status != "stayed"
    with pytest.warns(UserWarning, match=f"filled the prices of {is_lost.sum()} cancelled"):
        log = load_log(rows.assign(rate=rows.rate.mask(is_lost, erased)))
    assert (log.totals()["filled"], log.skipped) == (is_lost.sum(), {})
    assert log.rate[~is_lost].tolist() == rows.rate[~is_lost].tolist()
    for segment in ("Tours", "Direct"):
        among = is_lost & (rows.segment == segment)
        assert ks_2samp(log.rate[among], rows.rate[among]).pvalue > 0.01


def test_filled_prices_follow_the_season_in_any_order_of_rows(rows):
    is_high = rows.start >= pd.Timestamp(on(100))
    rows["rate"] = np.where(rows.status == "stayed", rows.rate * (1 + 2 * is_high), 0)
    log = load_log(rows)
    assert load_log(rows[::-1]).rate[::-1].tolist() == log.rate.tolist()
    high, low = (log.rate[log.is_filled & each].mean() for each in (is_high, ~is_high))
    assert high / low == pytest.approx(3, rel=0.15)


def test_complimentary_rooms_stay_free(rows):
    rows.loc[::23, "rate"] = 0
    assert load_log(rows).rate.tolist() == rows.rate.tolist()
    rows.loc[::23, "segment"] = "Staff"
    log = load_log(rows.assign(rate=rows.rate.mask(rows.status == "cancelled", 0)))
    assert ((log.rate == 0) == (rows.segment == "Staff")).all()


def test_one_channel_that_erases_prices_is_found_among_complimentary_rooms(rows):
    rows.loc[::7, "rate"] = 0
    rows.loc[1::35, "segment"] = "Portal"
    is_erased = (rows.segment == "Portal") & (rows.status == "cancelled")
    log = load_log(rows.assign(rate=rows.rate.mask(is_erased, 0)))
    assert (log.rate[is_erased] > 0).all()


def test_a_stay_with_no_price_is_skipped(rows):
    rows.loc[rows.index[rows.status == "stayed"][:2], "rate"] = np.nan
    assert load_log(rows).skipped == {"empty rate": 2}
