"""The one file that knows PuLP and HiGHS."""

import math
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from functools import lru_cache
from itertools import pairwise
from typing import Any, NamedTuple

import highspy
import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from rmsystem.core.arrays import Floats
from rmsystem.core.errors import PolicyError, require
from rmsystem.core.network import Network
from rmsystem.core.stock import Stock
from rmsystem.optimization.requirements import fewest_dates

MAX_VARIABLES = 500_000
OPTIONS = {"output_flag": False, "presolve": "off", "threads": 1}

# From a matrix, to a solver for `matrix @ x <= 0` with x fixed at 0.
Statement = Callable[[sparse.csr_array], Any]


class Solution(NamedTuple):
    value: float
    amounts: Floats
    shadow_prices: Floats


def check_size(variables: int) -> None:
    require(
        variables <= MAX_VARIABLES,
        f"the linear programme needs {variables:,} variables, above the limit of "
        f"{MAX_VARIABLES:,}: reduce days, the booking horizon, the number of products, or a "
        "policy's segments or every",
    )


def in_pulp(matrix: sparse.csr_array) -> Any:
    """Every replication has the same programme, so each gets a copy of one statement."""
    highs = _solver()
    parts = (tuple(part.tolist()) for part in (matrix.indptr, matrix.indices, matrix.data))
    highs.passModel(_stated_in_pulp(matrix.shape[1], *parts))
    return highs


@lru_cache(maxsize=4)
def _stated_in_pulp(
    variables: int, row_starts: Sequence[int], columns: Sequence[int], units: Sequence[float]
) -> Any:
    import pulp

    linear = getattr(pulp.LpAffineExpression, "from_list", pulp.LpAffineExpression)  # PuLP 4
    problem = pulp.LpProblem("revenue", pulp.LpMinimize)
    # Names are padded indices, because PuLP 3 orders columns by name.
    x = [problem.add_variable(f"x{index:07}", 0, 0) for index in range(variables)]
    problem += linear([(variable, 1.0) for variable in x])
    for start, stop in pairwise(row_starts):
        terms = [(x[columns[entry]], units[entry]) for entry in range(start, stop)]
        problem += linear(terms or [(x[0], 0.0)]) <= 0
    with _own_thread_pool():
        problem.solve(pulp.HiGHS(msg=False, mip=False, **OPTIONS))
    return problem.solverModel.getLp()


def in_highs(matrix: sparse.csr_array) -> Any:
    """On a large network, PuLP would spend longer on its objects than HiGHS on the answer."""
    highs, (rows, columns) = _solver(), matrix.shape
    highs.addVars(columns, np.zeros(columns), np.zeros(columns))
    entries = matrix.nnz, matrix.indptr[:-1], matrix.indices, matrix.data
    highs.addRows(rows, np.full(rows, -np.inf), np.zeros(rows), *entries)
    return highs


def presolved(matrix: sparse.csr_array) -> Any:
    """For a programme with flows that is solved only once. It slows one without them."""
    highs = in_highs(matrix)
    highs.setOptionValue("presolve", "on")
    highs.setOptionValue("simplex_dual_edge_weight_strategy", 1)  # Devex
    return highs


def _solver() -> Any:
    highs = highspy.Highs()
    for option, value in OPTIONS.items():
        highs.setOptionValue(option, value)
    return highs


@contextmanager
def _own_thread_pool() -> Iterator[None]:
    """Solve on our one thread, whatever other solves come before or after.

    The first solve in a thread fixes the size of HiGHS's pool, and any later solve that asks for
    another size fails with "Not Set". Dropping the pool takes under a microsecond.
    """
    highspy.Highs.resetGlobalScheduler(True)
    try:
        yield
    finally:
        highspy.Highs.resetGlobalScheduler(True)


class LinearProgram:
    """Maximise `profit @ x` subject to `usage @ x <= capacity` and `0 <= x <= most`.

    The problem is stated once. Each solve changes the numbers inside HiGHS, which starts from its
    last basis: building the problem costs far more than solving it.

    `flows` are what x takes for good from the first rows, which are by day and then by one of
    `resources`. Each of those rows then has a variable that carries the sum on to the next day,
    since writing the sums out would fill the matrix.
    """

    def __init__(
        self,
        usage: sparse.csr_array,
        flows: sparse.csr_array | None = None,
        resources: int = 0,
        stated: Statement = in_highs,
    ) -> None:
        check_size(usage.shape[1])
        self.usage, self._flows, self._resources, self._stated = usage, flows, resources, stated
        self._highs: Any = None
        self._profit: Floats = np.full(usage.shape[1], np.nan)
        self._most: Floats = np.zeros(usage.shape[1])
        self._capacity: Floats = np.zeros(usage.shape[0])

    def __reduce__(self) -> tuple[type["LinearProgram"], tuple[Any, ...]]:
        """A live solver cannot be copied."""
        return LinearProgram, (self.usage, self._flows, self._resources, self._stated)

    def solve(self, profit: Floats, most: Floats, capacity: Floats) -> Solution:
        highs = self._highs = self._highs or self._state()
        rows, columns = self.usage.shape
        # HiGHS's tolerances are absolute, so fares in the millions are counted in a larger coin.
        scale = 2.0 ** max(math.frexp(np.abs(profit).max(initial=0))[1] - 20, 0)
        profit = profit / scale
        # Minimise the negative: PuLP 3 and 4 differ on the sign of duals when maximising.
        moved = _differences(profit, self._profit)
        highs.changeColsCost(len(moved), moved, -profit[moved])
        moved = _differences(most, self._most)
        highs.changeColsBounds(len(moved), moved, np.zeros(len(moved)), most[moved])
        capacity = np.maximum(capacity, 0)
        moved = _differences(capacity, self._capacity)
        highs.changeRowsBounds(len(moved), moved, np.full(len(moved), -np.inf), capacity[moved])
        self._profit, self._most, self._capacity = profit, most.copy(), capacity
        with _own_thread_pool():
            highs.run()
        status = highs.getModelStatus()
        if status != highspy.HighsModelStatus.kOptimal:
            raise PolicyError(f"HiGHS found no optimum: {highs.modelStatusToString(status)}")
        solution = highs.getSolution()
        amounts = np.maximum(np.fromiter(solution.col_value, float, columns), 0)
        shadow_prices = np.maximum(-np.fromiter(solution.row_dual, float, rows), 0)
        return Solution(scale * float(profit @ amounts), amounts, scale * shadow_prices)

    def _state(self) -> Any:
        if self._flows is None or not self._flows.nnz:
            return self._stated(self.usage)
        (rows, columns), cells = self.usage.shape, self._flows.shape[0]
        carried = sparse.eye_array(cells, k=-self._resources) - sparse.eye_array(cells)
        blocks = [[self.usage, sparse.eye_array(rows, cells)], [self._flows, carried]]
        highs = self._stated(sparse.csr_array(sparse.block_array(blocks)))
        sums, unbounded = (
            np.arange(columns, columns + cells, dtype=np.int32),
            np.full(cells, np.inf),
        )
        highs.changeColsBounds(cells, sums, -unbounded, unbounded)
        highs.changeColsCost(cells, sums, np.zeros(cells))
        return highs


def _differences(new: Floats, old: Floats) -> NDArray[np.int32]:
    return np.flatnonzero(new != old).astype(np.int32)


class NetworkProgram:
    """The linear programme of a stock, kept from one solve to the next."""

    _program: LinearProgram | None = None

    @staticmethod
    def check(network: Network) -> None:
        check_size(fewest_dates(network) * len(network.products))

    def solve(self, fares: Floats, demand: Floats, stock: Stock) -> Solution:
        """The shadow prices are by day and resource."""
        network, dates, left = stock.network, len(stock.held), stock.left
        usage = network.usage(dates)
        if self._program is None or self._program.usage is not usage:
            self._program = LinearProgram(usage, network.flows(dates), len(network.resources))
        solution = self._program.solve(fares.ravel(), demand.ravel(), left.ravel().astype(float))
        return solution._replace(shadow_prices=solution.shadow_prices.reshape(left.shape))
