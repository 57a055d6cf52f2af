"""Losses that vary in time: the saturable absorber and the amplitude modulator."""

import math
from typing import Self

import attrs
import numpy as np

from optocav import _checks, abcd
from optocav._physics import Complex, Real
from optocav.elements import slips
from optocav.elements.base import Element, LossElement, added_later
from optocav.state import BeamState

LONG_AGO = 1.0
"""The time since the last pass, in seconds, for an absorber that has seen no light: 1,000 recovery times or more."""

_FLUENCE = _checks.Range(1e-4, 1e5, "J/m²", "Units are SI: write 60 * uJ / cm**2, with optocav.units.")
_F2 = _checks.Range(10, 1e9, "J/m²", "Units are SI: for 2000 mJ/cm², write 2 / cm**2, with optocav.units.")
_TWO_PHOTON = _checks.Range(0, 1e-12, "m²/W", "It is β·L: 1 µm of GaAs with β = 20 cm/GW has 2e-16. See with_f2.")

SECH_MEAN_POWER = 2 / 3 * math.asinh(1)
"""∫P²dt/∫P·dt of a sech² pulse, in units of its energy over its FWHM: 0.588."""


@attrs.frozen
class SaturableAbsorber(Element):
    """A flat saturable absorber mirror (SESAM), of power reflectivity 1 − a(t) − non_saturable_loss.

    The saturable loss a follows da/dt = (ΔR − a)/τ − a·I/F_sat. For a Gaussian beam I = P/(πw²), and for the full wave
    I is the local intensity. The absorber also recovers between two passes. The integration starts half a time window
    before the peak, so the pulse's position in the periodic window does not matter.

    `state.memory[memory_key]` is (a at the end of the last pass, `state.clock` at that pass).

    Attributes:
        modulation_depth: The saturable part ΔR of the loss, as a fraction of the power: 0.01 for 1 %.
        saturation_fluence: The saturation fluence F_sat, in J/m². Compare it with the pulse energy divided by πw².
        recovery_time: The recovery time τ, in seconds. If it is far shorter than the pulse, this is a fast absorber.
        non_saturable_loss: The loss that remains at full saturation, as a fraction of the power.
        two_photon: The two-photon absorption coefficient β times the whole path L in the SESAM, in m²/W. It multiplies
            the reflectivity by exp(−βL·I), which causes the roll-over at high fluence. `with_f2` sets it from a data
            sheet's F₂.
    """

    modulation_depth: float = attrs.field(validator=[_checks.FRACTION, slips.ABSORBER_LOSS])
    saturation_fluence: float = attrs.field(validator=[_FLUENCE, slips.FLUENCE, slips.SMALL_FLUENCE])
    recovery_time: float = attrs.field(validator=_checks.RECOVERY_TIME)
    non_saturable_loss: float = attrs.field(default=0.0, validator=[_checks.FRACTION, slips.ABSORBER_LOSS])
    two_photon: float = attrs.field(default=0.0, kw_only=True, validator=_TWO_PHOTON, metadata=added_later(0.0))

    def __attrs_post_init__(self) -> None:
        if self.modulation_depth + self.non_saturable_loss > 1:
            raise ValueError(
                "SaturableAbsorber: modulation_depth and non_saturable_loss add up to over 1. "
                "Both are power ratios: write 0.01 for 1 %."
            )

    def with_f2(self, f2: float, duration: float) -> Self:
        """A copy with the roll-over that a data sheet states as F₂: a sech² pulse of fluence F loses a further F/F₂.

        Args:
            f2: The roll-over parameter F₂, in J/m².
            duration: The FWHM of the pulses that F₂ was measured with, in seconds. Then βL = duration/(0.588·F₂).
        """
        per_fluence = SECH_MEAN_POWER / _checks.DURATION.check("duration", duration)
        return attrs.evolve(self, two_photon=1 / (per_fluence * _F2.check("f2", f2)))

    def last_pass(self, state: BeamState) -> tuple[float, ...]:
        """The values in `state.memory`: a after the last pass, and the clock then. At first, a equals ΔR."""
        return state.memory.get(self.memory_key, (self.modulation_depth, state.clock - LONG_AGO))

    def bleached(self, intensity: Real, levels: Real, then: float, state: BeamState) -> tuple[Real, Real]:
        """Integrate the absorber's equation over one pass. Return the reflectivity, and the final a at each point.

        `intensity` has the shape (points, samples). `levels` is a at each point after the last pass, which took place
        when `state.clock` was `then`.
        """
        grid, depth, elapsed = state.grid, self.modulation_depth, state.clock - then
        first = depth + (levels - depth) * math.exp(-max(elapsed - grid.window, 0) / self.recovery_time)
        start_sample = int(state.power.argmax()) + grid.samples // 2

        # The power is constant within a sample, where a(t) then relaxes exponentially towards `target`.
        steps = np.roll(intensity / self.saturation_fluence + 1 / self.recovery_time, -start_sample, axis=1) * grid.dt
        target = depth * grid.dt / (self.recovery_time * steps)
        relaxed = -np.expm1(-steps)
        ends = _recurrence(1 - relaxed, target * relaxed, first)
        mean = target + (np.column_stack([first, ends[:, :-1]]) - target) * relaxed / steps
        reflectivity = np.maximum(1 - self.non_saturable_loss - np.roll(mean, start_sample, axis=1), 0)
        return reflectivity * np.exp(-self.two_photon * intensity) if self.two_photon else reflectivity, ends[:, -1]

    def propagate(self, state: BeamState) -> BeamState:
        level, *_, then = self.last_pass(state)
        intensity = state.power / (np.pi * state.width**2)
        (reflectivity,), (level,) = self.bleached(intensity[np.newaxis], np.array([level]), then, state)
        return state.evolve(E=state.E * np.sqrt(reflectivity)).remember(self.memory_key, level, state.clock)

    def ray_matrix(self, wavelength: float) -> Complex:
        return abcd.identity()


def _recurrence(factor: Real, term: Real, first: Real) -> Real:
    """x[k] = factor[k]·x[k−1] + term[k] in each row, with x[−1] = first, solved as one bidiagonal system."""
    from scipy.linalg import solve_banded  # slow to import, and only needed here

    term = np.column_stack([term[:, 0] + factor[:, 0] * first, term[:, 1:]])
    bands = np.array([np.ones(factor.size), np.column_stack([-factor[:, 1:], 0 * first]).ravel()])
    return np.asarray(solve_banded((1, 0), bands, term.ravel(), check_finite=False), dtype=float).reshape(term.shape)


@attrs.frozen
class AmplitudeModulator(LossElement):
    """A loss modulator for active mode-locking, of power transmission 1 − depth·sin²(π·frequency·t).

    The transmission is highest at t = 0, the centre of the time window.

    Attributes:
        depth: The largest loss, as a fraction of the power.
        frequency: The frequency of the loss modulation, in Hz. The drive is assumed to be locked to the round trip, so
            this should be a multiple of `cavity.repetition_rate`.
    """

    depth: float = attrs.field(validator=_checks.FRACTION)
    frequency: float = attrs.field(validator=_checks.Range(1e3, 1e15, "Hz", "Units are SI: write 100 * MHz."))

    def transmission(self, state: BeamState) -> Real:
        ratio: Real = 1 - self.depth * np.sin(np.pi * self.frequency * state.grid.t) ** 2
        return ratio
