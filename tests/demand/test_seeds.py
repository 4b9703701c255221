import numpy as np
import pytest

from rmsystem.demand.model import Seeds, Stream


@pytest.mark.parametrize("seed", [0, 7, 2**32 - 1, 2**40 + 7])
def test_a_stream_is_numpys_for_that_seed_and_key(seed):
    theirs = np.random.default_rng(np.random.SeedSequence(seed, spawn_key=(2, 3, 11)))
    ours = Seeds(seed, replication=2).rng(Stream.CHOICE, 11)
    assert ours.random() == theirs.random()
    child = theirs.spawn(2)[1].random()
    assert ours.spawn(2)[1].random() == Seeds(seed, 2).rng(Stream.CHOICE, 11, 1).random() == child
