"""A measured spectrum, with its width, its centre and its transform limit."""

from functools import cached_property

import attrs
import numpy as np

from optocav import _checks
from optocav._peaks import tallest
from optocav._physics import LIGHT_SPEED, Real, squared
from optocav._text import printable, quantity
from optocav.measurements.curve import Curve, column
from optocav.measurements.peak import MIN_POINTS, Peak, find_peak, local_noise
from optocav.measurements.wings import extrapolate_wing
from optocav.units import nm


@attrs.frozen(eq=False, repr=False, slots=False)
class Spectrum(Curve):
    """A measured optical spectrum.

    Its width, centre wavelength and transform limit ignore noise and narrow spikes. They are None if it has no peak.

    Attributes:
        wavelength: The wavelengths in metres, rising.
        intensity: The power per unit wavelength, on any linear scale, with the dark level subtracted.
    """

    wavelength: Real = attrs.field(converter=column)
    intensity: Real = attrs.field(converter=column)

    def __attrs_post_init__(self) -> None:
        self._sort(MIN_POINTS, "wavelength", "intensity")
        for end in self.wavelength[[0, -1]]:
            _checks.WAVELENGTH.check("Spectrum: wavelength", end)

    @cached_property
    def peak(self) -> Peak | None:
        """The peak: its `height`, and the wavelengths `left` and `right` at half maximum. None without one."""
        return find_peak(self.wavelength, self.intensity)

    @property
    def width(self) -> float | None:
        """The FWHM in metres, between the outermost points at half of the height."""
        return self.peak.width if self.peak else None

    @property
    def center_wavelength(self) -> float | None:
        """The wavelength in metres of the mean frequency, as for a `Pulse`."""
        if self._per_frequency is None:
            return None
        frequency, density = self._per_frequency
        return LIGHT_SPEED / float(np.average(frequency, weights=density))

    @property
    def transform_limit(self) -> float | None:
        """The FWHM in seconds of the pulse with this spectrum and a flat phase.

        It depends on the spectrum's faint wings, so where they sink into the noise they are extrapolated.
        """
        if self._per_frequency is None:
            return None
        frequency, density = self._per_frequency
        power = squared(np.fft.fft(np.sqrt(density / density.max()), size := 32 * len(density)))
        return tallest(power)[1] / (size * float(frequency[1] - frequency[0]))

    @cached_property
    def _per_frequency(self) -> tuple[Real, Real] | None:
        """Evenly spaced frequencies in Hz, and the smoothed spectrum per unit frequency, with extrapolated wings."""
        if (peak := self.peak) is None:
            return None
        frequency, smooth = LIGHT_SPEED / self.wavelength[::-1], peak.smooth[::-1]
        faint = smooth <= np.quantile(smooth, 0.25)
        scatter = float(np.median(local_noise(self.intensity)[::-1][faint]))
        floor = min(max(3 * scatter, 1e-5 * peak.height), 0.2 * peak.height)
        # Faint light counts if it is joined to a part of the spectrum that stands well clear of the noise.
        clear = np.flatnonzero(smooth >= min(max(1.5 * floor, 0.02 * peak.height), peak.height / 2))
        dark = np.flatnonzero(smooth < floor)
        lit = slice(dark[dark < clear[0]].max(initial=-1) + 1, dark[dark > clear[-1]].min(initial=len(smooth)))
        frequency, density = frequency[lit], np.maximum(smooth[lit], 0) / frequency[lit] ** 2
        span = frequency[-1] - frequency[0]
        even = np.linspace(frequency[0] - span, frequency[-1] + span, 4096)
        below, above = (
            extrapolate_wing(-frequency[::-1], density[::-1], -even),
            extrapolate_wing(frequency, density, even),
        )
        return even, np.interp(even, frequency, density, left=0, right=0) + below + above

    def __str__(self) -> str:
        if self.width is None or self.center_wavelength is None or self.transform_limit is None:
            return f"Spectrum: no peak between {self.wavelength[0] / nm:g} and {self.wavelength[-1] / nm:g} nm"
        return printable(
            f"Spectrum: {self.width / nm:.3g} nm wide at {self.center_wavelength / nm:.1f} nm, "
            f"transform limit {quantity(self.transform_limit, 's', 3)}"
        )
