"""`History`: the measures that a run records after each round trip."""

from typing import Any

import attrs
import numpy as np
from numpy.typing import NDArray

from optocav._physics import Real
from optocav.engine.records import COLUMNS


@attrs.frozen(eq=False, repr=False)
class History:
    """Measures at the reference plane, as arrays with one entry for each round trip.

    A run of over 100,000 round trips keeps its last 2,000, and evenly spaced earlier ones.

    Attributes:
        round_trip: The round trips made, counted from 1.
        energy: In joules.
        peak_power: In watts.
        spike_width: The FWHM of the tallest spike in seconds, whether or not it is a pulse. It is `window` for
            constant power.
        peaks: How many peaks pass half of the peak power.
        weighted_power: ∫P²dt/∫Pdt in watts. It grows as the light gathers into a pulse, as a second-harmonic
            signal would, and does not depend on where the samples fall.
        beam_radius: The root of the power-weighted mean of w², in metres.
        gain: The saturated power gain of all gain elements together.
        window: The length of the time window, in seconds.
    """

    round_trip: NDArray[np.int64]
    energy: Real
    peak_power: Real
    spike_width: Real
    peaks: Real
    weighted_power: Real
    beam_radius: Real
    gain: Real
    window: float

    @property
    def duration(self) -> "np.ma.MaskedArray[Any, np.dtype[np.float64]]":
        """The FWHM in seconds, masked wherever the light is not one pulse with nearly all of the energy."""
        # Energy/(peak·FWHM) is 1.06 for a Gaussian and 1.13 for a sech².
        compact = self.energy < 1.5 * self.peak_power * self.spike_width
        pulse = (self.peaks == 1) & compact & (self.spike_width < self.window / 4)
        return np.ma.MaskedArray(self.spike_width, ~pulse)

    def since(self, round_trip: float) -> "History":
        """The entries after that round trip."""
        first = np.searchsorted(self.round_trip, round_trip, side="right")
        arrays = {name: getattr(self, name)[first:] for name in ("round_trip", *COLUMNS)}
        return attrs.evolve(self, **arrays)

    def __len__(self) -> int:
        return len(self.round_trip)

    def __repr__(self) -> str:
        return f"<History: {len(self)} entries of {', '.join(COLUMNS)} and duration>"
