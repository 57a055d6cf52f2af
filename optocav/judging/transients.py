"""The extremes that a run passed through, which its last state and its thinned history may not show."""

from optocav._physics import squared
from optocav.judging.scales import noise_ceiling
from optocav.judging.time_series import contrast
from optocav.observables.history import History
from optocav.observables.pulse_shapes import is_one_pulse
from optocav.state import BeamState

IN_THE_TRANSIENT = "Earlier in the run"
"""The words that begin a warning about an earlier moment of the run, and not about its result."""


class Transients:
    """Collects the extremes of the round trips after `after`, in a run that starts from `state`.

    Attributes:
        peak_power: The highest power at the reference plane, in watts.
        peak_at: The round trip in which it was reached.
        unresolved_at: The first round trip in which most of the light was in a spike narrower than two time steps.
        lost_at: The round trip in which the initial pulse, if there was one, came to fill the time window.
        widened: Whether it did so by growing longer, and not by sinking into a background.
    """

    def __init__(self, state: BeamState, after: int) -> None:
        self._seen, self._start = after, state.round_trip
        self._dt, self._noise = state.grid.dt, noise_ceiling(state)
        self._seeded = is_one_pulse(squared(state.E))
        self.peak_power, self.peak_at = 0.0, 0
        self.unresolved_at: int | None = None
        self.lost_at: int | None = None
        self.widened = False

    def see(self, history: History) -> None:
        """Take in the round trips of `history` that have not been seen yet."""
        new = history.since(self._seen)
        if not len(new):
            return
        trips, gathered, bright = new.round_trip, contrast(new), new.energy > self._noise
        self._seen = int(trips[-1])
        if new.peak_power.max() > self.peak_power:
            self.peak_power, self.peak_at = float(new.peak_power.max()), int(trips[new.peak_power.argmax()])
        # The spectrum of a sech² of two samples has 1e-4 of its peak at the edge.
        unresolved = bright & (gathered > 4) & (new.spike_width < 2 * self._dt)
        if self.unresolved_at is None and unresolved.any():
            self.unresolved_at = int(trips[unresolved.argmax()])
        lost = bright & (gathered < 2.5) & (trips > self._start)
        if self._seeded and self.lost_at is None and lost.any():
            self.lost_at = int(trips[lost.argmax()])
            self.widened = bool(new.spike_width[lost.argmax()] > new.window / 8)
