"""Running a laser round trip by round trip: `simulate`, what it records, and its `Result`."""

from optocav.judging.outcome import Outcome
from optocav.observables.history import History
from optocav.observables.pulse import Pulse, measure_pulse
from optocav.simulation.driver import simulate
from optocav.simulation.ramps import Ramp
from optocav.simulation.result import Result

__all__ = ["History", "Outcome", "Pulse", "Ramp", "Result", "measure_pulse", "simulate"]
