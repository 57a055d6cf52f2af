"""Comparing the model with a lab's measurements (`compare`), and fitting its unknown inputs to them (`calibrate`)."""

from optocav.calibration.comparison import Comparison, compare
from optocav.calibration.driver import calibrate
from optocav.calibration.result import Calibration, Estimate

__all__ = ["Calibration", "Comparison", "Estimate", "calibrate", "compare"]
