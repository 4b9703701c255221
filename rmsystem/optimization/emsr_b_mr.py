from dataclasses import dataclass, field

from rmsystem.core.protocols import Optimizer
from rmsystem.core.registry import named
from rmsystem.optimization.emsr_b import EMSRb
from rmsystem.optimization.marginal_fares import MarginalFares


@named("emsr-b-mr")
@dataclass(frozen=True)
class EMSRbMR(MarginalFares):
    """EMSR-b on marginal-revenue fares, for classes between which customers buy down."""

    optimizer: Optimizer = field(default_factory=EMSRb, init=False, repr=False)
