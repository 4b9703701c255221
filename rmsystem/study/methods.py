"""The names of the methods, as policies and scenario files spell them."""

from rmsystem.forecasting.moving_average import MovingAverage
from rmsystem.optimization.dlp import DLP
from rmsystem.optimization.emsr_a import EMSRa
from rmsystem.optimization.emsr_b import EMSRb
from rmsystem.optimization.fcfs import FCFS
from rmsystem.optimization.fixed import Fixed
from rmsystem.optimization.pnlp import PNLP
from rmsystem.study.oracle import TrueRates
from rmsystem.unconstraining.averaging_within import AveragingWithin
from rmsystem.unconstraining.croston import Croston
from rmsystem.unconstraining.em import EM
from rmsystem.unconstraining.exposure import Exposure
from rmsystem.unconstraining.none import SalesOnly
from rmsystem.unconstraining.ses import SES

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
        "true": TrueRates,
    },
    "unconstrainer": {
        "none": SalesOnly,
        "averaging-within": AveragingWithin,
        "em": EM,
        "ses": SES,
        "croston": Croston,
        "exposure": Exposure,
    },
}
