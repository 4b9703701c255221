"""The base class of every scenario specification, simulated or replayed."""

from abc import abstractmethod
from typing import Annotated, Any, ClassVar

from pydantic import Field

from rmsystem.engine.scenario import Scenario
from rmsystem.industries.schema.fields import Model, Number


class Spec(Model):
    """The keys that say how to run a study, and the interface that builds its scenario."""

    unit_day: ClassVar[str]  # what reports call one unit of capacity for one day
    rules: ClassVar[tuple[str, ...]] = ()  # assumptions that its report must state

    name: str = "scenario"
    """The title of reports."""
    description: str = ""
    """A line on what the scenario shows."""
    policies: dict[str, str] = Field(default_factory=dict)
    """Policy texts by name. They are the ones compared, unless you choose others."""
    warm_up_policy: str = "fcfs"
    """The policy that sells until the compared policy takes over."""
    replications: Annotated[Number[int], Field(ge=1, le=1_000_000)] = 10
    """The number of independent runs. Within each, all policies share common random numbers."""
    seed: Annotated[Number[int], Field(ge=0)] = 0
    """The seed of the random numbers. It gives the same result on any number of workers."""

    precision: Annotated[Number[float], Field(gt=0, lt=1)] | None = None
    """Add replications until the 95% confidence interval of every gain has at most this
    half-width."""
    max_replications: Annotated[Number[int], Field(ge=1, le=1_000_000)] = 1_000
    """The most replications that `precision` may ask for."""
    hindsight: bool | None = None
    """Whether to find the revenue with perfect hindsight, and so the revenue opportunity. By
    default it is found unless its linear programme would be very large."""
    methods: dict[str, dict[str, Any]] = Field(default_factory=dict)
    """Parameters for the compared policies, by a method's name or kind."""

    @property
    def batches(self) -> int:
        """The number of consecutive measured spans in one run: 1, except with batch means."""
        return 1

    @property
    def is_stationary(self) -> bool:
        """Whether revenue can reach a steady state, with no seasons or events to move it."""
        return False

    @abstractmethod
    def build(self) -> Scenario:
        """Build the scenario that the engine runs."""

    def default_schedule(self, optimizer: str) -> int:
        """Return the days between refits and solves, for a policy whose text does not say."""
        return 1

    def assumed_elasticity(self) -> float | None:
        """Return the key `elasticity` if the results rest on it, as when rates are changed.

        A study then also runs the scenario at half and at twice that value.
        """
        return None

    def facts(self) -> dict[str, Any]:
        """Return the facts about the input, beyond its settings, that the results report."""
        return {}
