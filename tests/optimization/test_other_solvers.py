"""Our solves and a user's own share a process, and neither disturbs the other."""

import highspy
import numpy as np
import pytest
from scipy import sparse

from rmsystem.optimization.solvers.linear_program import LinearProgram, Names


def users_solve(threads):
    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    highs.setOptionValue("threads", threads)
    highs.maximize(highs.addVariable(0, 7))
    return highs.getModelStatus()


@pytest.mark.parametrize("names", [None, lambda: Names("test", ["a", "b"], ["row"])])
def test_solves_with_other_numbers_of_threads_may_come_between_ours(names):
    highspy.Highs.resetGlobalScheduler(True)
    program = LinearProgram(sparse.csr_array([[1.0, 3.0]]), names=names)
    for threads, capacity in ((2, 4), (3, 7), (1, 10)):
        assert users_solve(threads) == highspy.HighsModelStatus.kOptimal
        solution = program.solve(np.array([5.0, 6.0]), np.array([1.0, 9.0]), np.array([capacity]))
        assert solution.value == pytest.approx(5 + 2 * (capacity - 1))
