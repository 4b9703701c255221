"""The one file that knows PuLP and HiGHS."""

from itertools import pairwise
from typing import Any, NamedTuple

import highspy
import numpy as np
import pulp
from numpy.typing import NDArray
from scipy import sparse

from rmsystem.core.arrays import Floats
from rmsystem.core.errors import PolicyError, require

MAX_VARIABLES = 500_000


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


class LinearProgram:
    """Maximise `profit @ x` subject to `usage @ x <= capacity` and `0 <= x <= most`.

    The problem is stated once in PuLP. Each solve changes the numbers inside HiGHS, which
    starts from its last basis: building the problem costs far more than solving it.

    `flows` are what x takes for good from the first rows, which are by day and then by one of
    `resources`. Each of those rows then has a variable that carries the sum on to the next day,
    since writing the sums out would fill the matrix.
    """

    def __init__(
        self, usage: sparse.csr_array, flows: sparse.csr_array | None = None, resources: int = 0
    ) -> None:
        check_size(usage.shape[1])
        self.usage, self._flows, self._resources = usage, flows, resources
        self._highs: Any = None
        self._profit: Floats = np.full(usage.shape[1], np.nan)
        self._most: Floats = np.zeros(usage.shape[1])
        self._capacity: Floats = np.zeros(usage.shape[0])

    def __reduce__(self) -> tuple[type["LinearProgram"], tuple[Any, ...]]:
        return LinearProgram, (self.usage, self._flows, self._resources)  # not the live solver

    def solve(self, profit: Floats, most: Floats, capacity: Floats) -> Solution:
        highs = self._highs = self._highs or self._state()
        rows, columns = self.usage.shape
        # Minimise the negative: PuLP 3 and 4 differ on the sign of duals when maximising.
        moved = _differences(profit, self._profit)
        highs.changeColsCost(len(moved), moved, -profit[moved])
        moved = _differences(most, self._most)
        highs.changeColsBounds(len(moved), moved, np.zeros(len(moved)), most[moved])
        capacity = np.maximum(capacity, 0)
        moved = _differences(capacity, self._capacity)
        for row, units in zip(moved.tolist(), capacity[moved].tolist(), strict=True):
            highs.changeRowBounds(row, -highspy.kHighsInf, units)
        self._profit, self._most, self._capacity = profit.copy(), most.copy(), capacity
        highs.run()
        status = highs.getModelStatus()
        if status != highspy.HighsModelStatus.kOptimal:
            raise PolicyError(f"HiGHS found no optimum: {highs.modelStatusToString(status)}")
        solution = highs.getSolution()
        amounts = np.fromiter(solution.col_value, float, columns)
        shadow_prices = np.maximum(-np.array(solution.row_dual[:rows]), 0)
        return Solution(float(profit @ amounts), amounts, shadow_prices)

    def _state(self) -> Any:
        problem = pulp.LpProblem("revenue", pulp.LpMinimize)
        # Names are padded indices, because PuLP 3 orders columns by name.
        x = [problem.add_variable(f"x{index:06}", 0, 0) for index in range(self.usage.shape[1])]
        problem += pulp.lpSum(x)
        matrix = self.usage
        if self._flows is not None and self._flows.nnz:
            cells = self._flows.shape[0]
            x += [problem.add_variable(f"y{index:07}", None, None) for index in range(cells)]
            carried = sparse.eye_array(cells, k=-self._resources) - sparse.eye_array(cells)
            blocks = [[matrix, sparse.eye_array(matrix.shape[0], cells)], [self._flows, carried]]
            matrix = sparse.csr_array(sparse.block_array(blocks))
        columns, units = matrix.indices.tolist(), matrix.data.tolist()
        for start, stop in pairwise(matrix.indptr.tolist()):
            terms = [(x[columns[entry]], units[entry]) for entry in range(start, stop)]
            problem += _linear(terms or [(x[0], 0.0)]) <= 0
        problem.solve(pulp.HiGHS(msg=False, mip=False, presolve="off", threads=1))
        return problem.solverModel


def _differences(new: Floats, old: Floats) -> NDArray[np.int32]:
    return np.flatnonzero(new != old).astype(np.int32)


# PuLP 4 builds expressions through a class method.
_linear = getattr(pulp.LpAffineExpression, "from_list", pulp.LpAffineExpression)
