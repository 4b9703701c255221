"""What every study starts from."""

from abc import abstractmethod
from typing import Annotated, Any, ClassVar

from pydantic import Field

from rmsystem.engine.scenario import Scenario
from rmsystem.industries.schema.fields import Model, Number


class Spec(Model):
    unit_day: ClassVar[str]  # what reports call one unit of capacity for one day
    rules: ClassVar[tuple[str, ...]] = ()  # that its report must state

    name: str = "scenario"
    """The title of reports."""
    description: str = ""
    """A line on what the scenario shows."""
    policies: dict[str, str] = Field(default_factory=dict)
    """Named policies. They are the ones compared, unless you choose others."""
    warm_up_policy: str = "fcfs"
    """Sells until the compared policy takes over."""
    replications: Annotated[Number[int], Field(ge=1, le=1_000_000)] = 10
    """Independent runs. Every policy meets the same customers in each."""
    seed: Annotated[Number[int], Field(ge=0)] = 0
    """One seed gives one result."""

    precision: Annotated[Number[float], Field(gt=0, lt=1)] | None = None
    """Add replications until every gain's 95% interval is within plus or minus this."""
    max_replications: Annotated[Number[int], Field(ge=1, le=1_000_000)] = 1_000
    """Where `precision` gives up."""
    methods: dict[str, dict[str, Any]] = Field(default_factory=dict)
    """Parameters for the compared policies, by a method's name or kind."""

    @property
    def batches(self) -> int:
        """How many measured spans follow one another in a run."""
        return 1

    @property
    def is_stationary(self) -> bool:
        return False

    @abstractmethod
    def build(self) -> Scenario: ...

    def default_schedule(self, optimizer: str) -> int:
        """The days between refits and solves, for a policy whose text does not say."""
        return 1

    def facts(self) -> dict[str, Any]:
        """What the results say of the input, beyond its settings."""
        return {}
