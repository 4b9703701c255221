import copy
import gc
import pickle
from typing import NamedTuple

import numpy as np
import pytest

from rmsystem.core.compiling import compiled
from rmsystem.core.memory import SMALL, lazy_zeros, lengthened, release
from rmsystem.core.references import by_reference


class Part(NamedTuple):
    table: np.ndarray
    flags: np.ndarray
    factor: float
    row: int


class Whole(NamedTuple):
    parts: list
    first: Part


def total(whole):
    found = whole.first.table[1].sum()
    for at in range(len(whole.parts)):
        part = whole.parts[at]
        for column in range(part.table.shape[1]):
            found += part.factor * part.table[part.row, column, 1] * part.flags[column]
        part.table[0, 0, 0] += 1
    return found


def whole_of(*widths):
    rng = np.random.default_rng(0)
    parts = [Part(rng.random((3, n, 2)), rng.random(n) < 0.7, -0.5, 2) for n in widths]
    return Whole(parts, parts[0])


@pytest.mark.parametrize("widths", [[1], [4, 9, 2]])
def test_compiled_code_reads_and_writes_what_python_does(widths):
    plain, referred = whole_of(*widths), whole_of(*widths)
    assert compiled(total)(by_reference(referred)) == pytest.approx(total(plain))
    np.testing.assert_equal(referred, plain)


@pytest.mark.parametrize("again", [copy.deepcopy, lambda x: pickle.loads(pickle.dumps(x))])
def test_a_copy_has_arrays_of_its_own_and_keeps_them_alive(again):
    whole = whole_of(4, 9)
    copied = again(by_reference(whole))
    gc.collect()
    assert compiled(total)(copied) == pytest.approx(total(whole_of(4, 9)))
    np.testing.assert_equal(whole, whole_of(4, 9))


@pytest.mark.parametrize("width", [3, SMALL // 80 + 1])
def test_releasing_rows_leaves_the_others_whole(width):
    table = lazy_zeros((20, width))
    assert not table.any()
    table[:] = np.arange(1, 21)[:, None]
    release(table, 7)
    longer = lengthened(table, 50, slice(7, 20))
    assert (longer[7:20] == np.arange(8, 21)[:, None]).all()
    assert not longer[:7].any()
    assert not longer[20:].any()
    assert ((table[:7] == 0) | (table[:7] == np.arange(1, 8)[:, None])).all()
