"""The terms of a sale: where it was made, what that costs, and what cancelling it costs."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Terms:
    """The conditions under which a booking is made, all of which are known when it is made.

    Args:
        channel: Where it is booked, such as an online travel agency.
        rate_plan: The name of its rate plan.
        deposit: The name of its kind of deposit or guarantee.
        commission: The share of all that the customer pays, fees included, which the channel keeps.
        fee_share: The share of the price that a no-show or a late cancellation pays.
        fee_days: A further fee, in days at the booking's own rate. No fee exceeds the price.
        fee_within: A cancellation is late if it comes fewer than this many days before the date.
            With 0, only no-shows pay.
    """

    channel: str = ""
    rate_plan: str = ""
    deposit: str = ""
    commission: float = 0.0
    fee_share: float = 0.0
    fee_days: float = 0.0
    fee_within: float = float("inf")
