"""The steady pulse of a laser, found by Newton's method, and its stability."""

from optocav.judging.disturbance import Disturbance
from optocav.judging.verdict import Verdict
from optocav.steady.advice import Advice
from optocav.steady.driver import steady_pulse
from optocav.steady.result import SteadyPulse

__all__ = ["Advice", "Disturbance", "SteadyPulse", "Verdict", "steady_pulse"]
