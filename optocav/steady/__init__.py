"""The steady pulse of a laser, which a round trip reproduces, and its stability.

`driver.py` is the entry point. The solver has three steps, which `gaussian.py` and `wave.py` combine for each beam
model.

1. `initial_guess.py` takes a first pulse from Haus's master equation.
2. `solving.py` converges on the fixed point of the round trip, by the Newton–Krylov method of `newton.py`.
3. `stability.py` finds the Floquet multipliers of that pulse, by the Arnoldi method of `floquet.py`.

`diagnosis.py` explains a failure, and `advice.py` looks for changes that make the pulse more stable.
"""

from optocav.judging.disturbance import Disturbance
from optocav.judging.verdict import Verdict
from optocav.steady.advice import Advice
from optocav.steady.driver import steady_pulse
from optocav.steady.result import SteadyPulse

__all__ = ["Advice", "Disturbance", "SteadyPulse", "Verdict", "steady_pulse"]
