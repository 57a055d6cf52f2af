"""A crystal as a row of thin slices. All engines and solvers take the crystal's physics from this description."""

import math
from collections.abc import Callable
from typing import Any

import attrs
import numpy as np

from optocav import abcd
from optocav._physics import Complex, Real
from optocav.elements.gain_passes import begin_pass
from optocav.elements.inversion import Inversion, LocalInversion
from optocav.elements.saturation import saturating
from optocav.grid import TimeGrid
from optocav.state import BeamState

SECTION_PHASE = 20.0
"""The largest spectral phase of one section at the edge of the frequency grid, in radians: a GDD of about 4·dt²."""


def intensity_profile(power: Real | float, q: Complex, wavelength: float) -> tuple[Real, Real]:
    """P/w², which sets the phase, and P/w⁴ for each plane of q, which sets the lens."""
    squares = abcd.width(q, wavelength) ** 2
    intensity = power / abcd.mean_of_planes(squares)
    return intensity, intensity / squares


@attrs.frozen(kw_only=True, eq=False)
class Slices:
    """A crystal cut into slices, each of which is half a drift, a thin lens with phase and gain, and half a drift.

    Inside the crystal, q is that of the beam as it would emerge through a face at that point, so w is the radius
    outside. A tilted face is accounted for by dividing the intensity by `stretch`.

    Attributes:
        wavelength: The carrier wavelength, in metres.
        order: The slices' numbers in the order that light meets them. They are numbered in the forward direction.
        length: The reduced length that one slice adds to the tangential and the sagittal q, in metres.
        stretch: The factor by which the faces widen the beam in the tangential plane.
        kerr: The Kerr phase of one slice per unit of intensity, 2π·n₂·l/λ.
        lens: The Kerr lens 1/f of one slice per unit of P/w⁴, for a Gaussian beam.
        phase: The Kerr phase φ of one slice per unit of P/w², for a Gaussian beam.
        aperture: The imaginary 1/f of one slice's part of the artificial aperture.
        heat: The thermal lens 1/f of each slice on the axis, of shape (slices, 2), or None.
        inversion: The model of the gain's inversion, or None.
        dispersion: The spectral phase of the whole crystal as a function of Ω, or None.
        spread: Whether the dispersion may be divided among sections along the crystal.
    """

    wavelength: float
    order: range
    length: Real = attrs.field(factory=lambda: np.zeros(2))
    stretch: float = 1.0
    kerr: float = 0.0
    lens: float = 0.0
    phase: float = 0.0
    aperture: complex = 0j
    heat: Real | None = None
    inversion: Inversion | None = None
    dispersion: Callable[[Real], Real] | None = None
    spread: bool = False

    @property
    def half(self) -> Complex:
        """The ray matrix of the drift through half a slice."""
        return abcd.drift(self.length / 2)

    def cold_lens(self, index: int) -> Complex:
        """The 1/f of slice `index` without laser light, in both planes: its thermal lens and artificial aperture."""
        return np.full(2, self.aperture + (0 if self.heat is None else self.heat[index]), complex)

    def heat_phase(self, x: Real, y: Real) -> Real:
        """The whole thermal phase at positions of shape (slices, points). `heat` is its parabolic part."""
        if self.heat is None or not isinstance(self.inversion, LocalInversion):
            return np.zeros_like(x)
        pump = self.inversion.pump_in(len(self.order))
        strength = self.heat.sum() / pump.heat_lens(self.stretch).sum()
        return np.asarray(-2 * np.pi / self.wavelength * strength * pump.heat_path(x, y, self.stretch))

    def ray_matrix(self) -> Complex:
        """The ray matrix of the whole crystal without laser light."""
        if self.heat is None:
            one = abcd.chain([self.half, abcd.lens(self.aperture), self.half])
            return np.linalg.matrix_power(one, len(self.order))
        return abcd.chain(m for k in self.order for m in (self.half, abcd.lens(self.cold_lens(k)), self.half))

    def sections(self, grid: TimeGrid) -> list[tuple[range, Complex | float]]:
        """Group the slices into sections, for the split-step treatment of dispersion.

        Each section comes with the spectral response of half its dispersion, to be applied before it and again after
        it. A shorter time step allows shorter pulses and so gives more sections, up to one for each slice.
        """
        if self.dispersion is None:
            return [(self.order, 1.0)]
        phase, slices = self.dispersion(grid.omega), len(self.order)
        count = min(max(math.ceil(np.abs(phase).max() / SECTION_PHASE), 1), slices) if self.spread else 1
        runs = [self.order[k * slices // count : (k + 1) * slices // count] for k in range(count)]
        responses = {size: np.exp(0.5j * size / slices * phase) for size in set(map(len, runs))}
        return [(run, responses[len(run)]) for run in runs]

    def cross(self, state: BeamState, watch: Callable[[Complex], object] | None = None) -> BeamState:
        """Propagate a Gaussian beam through all slices. `watch`, if given, is called with q after each slice."""
        if self.inversion is None:
            return self._cross(state, 0.0, watch)[0]
        recorded_q: list[Complex] = []

        def attempt(saturation: float) -> tuple[BeamState, float]:
            recorded_q.clear()
            return self._cross(state, saturation, recorded_q.append if watch else None)

        after = saturating(attempt)
        if watch:
            for q in recorded_q:
                watch(q)
        return after

    def _cross(
        self, state: BeamState, saturation: float, watch: Callable[[Complex], object] | None
    ) -> tuple[BeamState, float]:
        """One pass with this weight of `saturation`. Return the state after it, and the depletion of the gain."""
        gain, sections = None, self.sections(state.grid)
        for section in sections:
            run, response = section
            state = _dispersed(state, response)
            if gain is None and self.inversion is not None:
                gain = begin_pass(self.inversion, state, saturation)
            q, exponent = self.trace(state.q, state.power, run, gain.amplify if gain else None, watch)
            state = state.evolve(E=state.E * np.exp(exponent), q=q)
            if gain is not None and section is sections[-1]:
                state = gain.finish(state)
            state = _dispersed(state, response)
        return state, gain.depletion if gain else 0.0

    def trace(
        self,
        q: Complex,
        power: Real,
        run: range,
        amplify: Callable[[int, Complex, Real], tuple[Real, Complex]] | None = None,
        watch: Callable[[Complex], object] | None = None,
    ) -> tuple[Complex, Complex]:
        """Propagate q through the slices in `run`. Return the final q, and the logarithm of the factor on E."""
        half, exponent = self.half, np.zeros(len(power), complex)
        for index in run:
            q = abcd.transform(half, q)
            intensity, curvature = intensity_profile(power, q, self.wavelength)
            cold = self.cold_lens(index)
            focusing: Any = self.lens * curvature + (cold[0] if cold[0] == cold[1] else cold[:, np.newaxis])
            exponent += 1j * self.phase * intensity
            if amplify:
                growth, guiding = amplify(index, q, power)
                focusing, exponent, power = focusing + guiding, exponent + growth / 2, power * np.exp(growth)
            q = abcd.transform(half, abcd.focus(q, focusing))
            if watch:
                watch(q)
        return q, exponent


def _dispersed(state: BeamState, response: Complex | float) -> BeamState:
    return state.filtered(response) if isinstance(response, np.ndarray) else state
