"""Parameter sweeps: one run, or one steady pulse, at each point of a grid of parameters."""

from optocav.sweeps.driver import sweep
from optocav.sweeps.table import Sweep

__all__ = ["Sweep", "sweep"]
