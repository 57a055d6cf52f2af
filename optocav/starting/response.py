"""What a round trip does to a fluctuation that rises above the CW light."""

import math
from functools import partial
from typing import NamedTuple

import numpy as np

from optocav._physics import SECH_FWHM, Real
from optocav.cavity import Cavity
from optocav.cavity.cavities import stepper_for
from optocav.elements import Element, LossElement, SaturableAbsorber
from optocav.elements.base import has_screen, is_linear, pass_through
from optocav.elements.kerr import ThickKerrMedium, gain_of
from optocav.errors import DivergenceError
from optocav.grid import TimeGrid
from optocav.starting.cw_light import CWLight
from optocav.starting.transverse import RoundTrips, ShapeSolver, shapes_of, with_light
from optocav.state import BeamState
from optocav.wave import WaveState

PROBE_HEIGHT = 8.0
"""The Kerr lens is measured at this multiple of the CW power, which is about that of a strong fluctuation."""

SAMPLES_IN_WIDTH = 4
"""The fewest time samples within the FWHM of a fluctuation."""

WEAK_POWER = 1e-12
"""A power, in watts, that is too low to saturate anything or to cause a Kerr effect."""


class Pass(NamedTuple):
    """One pass through an element, with the light before and after it."""

    element: Element
    before: BeamState
    after: BeamState


class Response:
    """A fluctuation's advantage, or extra gain: its power gain exponent in a round trip, minus that of the CW light.

    The CW light sets the inversion. The fluctuation lasts for so many round trips that its beam is the self-consistent
    one for its power. A height is a peak power divided by the CW power.

    Attributes:
        lens_gain: The extra gain per unit of height that comes from the Kerr lens's change of the beam.
        phase: The nonlinear phase per unit of height, in radians.
        curvature: The spectral filtering F and the GDD D of a round trip, as F − iD/2 in s². A round trip multiplies
            the amplitude at Ω by exp(−FΩ² + iDΩ²/2).
    """

    def __init__(self, trips: RoundTrips, cw: CWLight) -> None:
        self._period, solver = cw.state.grid.window, ShapeSolver(trips, cw.state)
        steady = [Pass(*passage) for passage in trips.cavity._passes(cw.state)]
        self._lumped = [passage for passage in steady if _is_lumped(passage.element)]
        level, high = (_probe_passes(trips.cavity, solver, steady, height) for height in (1.0, PROBE_HEIGHT))
        lens = sum(
            _exponent(upper, passage.before) - _exponent(lower, passage.before)
            for upper, lower, passage in zip(high, level, steady, strict=True)
        )
        turn = _amplitude_gain(high) / _amplitude_gain(level)
        self.lens_gain, self.phase = lens / (PROBE_HEIGHT - 1), float(np.angle(turn)) / (PROBE_HEIGHT - 1)
        times = np.array([step.start for step in trips.cavity.route if gain_of(step.element)]) / self._period
        self._depletion = cw.saturation * extra_gain_depletion(cw.recovery, times) if len(times) else 0.0
        self.curvature = _curvature(trips, cw.state)

    def advantage(self, height: float, duration: float) -> float:
        """The extra gain at the peak of a sech² fluctuation of this `height`, whose FWHM is `duration` seconds."""
        samples = 2 ** math.ceil(math.log2(SAMPLES_IN_WIDTH * self._period / duration))
        grid = TimeGrid(samples, self._period / samples)
        profile = 1 + (height - 1) / np.cosh(np.clip(SECH_FWHM * grid.t / duration, -50, 50)) ** 2
        lumped = sum(_lumped_advantage(passage, profile, grid) for passage in self._lumped)
        energy_share = 2 * duration / (SECH_FWHM * self._period)
        return (height - 1) * (self.lens_gain - self._depletion * energy_share) + lumped


def extra_gain_depletion(recovery: float, times: Real) -> float:
    """How much more a short pulse depletes its own gain than CW light of equal energy does, as a fraction of that.

    Each pass lowers the gain by a step, after which it recovers. The pulse's peak sees the middle of its own step. So
    does CW light on average, and the result is 0, unless the gain recovers noticeably within a round trip.

    Args:
        recovery: The fraction of its distance from equilibrium that the gain recovers in a round trip.
        times: The times of the passes through the gain, in round trips.
    """
    x = max(-math.log1p(-min(recovery, 1 - 1e-12)) / 2, 1e-6)
    apart = np.abs(np.subtract.outer(times, times))
    return float(np.mean(x * np.cosh(x * (1 - 2 * apart)) / math.sinh(x)) - 1)


def _probe_passes(cavity: Cavity, solver: ShapeSolver, steady: list[Pass], height: float) -> list[Pass]:
    """The passes of a probe beam that is self-consistent at `height` times the CW power.

    Each element has the memory that it has in the CW light's `steady` passes. The probe is shortened so that it has the
    same energy as the CW light, because some gains saturate with the energy in the time window.
    """
    cw = steady[0].before
    light = partial(with_light, cw, power=height * cw.power, grid=TimeGrid(1, cw.grid.dt / height))
    shape = shapes_of(cw)
    make = stepper_for(light(shape), cavity)
    for _ in range(40):
        state, passes = light(shape), []
        for step, (element, cw_before, _) in zip(cavity.route, steady, strict=True):
            before = state.evolve(memory=cw_before.memory, clock=cw_before.clock)
            passes.append(Pass(element, before, state := make(step, before)))
        shape, moved = solver.improved(passes[0].before, state)
        if moved < 1e-10:
            return passes
    raise DivergenceError("The beam of a fluctuation does not settle.")


def _is_lumped(element: Element) -> bool:
    """Whether the transmission may depend directly on the power or the time, as an absorber's or a modulator's does.

    The other elements (crystals, linear optics, apertures and screens) favour a fluctuation only through its beam.
    """
    crystal = gain_of(element) or type(element).propagate is ThickKerrMedium.propagate
    return not (crystal or is_linear(element) or has_screen(element))


def _exponent(passage: Pass, cw: BeamState) -> float:
    """ln of the power gain in one pass, as far as it depends on the beam.

    A lumped element is evaluated with that beam but with the power and duration of `cw`, since `_lumped_advantage`
    counts its direct response.
    """
    before, after = passage.before, passage.after
    if _is_lumped(passage.element):
        before = with_light(cw, shapes_of(before), cw.power, cw.grid)
        after = pass_through(before, passage.element)
    return math.log(after.energy / before.energy)


def _amplitude_gain(passes: list[Pass]) -> complex:
    return complex(np.vdot(passes[0].before.components, passes[-1].after.components))


def _lumped_advantage(passage: Pass, profile: Real, grid: TimeGrid) -> float:
    """ln of an element's transmission at the fluctuation's peak, divided by its mean in the rest of the round trip.

    An element of unknown kind may also be a spectral filter, which `Response.curvature` already covers. So its effect
    on weak light of the same shape is subtracted.
    """
    cw = passage.before.gaussian_part() if isinstance(passage.before, WaveState) else passage.before
    around = profile - 1 <= 0.003 * (profile.max() - 1)

    def at_peak(like: BeamState, power: Real) -> float:
        kept = pass_through(with_light(like, shapes_of(cw), power, grid), passage.element).power / power
        return math.log(max(kept[grid.samples // 2] / kept[around].mean(), 1e-100))

    found, fresh = at_peak(cw, cw.power * profile), cw.evolve(memory={})
    if type(passage.element).propagate in (LossElement.propagate, SaturableAbsorber.propagate):
        return found
    return found - at_peak(fresh, WEAK_POWER * profile) + at_peak(fresh, np.full(grid.samples, WEAK_POWER))


def _curvature(trips: RoundTrips, cw: BeamState) -> complex:
    """`Response.curvature`, from a weak impulse's round trip at the carrier and at a frequency on either side."""
    grid = TimeGrid(4, cw.grid.window / 1000)
    impulse = with_light(cw, shapes_of(cw), WEAK_POWER * (grid.t == 0), grid)
    before, after = (np.fft.fft(state.components) for state in (impulse, trips(impulse)))
    center, below, _, above = (before.conj() * after).sum(axis=0)
    return complex(-np.log(below * above / center**2) / (2 * grid.omega[1] ** 2))
