"""The rules that every reader applies to a log's prices, once it has parsed the rows."""

import numpy as np

from rmsystem.core.errors import require
from rmsystem.core.input_warning import warn
from rmsystem.logs.booking_log import BookingLog
from rmsystem.logs.erased_prices import fill_erased_prices
from rmsystem.logs.wild_rates import is_wild


def with_sound_prices(log: BookingLog, heading: str = "rate") -> BookingLog:
    """Skip the rows with an implausible rate, fill the erased prices, and skip any still missing.

    Args:
        log: A rate that is missing is NaN.
        heading: The column that the rates came from, which names the reason for skipping a row.
    """
    log = fill_erased_prices(log.skip(is_wild(log), "implausibly high rate"))
    log = log.skip(np.isnan(log.rate), f"empty {heading}")
    require(len(log), f"{log.name}: no row can be used (empty {heading})")
    if filled := int(log.is_filled.sum()):
        warn(
            f"{log.name}: filled the prices of {filled:,} cancelled or no-show "
            f"booking{'s' * (filled > 1)} from similar stays, since they were 0 or empty"
        )
    return log
