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

PROBE = 8.0
"""The power at which the Kerr lens is measured, over that of the CW light: about a strong fluctuation's."""


SAMPLES_IN_WIDTH = 4
FAINT = 1e-12


class Pass(NamedTuple):
    element: Element
    before: BeamState
    after: BeamState


class Response:
    """A fluctuation's advantage over the CW light: the difference of their power gain exponents in a round trip.

    The CW light sets the inversion. The fluctuation lasts for so many round trips that its beam is the steady one for
    its power. Heights are peak powers over the CW power.

    Attributes:
        lens_gain: The advantage for each unit of height that comes from the change of the beam.
        phase: The nonlinear phase for each unit of height, in radians.
        curvature: F − iD/2 in s², where a round trip multiplies the amplitude at Ω by exp(−FΩ² + iDΩ²/2).
    """

    def __init__(self, trips: RoundTrips, cw: CWLight) -> None:
        self._period, solver = cw.state.grid.window, ShapeSolver(trips, cw.state)
        steady = [Pass(*met) for met in trips.cavity._passes(cw.state)]
        self._lumped = [met for met in steady if _is_lumped(met.element)]
        level, high = (_probe_passes(trips.cavity, solver, steady, height) for height in (1.0, PROBE))
        lens = sum(
            _exponent(upper, met.before) - _exponent(lower, met.before)
            for upper, lower, met in zip(high, level, steady, strict=True)
        )
        turn = _amplitude_gain(high) / _amplitude_gain(level)
        self.lens_gain, self.phase = lens / (PROBE - 1), float(np.angle(turn)) / (PROBE - 1)
        times = np.array([step.start for step in trips.cavity.route if gain_of(step.element)]) / self._period
        self._depletion = cw.saturation * gain_sag(cw.recovery, times) if len(times) else 0.0
        self.curvature = _curvature(trips, cw.state)

    def advantage(self, height: float, duration: float) -> float:
        """At the peak of a sech² fluctuation with that FWHM in seconds."""
        samples = 2 ** math.ceil(math.log2(SAMPLES_IN_WIDTH * self._period / duration))
        grid = TimeGrid(samples, self._period / samples)
        profile = 1 + (height - 1) / np.cosh(np.clip(SECH_FWHM * grid.t / duration, -50, 50)) ** 2
        lumped = sum(_lumped_advantage(met, profile, grid) for met in self._lumped)
        energy_share = 2 * duration / (SECH_FWHM * self._period)
        return (height - 1) * (self.lens_gain - self._depletion * energy_share) + lumped


def gain_sag(recovery: float, times: Real) -> float:
    """How much more a brief pulse lowers the gain for itself than on average, as a share of that average.

    Each pass cuts a step into the gain, which then heals. The pulse's peak meets the middle of its own step, and so
    does CW light on average, unless the gain recovers noticeably within a round trip.

    Args:
        recovery: The share of its way to rest that the gain goes in a round trip.
        times: Those of the passes through the gain, in round trips.
    """
    x = max(-math.log1p(-min(recovery, 1 - 1e-12)) / 2, 1e-6)
    apart = np.abs(np.subtract.outer(times, times))
    return float(np.mean(x * np.cosh(x * (1 - 2 * apart)) / math.sinh(x)) - 1)


def _probe_passes(cavity: Cavity, solver: ShapeSolver, steady: list[Pass], height: float) -> list[Pass]:
    """The round trip of the beam that repeats at that height.

    Each element remembers only the CW light's `steady` passes. The probe has the energy of that light, for a gain that
    saturates with the energy in the window.
    """
    cw = steady[0].before
    light = partial(with_light, cw, power=height * cw.power, grid=TimeGrid(1, cw.grid.dt / height))
    shape = shapes_of(cw)
    make = stepper_for(light(shape), cavity)
    for _ in range(40):
        state, passes = light(shape), []
        for step, (element, met, _) in zip(cavity.route, steady, strict=True):
            before = state.evolve(memory=met.memory, clock=met.clock)
            passes.append(Pass(element, before, state := make(step, before)))
        shape, moved = solver.improved(passes[0].before, state)
        if moved < 1e-10:
            return passes
    raise DivergenceError("The beam of a fluctuation does not settle.")


def _is_lumped(element: Element) -> bool:
    """Whether it may answer to the power itself, or to the time, and not to the beam alone."""
    crystal = gain_of(element) or type(element).propagate is ThickKerrMedium.propagate
    return not (crystal or is_linear(element) or has_screen(element))


def _exponent(met: Pass, cw: BeamState) -> float:
    """The power exponent of a pass. A lumped element meets that beam with the power and the duration of `cw`."""
    before, after = met.before, met.after
    if _is_lumped(met.element):
        before = with_light(cw, shapes_of(before), cw.power, cw.grid)
        after = pass_through(before, met.element)
    return math.log(after.energy / before.energy)


def _amplitude_gain(passes: list[Pass]) -> complex:
    return complex(np.vdot(passes[0].before.components, passes[-1].after.components))


def _lumped_advantage(met: Pass, profile: Real, grid: TimeGrid) -> float:
    """ln of an element's transmission at the fluctuation's peak, over its mean in the rest of the round trip.

    What it does to faint light of that shape is left out if it is a filter's work, which `curvature` holds.
    """
    cw = met.before.gaussian_part() if isinstance(met.before, WaveState) else met.before
    around = profile - 1 <= 0.003 * (profile.max() - 1)

    def at_peak(like: BeamState, power: Real) -> float:
        kept = pass_through(with_light(like, shapes_of(cw), power, grid), met.element).power / power
        return math.log(max(kept[grid.samples // 2] / kept[around].mean(), 1e-100))

    found, rested = at_peak(cw, cw.power * profile), cw.evolve(memory={})
    if type(met.element).propagate in (LossElement.propagate, SaturableAbsorber.propagate):
        return found
    return found - at_peak(rested, FAINT * profile) + at_peak(rested, np.full(grid.samples, FAINT))


def _curvature(trips: RoundTrips, cw: BeamState) -> complex:
    """From the round trip of a faint impulse, at the two frequencies next to the carrier's."""
    grid = TimeGrid(4, cw.grid.window / 1000)
    impulse = with_light(cw, shapes_of(cw), FAINT * (grid.t == 0), grid)
    before, after = (np.fft.fft(state.components) for state in (impulse, trips(impulse)))
    center, below, _, above = (before.conj() * after).sum(axis=0)
    return complex(-np.log(below * above / center**2) / (2 * grid.omega[1] ** 2))
