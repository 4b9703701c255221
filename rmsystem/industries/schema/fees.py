"""The keys of a cancellation fee."""

import math
from dataclasses import replace
from typing import Annotated, Self

from pydantic import Field, model_validator

from rmsystem.core.errors import require
from rmsystem.core.terms import Terms
from rmsystem.industries.schema.fields import Amount, Count, Model


class CancellationFee(Model):
    """What a no-show or a late cancellation pays. A non-refundable rate has a `share` of 1."""

    share: Annotated[Amount, Field(le=1)] | None = None
    """The fee, as a share of the price."""
    nights: Amount | None = None
    """The fee, in nights or days at the booking's own rate. It never exceeds the price."""
    within_days: Count | None = None
    """Cancelling is free until this many days before arrival. With 0, only no-shows pay. By
    default, it is never free."""

    @model_validator(mode="after")
    def _has_one_amount(self) -> Self:
        require((self.share is None) != (self.nights is None), "give either share or nights")
        return self

    def added_to(self, terms: Terms) -> Terms:
        """Return the terms with this fee."""
        within = math.inf if self.within_days is None else self.within_days
        return replace(
            terms, fee_share=self.share or 0.0, fee_days=self.nights or 0.0, fee_within=within
        )
