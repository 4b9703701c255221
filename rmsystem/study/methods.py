"""The names of the methods, as policies and scenario files spell them."""

from rmsystem.forecasting.exp_smoothing import ExpSmoothing
from rmsystem.forecasting.last_year import LastYear
from rmsystem.forecasting.moving_average import MovingAverage
from rmsystem.forecasting.pickup import Pickup
from rmsystem.optimization.dlp import DLP
from rmsystem.optimization.emsr_a import EMSRa
from rmsystem.optimization.emsr_b import EMSRb
from rmsystem.optimization.fcfs import FCFS
from rmsystem.optimization.fixed import Fixed
from rmsystem.optimization.pnlp import PNLP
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
        "pnlp": PNLP,
        "dlp": DLP,
    },
    "forecaster": {
        "moving-average": MovingAverage,
        "exp-smoothing": ExpSmoothing,
        "pickup": Pickup,
        "last-year": LastYear,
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
