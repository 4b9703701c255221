"""The names of the methods, as policies and scenario files spell them."""

import inspect
import re
from typing import TypeVar

from rmsystem.core.errors import InputError, require
from rmsystem.forecasting.choice import ChoiceForecaster
from rmsystem.forecasting.exp_smoothing import ExpSmoothing
from rmsystem.forecasting.hybrid.forecaster import Hybrid
from rmsystem.forecasting.last_year import LastYear
from rmsystem.forecasting.moving_average import MovingAverage
from rmsystem.forecasting.multivariate import Multivariate
from rmsystem.forecasting.pickup import Pickup
from rmsystem.forecasting.poisson_rates import PoissonRates
from rmsystem.forecasting.similar.forecaster import SimilarDates
from rmsystem.optimization.belief_dp import BeliefDP
from rmsystem.optimization.choice.cdlp import CDLP
from rmsystem.optimization.choice.dp import ChoiceDP
from rmsystem.optimization.choice.pricing import ChoicePricing
from rmsystem.optimization.davn import DAVN
from rmsystem.optimization.dlp import DLP
from rmsystem.optimization.dp import DP
from rmsystem.optimization.dp_decomposition import DPDecomposition
from rmsystem.optimization.emsr_a import EMSRa
from rmsystem.optimization.emsr_b import EMSRb
from rmsystem.optimization.fcfs import FCFS
from rmsystem.optimization.fixed import Fixed
from rmsystem.optimization.lagrangian import Lagrangian
from rmsystem.optimization.marginal_fares import EMSRbMR
from rmsystem.optimization.marginal_value import MarginalValue
from rmsystem.optimization.pnlp import PNLP
from rmsystem.optimization.probp import ProBP
from rmsystem.optimization.rlp import RLP
from rmsystem.optimization.static_dp import StaticDP
from rmsystem.study.oracle import TrueRates
from rmsystem.unconstraining.auto import Auto
from rmsystem.unconstraining.averaging import Averaging
from rmsystem.unconstraining.averaging_within import AveragingWithin
from rmsystem.unconstraining.booking_profile import BookingProfile
from rmsystem.unconstraining.croston import Croston
from rmsystem.unconstraining.em import EM
from rmsystem.unconstraining.exposure import Exposure
from rmsystem.unconstraining.holt import DampedHolt, Holt
from rmsystem.unconstraining.kaplan_meier import KaplanMeier
from rmsystem.unconstraining.life_table import LifeTable
from rmsystem.unconstraining.naive import Naive
from rmsystem.unconstraining.none import SalesOnly
from rmsystem.unconstraining.projection_detruncation import ProjectionDetruncation
from rmsystem.unconstraining.ses import SES
from rmsystem.unconstraining.tsb import TSB

METHODS: dict[str, dict[str, type]] = {
    "optimizer": {
        "fcfs": FCFS,
        "fixed": Fixed,
        "emsr-a": EMSRa,
        "emsr-b": EMSRb,
        "emsr-b-mr": EMSRbMR,
        "static-dp": StaticDP,
        "dp": DP,
        "belief-dp": BeliefDP,
        "pnlp": PNLP,
        "dlp": DLP,
        "rlp": RLP,
        "davn": DAVN,
        "probp": ProBP,
        "dp-decomposition": DPDecomposition,
        "lagrangian": Lagrangian,
        "choice-dp": ChoiceDP,
        "cdlp": CDLP,
        "choice-pricing": ChoicePricing,
        "marginal-value": MarginalValue,
    },
    "forecaster": {
        "moving-average": MovingAverage,
        "exp-smoothing": ExpSmoothing,
        "pickup": Pickup,
        "last-year": LastYear,
        "similar-dates": SimilarDates,
        "multivariate": Multivariate,
        "choice": ChoiceForecaster,
        "poisson-rates": PoissonRates,
        "hybrid": Hybrid,
        "true": TrueRates,
    },
    "unconstrainer": {
        "none": SalesOnly,
        "averaging": Averaging,
        "averaging-within": AveragingWithin,
        "booking-profile": BookingProfile,
        "pd": ProjectionDetruncation,
        "em": EM,
        "life-table": LifeTable,
        "kaplan-meier": KaplanMeier,
        "naive": Naive,
        "ses": SES,
        "holt": Holt,
        "damped-holt": DampedHolt,
        "croston": Croston,
        "tsb": TSB,
        "exposure": Exposure,
        "auto": Auto,
    },
}
VERBS = {"optimizer": "optimize", "forecaster": "forecast", "unconstrainer": "unconstrain"}
RESERVED = {"every", "days_before", "after_sale", "overbook", "fares"}

Method = TypeVar("Method", bound=type)


def kind_of(method: type) -> str | None:
    return next((kind for kind, verb in VERBS.items() if hasattr(method, verb)), None)


def forecaster_for(optimizer: object) -> str:
    """The name of the first forecaster that gives what the optimizer needs."""
    needs = getattr(optimizer, "needs", None)
    forecasters = METHODS["forecaster"].items()
    giving = (name for name, each in forecasters if getattr(each, "gives", None) == needs)
    return next(giving, "moving-average")


def register(method: Method) -> Method:
    """Let policy texts name your class: `CloseWhenBusy` becomes `close-when-busy`. A decorator."""
    kind = kind_of(method)
    if kind is None or not isinstance(method, type):
        raise InputError(f"{method!r} is no class with a method unconstrain, forecast or optimize")
    name = re.sub(
        r"(?<=[a-z0-9])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z])|_", "-", method.__name__
    ).lower()
    is_taken = name in METHODS[kind] and METHODS[kind][name].__module__.startswith("rmsystem.")
    require(not is_taken, f"{name} is the name of a built-in {kind}; rename {method.__name__}")
    for taken in RESERVED & inspect.signature(method).parameters.keys():
        raise InputError(f"{method.__name__}: a policy's text keeps {taken} for itself; rename it")
    METHODS[kind][name] = method
    return method
