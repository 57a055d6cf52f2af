"""What is measured at the reference plane after each round trip, and when a state counts as diverged."""

import numpy as np

from optocav._peaks import tallest
from optocav.elements.rates import DARK
from optocav.state import BeamState

COLUMNS = ("energy", "peak_power", "spike_width", "peaks", "weighted_power", "beam_radius", "gain")
"""What is recorded after each round trip, in SI units. `History` defines each of these quantities."""

RECORD = np.dtype([(name, float) for name in COLUMNS])
"""One row of `COLUMNS` as a structured type, so that a kernel can fill it by name."""

MAX_WIDTH = 1.0
"""The beam radius, in metres, at which a run counts as diverged."""

MAX_POWER = 1e30
"""The power, in watts, at which a run counts as diverged."""


def measure(state: BeamState, gain: float) -> tuple[float, ...]:
    """One row of `COLUMNS`, for the state after a round trip in which the gain elements had this power `gain`."""
    peak, width, peaks = tallest(state.power)
    weights = state.power + DARK
    weighted_power = float(np.sum(state.power**2) / weights.sum())
    radius = float(np.sqrt(np.average(state.width**2, weights=weights)))
    return state.energy, peak, width * state.grid.dt, peaks, weighted_power, radius, gain


def runaway(state: BeamState) -> str | None:
    """The reason why a state counts as diverged, or None if it does not."""
    with np.errstate(all="ignore"):
        if not state.widths.max() < MAX_WIDTH:
            return f"The beam radius passed {MAX_WIDTH:g} m: the cavity does not confine it."
        if not state.power.max() < MAX_POWER:
            return f"The power passed {MAX_POWER:g} W: nothing saturates the gain."
    return None
