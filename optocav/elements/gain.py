"""The simplest gain, which saturates instantly and keeps no inversion from one pass to the next."""

import math

import attrs
import numpy as np

from optocav import _checks, abcd
from optocav._physics import Complex, Real, line_profile
from optocav.elements import slips
from optocav.elements.base import Element
from optocav.state import BeamState


@attrs.frozen
class GainMedium(Element):
    """A thin gain medium that saturates instantly with the energy in the time window.

    First the spectrum of E is multiplied by 1/(1 + (2Δν/bandwidth)²), where Δν is the offset from the carrier. Then
    each time sample is multiplied by √G₀/(1 + U/(U_sat·min(1, w/w_p)²)), where U is the energy after that filter.

    This is the gain of `presets.paper_laser`. For a gain with a pump power and a lifetime, use `PumpedGain`.

    Attributes:
        small_signal_gain: The unsaturated power gain G₀ of one pass, as a ratio.
        saturation_energy: The saturation energy U_sat, in joules.
        pump_radius: The pump radius w_p, in metres. A beam narrower than this saturates the gain sooner.
        bandwidth: The FWHM of the filter on the amplitude, in Hz.
    """

    small_signal_gain: float = attrs.field(validator=_checks.POSITIVE)
    saturation_energy: float = attrs.field(validator=[_checks.POSITIVE, slips.SATURATION_ENERGY])
    pump_radius: float = attrs.field(validator=[_checks.RADIUS, slips.SOFT_RADIUS])
    bandwidth: float = attrs.field(validator=_checks.BANDWIDTH)

    def line_filter(self, wavelength: float, omega: Real) -> Real:
        """The Lorentzian factor that multiplies the field's amplitude at ω₀ + Ω."""
        return line_profile("lorentzian", self.bandwidth, None, wavelength, omega)

    def saturated_gain(self, energy: float, width: Real) -> Real:
        """The power gain at the line's centre, for an energy in joules and beam radii in metres."""
        filled = np.minimum(1, width / self.pump_radius) ** 2
        gain: Real = (math.sqrt(self.small_signal_gain) / (1 + energy / (self.saturation_energy * filled))) ** 2
        return gain

    def propagate(self, state: BeamState) -> BeamState:
        state = state.filtered(self.line_filter(state.wavelength, state.grid.omega))
        return state.evolve(E=state.E * np.sqrt(self.saturated_gain(state.energy, state.width)))

    def ray_matrix(self, wavelength: float) -> Complex:
        return abcd.identity()

    @property
    def amplifies(self) -> bool:
        return True
