"""Resources that overlap, such as "economy or better" and "business"."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse


@dataclass(frozen=True)
class Pools:
    """Each resource is a pool of kinds of unit. Kind k's own pool is resource k."""

    kinds: tuple[str, ...]
    members: tuple[tuple[int, ...], ...]  # the kinds in each resource

    @cached_property
    def adding(self) -> sparse.csr_array:
        """The matrix that turns a row of units by kind into units by resource."""
        is_in = np.zeros((len(self.kinds), len(self.members)), dtype=np.int64)
        for pool, members in enumerate(self.members):
            is_in[members, pool] = 1
        return sparse.csr_array(is_in)

    @cached_property
    def parting(self) -> sparse.csr_array:
        """The matrix that undoes `adding`. It reads only the kinds' own pools."""
        kinds, pools = self.adding.shape
        inverse = np.linalg.inv(self.adding[:, :kinds].toarray())
        return sparse.csr_array(np.pad(np.rint(inverse), ((0, pools - kinds), (0, 0))).astype(int))
