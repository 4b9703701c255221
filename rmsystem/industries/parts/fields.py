"""The kinds of value that a scenario's keys take."""

from typing import Annotated, TypeVar

from pydantic import AfterValidator, BaseModel, BeforeValidator, ConfigDict, Field

Item = TypeVar("Item")


class Model(BaseModel):
    model_config = ConfigDict(
        extra="forbid", frozen=True, allow_inf_nan=False, use_attribute_docstrings=True
    )


def _no_flag(value: object) -> object:
    if isinstance(value, bool):
        raise ValueError("must be a number")
    return value


def _listed(value: object) -> object:
    return value if isinstance(value, list | tuple) else [value]


def _some_positive(shares: list[float]) -> list[float]:
    if not any(shares):
        raise ValueError("needs at least one share above 0")
    return shares


Number = Annotated[Item, BeforeValidator(_no_flag)]
Each = Annotated[list[Item], BeforeValidator(_listed)]  # or one value that stands for all
Name = Annotated[str, Field(min_length=1)]
Amount = Annotated[Number[float], Field(ge=0, le=1e12)]
Count = Annotated[Number[int], Field(ge=0, le=10**9)]
Chance = Annotated[Number[float], Field(ge=0, lt=1)]
Days = Annotated[Number[int], Field(ge=1, le=1100)]
Shares = Annotated[list[Amount], AfterValidator(_some_positive)]  # scaled to add up to 1
Lengths = Annotated[Shares, Field(max_length=366)]  # for 1 day, 2 days, and so on
PartySizes = Annotated[Shares, Field(max_length=100)]  # for 1 unit, 2 units, and so on
Week = Annotated[list[Amount], Field(min_length=7, max_length=7)]  # Sunday first
Year = Annotated[list[Amount], Field(min_length=12, max_length=12)]  # January first
