"""Signs that customers do not arrive at one steady rate in each group, as the model has it."""

import numpy as np
from scipy.special import expit

from rmsystem.estimation.choice.among_buyers import fit_among_buyers
from rmsystem.estimation.choice.fit import Fit
from rmsystem.estimation.choice.logit import Logit
from rmsystem.estimation.choice.windows import Windows

DEVIATIONS = 3


NOTABLE_SPREAD = 1.2


REMEDY = "give busy and quiet windows different groups"


def uneven_arrivals(windows: Windows, fit: Fit) -> str | None:
    """The score test of Dean and Lawless (1989) for sales that vary more than Poisson counts."""
    windows = windows.on_sale()
    buying = expit(Logit(windows).at(fit.coefficients).log_odds)
    expected = fit.rates[windows.group] * windows.duration * buying
    squares, sold = ((windows.sold - expected) ** 2).sum(), windows.sold.sum()
    by_chance = DEVIATIONS * np.sqrt(2 * expected @ expected)
    if squares <= max(sold + by_chance, NOTABLE_SPREAD * sold):
        return None
    return (
        f"sales vary between windows {squares / sold:.1f} times as much as steady arrivals allow, "
        f"so the no-purchase constant and the arrival rate may be far off; {REMEDY}"
    )


def prices_follow_demand(windows: Windows, joint: Fit) -> str | None:
    """The test of Hausman (1978): the choice among buyers is true however customers arrive."""
    first = fit_among_buyers(windows)
    known = set(range(len(windows.terms))[windows.slopes]) - {*first.unidentified}
    for term in sorted(known - {*joint.unidentified}):
        safe, sharp = first.coefficients[term], joint.coefficients[term]
        # The floor is for where the number of sales adds next to nothing.
        variance = max(
            first.errors[term] ** 2 - joint.errors[term] ** 2, first.errors[term] ** 2 / 9
        )
        if abs(sharp - safe) > DEVIATIONS * np.sqrt(variance):
            return (
                f"the slope of {windows.terms[term]!r} is {sharp:.3g}, but {safe:.3g} among buyers "
                f"alone, as when prices rise with demand; {REMEDY}, or use the method among-buyers"
            )
    return None
