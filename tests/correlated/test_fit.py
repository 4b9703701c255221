import numpy as np
import pandas as pd
import pytest
from common.stefanescu import FLIGHT, THEATRE, even
from scipy import stats

from rmsystem import InputError, fit_multivariate
from rmsystem.core.fallbacks import AllClosed, NotConverged, TooLittleOpen, Unidentified, counting
from rmsystem.estimation.multivariate.checks import SingularCovariance, TooFewRows

PAIR = even([1, 1], correlation=0.3, noise=1, periods=6)


def sales_of(design=PAIR, curves=100, level=0.4, seed=0):
    return design.sales(np.random.default_rng(seed), curves, level)


def errors(fit):
    """Of the shock's deviation, the correlation and the noise's deviation."""
    found = fit.parameters.estimate.groupby("parameter").mean()
    return found[["shock_sd", "correlation", "noise_sd"]].to_numpy() - [1, 0.3, 1]


def test_bias_is_small_at_80_per_cent_censoring():
    assert abs(errors(fit_multivariate(*sales_of(curves=2_000, level=0.8)))).max() < 0.05


def test_the_printed_em_is_biased_without_censoring_as_in_the_papers_table_1():
    sales = sales_of(curves=1_000, level=0)
    printed, unbiased = (errors(fit_multivariate(*sales, method=m)) for m in ("printed-em", "ep"))
    np.testing.assert_allclose(printed - unbiased, [-0.119, 0.093, -0.073], atol=0.045)


def test_without_censoring_it_is_the_analysis_of_variance():
    demand, _ = sales_of(level=0)
    within = demand - demand.mean(axis=0)
    means = within.mean(axis=2)
    noise = ((within - means[..., None]) ** 2).sum() / (100 * 2 * 5)
    fit = fit_multivariate(demand, False)
    np.testing.assert_allclose(fit.mean, demand.mean(axis=0), atol=1e-3)
    np.testing.assert_allclose(fit.noise_sd**2, noise, atol=1e-3)
    np.testing.assert_allclose(
        fit.covariance, means.T @ means / 100 - noise / 6 * np.eye(2), 0, 1e-3
    )


def test_the_independent_model_is_scipys_censored_fit():
    sales, closed = sales_of()
    fit = fit_multivariate(sales, closed, shock="none", noise="cell")
    mean, sd = stats.norm.fit(stats.CensoredData.right_censored(sales[:, 1, 2], closed[:, 1, 2]))
    assert (fit.mean.loc[1, 2], fit.noise_sd.loc[1, 2]) == pytest.approx((mean, sd), abs=1e-3)
    filled = stats.truncnorm.mean((sales[:, 1, 2].max() - mean) / sd, np.inf, mean, sd)
    np.testing.assert_allclose(fit.demand[closed[:, 1, 2], 1, 2], filled, atol=1e-3)


def test_time_correlation_only_fits_each_product_alone():
    sales, closed = sales_of()
    both = fit_multivariate(sales, closed, shock="diagonal", noise="product")
    alone = [fit_multivariate(sales[:, [i]], closed[:, [i]]).log_likelihood for i in range(2)]
    assert both.log_likelihood == pytest.approx(sum(alone), abs=1e-3)


def test_kaplan_meier_is_scipys():
    rng = np.random.default_rng(0)
    demand = PAIR.demand(rng, 100)
    limits = np.where(demand == demand.max(axis=0), np.inf, PAIR.demand(rng, 100))
    sales, closed = np.minimum(demand, limits), demand > limits
    cdf = stats.ecdf(stats.CensoredData.right_censored(sales[:, 0, 0], closed[:, 0, 0])).cdf
    fit = fit_multivariate(sales, closed, method="kaplan-meier")
    assert fit.mean.loc[0, 0] == pytest.approx(
        np.diff(cdf.probabilities, prepend=0) @ cdf.quantiles
    )


def test_weights_covariates_and_unequal_noise_are_recovered():
    rng = np.random.default_rng(0)
    weights, price = np.array([[2, 0.5], [1, 1], [0.5, 2]]), rng.normal(50, 1, (3_000, 2, 3))
    shocks = rng.multivariate_normal([0, 0], [[1, -0.5], [-0.5, 1]], 3_000)
    noise = rng.normal(size=price.shape) * [[0.5], [1.5]]
    demand = 10 + (price - 50) * [-1, 0, 2] + shocks[..., None] * weights.T + noise
    fit = fit_multivariate(
        np.minimum(demand, 11),
        demand > 11,
        shock="equicorrelated",
        noise="product",
        weights=weights,
        covariates={"price": price},
        method="ep",
    )
    np.testing.assert_allclose(fit.effects.loc["price"], [-1, 0, 2], atol=0.06)
    np.testing.assert_allclose(fit.mean + 50 * fit.effects.loc["price"], 10, atol=0.15)
    np.testing.assert_allclose(fit.covariance, np.cov(shocks.T), atol=0.1)
    np.testing.assert_allclose(fit.noise_sd[0], [0.5, 1.5], atol=0.05)


def test_counts_give_the_parameters_from_before_rounding_and_flooring():
    demand = np.rint(FLIGHT.demand(np.random.default_rng(0), 3_000)).clip(min=0)
    limits = np.random.default_rng(1).integers(0, 7, demand.shape)
    closed = demand >= limits
    fit = fit_multivariate(np.minimum(demand, limits), closed, counts=True, method="ep")
    np.testing.assert_allclose(fit.mean, FLIGHT.mean, atol=0.15)
    np.testing.assert_allclose(fit.covariance, FLIGHT.covariance, rtol=0.1)
    assert fit.demand[closed].mean() == pytest.approx(demand[closed].mean(), rel=0.02)


def test_the_theatre_is_recovered_within_three_standard_errors():
    fit = fit_multivariate(*sales_of(THEATRE, 4_000, 0.15), method="ep")
    of_means = THEATRE.sd**2 + THEATRE.noise / 7  # the variance of a product's mean over periods
    error = np.sqrt(2 * np.outer(of_means, of_means) / 4_000)
    assert (abs(fit.covariance - THEATRE.covariance) < 3 * error).all(axis=None)
    np.testing.assert_allclose(fit.mean, THEATRE.mean, atol=3 * np.sqrt(700 / 4_000))
    assert fit.noise_sd.loc[0, 0] ** 2 == pytest.approx(THEATRE.noise, rel=0.015)


def test_a_dozen_products_take_the_approximation():
    fit = fit_multivariate(*sales_of(even([1] * 12, 0.3, 1, 6), 300))
    assert fit.method == "ep"
    assert abs(errors(fit)).max() < 0.05


def test_the_bootstrap_gives_the_standard_error_of_a_mean():
    demand, _ = sales_of(level=0)
    found = fit_multivariate(demand, False, method="ep", bootstrap=60).parameters.standard_error
    assert found["mean"].mean() == pytest.approx(demand.std(axis=0).mean() / 10, rel=0.15)


def table_of(sales, closed):
    index = pd.MultiIndex.from_product(
        [range(len(sales)), ["Y", "Q"], range(1, 7)], names=["curve", "product", "period"]
    )
    return pd.DataFrame({"sales": sales.ravel(), "closed": closed.ravel()}, index).reset_index()


def test_a_table_in_any_order_gives_what_arrays_give(tmp_path):
    sales, closed = sales_of()
    x = np.random.default_rng(1).normal(size=sales.shape)
    table = table_of(sales, closed).assign(Price=x.ravel()).sort_values("period", ascending=False)
    table.to_csv(tmp_path / "sales.csv", sep=";", decimal=",", index=False)
    expected = fit_multivariate(sales, closed, covariates={"price": x}, method="ep")
    for source in (table, tmp_path / "sales.csv"):
        fit = fit_multivariate(source, covariates=["price"], method="ep")
        np.testing.assert_allclose(fit.mean.loc[["Y", "Q"]], expected.mean, atol=1e-4)
        np.testing.assert_allclose(fit.effects, expected.effects, atol=1e-4)


SALES, CLOSED = sales_of(curves=40)
TABLE = table_of(SALES, CLOSED)


@pytest.mark.parametrize("method", ["exact", "ep", "printed-em"])
@pytest.mark.parametrize(
    ("sales", "closed", "options", "cause"),
    [
        (SALES[:, [0, 0]], CLOSED[:, [0, 0]], {}, SingularCovariance),
        (SALES * 0 + 5, False, {}, SingularCovariance),
        (SALES, CLOSED | (np.arange(6) == 5), {}, AllClosed),
        (SALES, CLOSED, {"max_iterations": 2}, NotConverged),
    ],
)
def test_trouble_is_named_and_leaves_no_nan(sales, closed, options, cause, method):
    with counting() as tally:
        fit = fit_multivariate(sales, closed, method=method, **options)
    assert cause.__name__ in tally.fallbacks
    for part in (fit.parameters, fit.correlation, fit.demand, fit.log_likelihood):
        assert np.isfinite(np.asarray(part)).all()


@pytest.mark.parametrize(("sales", "closed"), [(SALES[:3], False), (SALES, True)])
def test_too_few_rows(sales, closed):
    with pytest.raises(TooFewRows):
        fit_multivariate(sales, closed)


@pytest.mark.parametrize(
    ("arguments", "options", "message"),
    [
        ((SALES[0], False), {}, r"shape \(2, 6\)"),
        ((SALES,), {}, "closed must say"),
        ((SALES, CLOSED[0]), {}, "shape of sales"),
        ((SALES * np.inf, False), {}, "curve 0, product 0, period 0: sales must be finite"),
        ((SALES[..., :1], False), {}, "one period"),
        ((SALES, False), {"counts": True}, "must be whole"),
        ((SALES, False), {"shock": "fre"}, "did you mean free"),
        ((SALES, False), {"weights": np.ones(6)}, "2 by 2"),
        ((SALES, False), {"covariates": {"a": SALES, "b": 2 * SALES}}, "repeats"),
        ((np.ones((9, 7, 2)), False), {"method": "exact"}, "at most 6 products"),
        ((np.ones((9, 51, 2)), False), {}, "limit of 50"),
        ((SALES, False), {"bootstrap": 2.5}, "bootstrap must be a whole number"),
        ((SALES, False), {"seed": -1}, "seed must be a whole number"),
        ((TABLE[1:],), {}, "no row for 'Y' in period 1"),
        ((pd.concat([TABLE, TABLE[:1]]),), {}, "comes twice"),
        ((TABLE,), {"covariates": ["prise"]}, "unknown column"),
    ],
)
def test_bad_input_is_refused(arguments, options, message):
    with pytest.raises(InputError, match=message):
        fit_multivariate(*arguments, **options)


def test_an_equicorrelated_shock_cannot_turn_one_product_round():
    """A negative scale would fit these better, with correlations of both signs."""
    design = even([-0.5, 1, 1, 1, 1], 0.8, 1, 6)
    with counting():
        fit = fit_multivariate(*sales_of(design, 200, 0), shock="equicorrelated")
    assert fit.correlation.min(axis=None) >= 0
    assert fit.parameters.estimate["correlation"].item() == pytest.approx(fit.correlation.loc[1, 2])


def test_a_product_that_shows_no_demand_has_no_made_up_shock():
    is_first = np.array([[True], [False]])
    with pytest.raises(TooFewRows, match="'Y' is always censored"):
        fit_multivariate(table_of(SALES, CLOSED | is_first))
    with pytest.raises(TooFewRows, match=r"product 0 .* never sold"):
        fit_multivariate(SALES.round() * ~is_first, False, counts=True)


def test_a_covariate_that_never_varies_is_named():
    price = np.where(np.arange(6) == 2, 99, np.random.default_rng(0).normal(size=SALES.shape))
    with pytest.warns(Unidentified, match="^'price' in period 2: the same on every curve"):
        fit_multivariate(SALES, CLOSED, covariates={"price": price}, method="ep")


def test_a_masked_sale_was_not_observed():
    masked = np.ma.masked_array(np.where(CLOSED, -999, SALES), CLOSED)
    fit = fit_multivariate(masked, False, covariates=None, shock="none")
    np.testing.assert_allclose(fit.mean, masked.mean(axis=0), atol=1e-3)


def test_a_covariate_may_be_true_or_false():
    table = TABLE.assign(weekend=TABLE.curve % 7 > 4)
    fits = [
        fit_multivariate(rows, covariates=["weekend"], method="ep")
        for rows in (table, table.astype({"weekend": int}))
    ]
    np.testing.assert_array_equal(fits[0].effects, fits[1].effects)


def test_kaplan_meier_warns_once_of_the_cells_that_it_cuts_off():
    with pytest.warns(TooLittleOpen, match="in 12 cells") as caught:
        fit_multivariate(*sales_of(level=0.6), method="kaplan-meier")
    assert len(caught) == 1
