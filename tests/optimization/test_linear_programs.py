import copy
from itertools import product

import numpy as np
import pulp
import pytest
from builders import RNG, forecast_of, network_of, stock_of
from scipy import optimize, sparse, stats

from rmsystem import DLP, PNLP, InputError, Policy, TrueRates, compare, load_scenario
from rmsystem.core.network import Network, Product
from rmsystem.optimization.solvers.counts import probability_of_selling
from rmsystem.optimization.solvers.linear_program import LinearProgram


def program(rows):
    return LinearProgram(sparse.csr_array(np.array(rows, dtype=float)))


def solve(lp, profit, most, capacity):
    return lp.solve(*(np.array(values, dtype=float) for values in (profit, most, capacity)))


def test_the_bid_price_is_positive():
    assert solve(program([[1, 1]]), [200, 100], [5, 10], [10]).shadow_prices.tolist() == [100]


def test_a_variable_that_does_not_matter_is_zero():
    assert solve(program([[1, 0]]), [100, 0], [9, 9], [4]).amounts.tolist() == [4, 0]


def test_a_solved_programme_follows_its_capacity_and_can_be_copied():
    lp = program([[0], [1]])
    assert [solve(lp, [1], [9], [3, left]).amounts[0] for left in (4, 2, -2)] == [4, 2, 0]
    assert solve(copy.deepcopy(lp), [1], [9], [3, 5]).value == 5


def test_re_solves_match_scipy():
    rng = np.random.default_rng(0)
    rows = rng.random((12, 120)) < 0.2
    lp = program(rows)
    for _ in range(5):
        profit, most, capacity = rng.random(120), rng.random(120), 3 * rng.random(12)
        expected = optimize.linprog(-profit, rows, capacity, bounds=[(0, high) for high in most])
        found = solve(lp, profit, most, capacity)
        np.testing.assert_allclose(found.amounts, expected.x, atol=1e-7)
        np.testing.assert_allclose(found.shadow_prices, -expected.ineqlin.marginals, atol=1e-7)


def test_a_programme_that_is_too_large_is_refused():
    with pytest.raises(InputError, match="500,001 variables"):
        LinearProgram(sparse.csr_array((1, 500_001)))


def solved_by_pulp(problem):
    problem.solve(pulp.HiGHS(msg=False))
    return pulp.value(problem.objective)


def test_products_whose_names_pulp_would_fold_stay_apart():
    network = Network(("seats",), ("all",), (Product("A-B"), Product("A_B")), (1,))
    forecast, stock = forecast_of([200, 100], [5, 10]), stock_of(network, 10)
    problem = PNLP(segments=2).problem(forecast, stock)
    names = [each.name for each in problem.variables()]
    assert names == [f"limit_d0_p{at}_A_B_k{piece}" for at in (0, 1) for piece in (0, 1)]
    limits = PNLP(segments=2).optimize(forecast, stock, RNG).limits
    solved_by_pulp(problem)
    assert np.reshape([pulp.value(each) for each in problem.variables()], (1, 2, 2)).sum(
        2
    ) == pytest.approx(limits)


@pytest.mark.parametrize("name", ["car-rental", "rental-network"])
def test_each_daily_solve_has_the_optimum_of_pulps_own_model(name):
    optima = []

    class Checked(PNLP):
        def optimize(self, forecast, stock, rng):
            on_sale = forecast.for_dates(slice(len(stock.held) - stock.network.longest + 1))
            optima.append(
                (self.solve(on_sale, stock).value, solved_by_pulp(self.problem(forecast, stock)))
            )
            return super().optimize(forecast, stock, rng)

    scenario = load_scenario(name, warm_up=10, head_start=2, days=2)
    compare(scenario, Policy(TrueRates(), Checked(segments=3)), replications=1, jobs=1)
    ours, theirs = np.transpose(optima)
    assert len(set(ours)) == 4
    assert ours == pytest.approx(theirs, rel=1e-7)


def test_a_user_can_add_a_constraint_and_write_the_model(tmp_path):
    problem = PNLP().problem(forecast_of([200, 100], [5, 10]), stock_of(network_of([1, 1]), 10))
    problem += pulp.lpSum(each for each in problem.variables() if "_p0_" in each.name) <= 2
    high, low = stats.poisson.sf(range(2), 5).sum(), stats.poisson.sf(range(8), 10).sum()
    assert solved_by_pulp(problem) == pytest.approx(200 * high + 100 * low, rel=0.005)
    problem.writeLP(str(tmp_path / "pnlp.lp"))
    assert "capacity_d0_r0_units" in (tmp_path / "pnlp.lp").read_text()


def test_a_degenerate_programme_gives_the_same_decisions_every_time():
    forecast, stock = (
        forecast_of([100, 100, 200], [[5, 5, 5]] * 3),
        stock_of(network_of([1, 1, 2]), 10, 3),
    )
    controls = [DLP().optimize(forecast, stock, RNG).bid_prices.tolist() for _ in range(3)]
    assert controls[0] == controls[1] == controls[2]


def test_an_oversold_resource_gets_no_allocation():
    stock = stock_of(network_of([1]), capacity=4, held=[[6]])
    assert PNLP().optimize(forecast_of([100], [3]), stock, RNG).limits.tolist() == [[0]]


def test_expected_sales_of_a_poisson():
    forecast, network = forecast_of([1], [3]), network_of([1])
    found = [PNLP().solve(forecast, stock_of(network, limit)).value for limit in range(1, 6)]
    assert found == pytest.approx([0.950213, 1.751065, 2.327875, 2.680643, 2.865379], abs=1e-6)


@pytest.mark.parametrize(("mean", "variance"), [(3, 7), (0.2, 1), (2000, 2000), (900, 9000)])
def test_chances_match_scipy(mean, variance):
    law = (
        stats.poisson(mean)
        if variance == mean
        else stats.nbinom(mean**2 / (variance - mean), mean / variance)
    )
    found = probability_of_selling(np.array([mean * 1.0]), np.array([variance * 1.0]), 2500)[0]
    expected = law.sf(np.arange(len(found)))
    np.testing.assert_allclose(found, expected * (expected >= 0.001), atol=1e-7)
    assert expected[-1] < 0.005


@pytest.mark.parametrize("seed", range(6))
def test_pnlp_matches_brute_force(seed):
    rng = np.random.default_rng(seed)
    means, fares = rng.uniform(1, 4, (2, 2)), rng.uniform(50, 100, (2, 2)) * [1, 1.8]
    left = rng.integers(1, 6, 3)

    def revenue(limits):
        cells = zip(limits, fares.ravel(), means.ravel(), strict=True)
        return sum(fare * stats.poisson.sf(range(limit), mean).sum() for limit, fare, mean in cells)

    feasible = [
        (a, b, c, d)
        for a, b, c, d in product(range(6), repeat=4)
        if a + b <= left[0] and b + c + d <= left[1] and d <= left[2]
    ]
    best = max(map(revenue, feasible))
    found = PNLP().solve(forecast_of(fares, means), stock_of(network_of([1, 2]), left, dates=2))
    assert found.value == pytest.approx(best, rel=1e-9)
    assert revenue(np.rint(found.amounts).astype(int).ravel()) == pytest.approx(best, rel=1e-9)


def test_pnlp_with_few_pieces_is_near_the_exact_programme_as_demand_grows():
    stock, coarse = stock_of(network_of([1, 2, 3]), 300, dates=5), PNLP()
    for mean in (0.1, 60):
        forecast = forecast_of([70, 126, 171], np.full((5, 3), mean))
        exact = PNLP(segments=200).solve(forecast, stock).value
        assert exact * 0.999 <= coarse.solve(forecast, stock).value <= exact + 1e-6


def test_pnlp_sets_no_limit_where_units_are_to_spare():
    limits = (
        PNLP()
        .optimize(forecast_of([100], [[0], [3], [30]]), stock_of(network_of([1]), 20, 3), RNG)
        .limits
    )
    assert limits.ravel().tolist() == [np.inf, np.inf, 20]
