"""A crystal as a row of thin slices: the statement of its physics that every solver reads."""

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
"""The most spectral phase at the grid's edge, in radians, for one section: a GDD of about 4·dt²."""


def intensity_profile(power: Real | float, q: Complex, wavelength: float) -> tuple[Real, Real]:
    """P/w², which sets the phase, and P/w⁴ for each plane of q, which sets the lens."""
    squares = abcd.width(q, wavelength) ** 2
    intensity = power / abcd.mean_of_planes(squares)
    return intensity, intensity / squares


@attrs.frozen(kw_only=True, eq=False)
class Slices:
    """Each slice is half a drift, a thin lens with its phase and gain, and half a drift.

    q inside is that of the beam as it would leave through a face there, so w is the width outside. In those
    terms a tilted face divides the intensity by the factor by which it widens the beam.

    Attributes:
        wavelength: In metres.
        order: The slices as light meets them. They are numbered in the forward direction.
        length: What one slice adds to the tangential and the sagittal q.
        stretch: The factor by which the faces widen the beam in the tangential plane.
        kerr: A slice's phase per unit of intensity, 2π·n₂·l/λ.
        lens: A slice's 1/f per unit of P/w⁴, for a Gaussian beam.
        phase: Its φ per unit of P/w².
        aperture: The imaginary 1/f of its artificial aperture.
        heat: The thermal 1/f on the axis, of shape (slices, 2), if there is one.
        inversion: The gain, if there is one.
        dispersion: The spectral phase of the whole crystal as a function of Ω, if it has one.
        spread: Whether the dispersion may be spread along the crystal.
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
        """The matrix of half a slice."""
        return abcd.drift(self.length / 2)

    def cold_lens(self, index: int) -> Complex:
        """A slice's 1/f without light, for both planes."""
        return np.full(2, self.aperture + (0 if self.heat is None else self.heat[index]), complex)

    def heat_phase(self, x: Real, y: Real) -> Real:
        """The whole thermal phase, of which `heat` is the parabola, at places of shape (slices, points)."""
        if self.heat is None or not isinstance(self.inversion, LocalInversion):
            return np.zeros_like(x)
        pump = self.inversion.pump_in(len(self.order))
        strength = self.heat.sum() / pump.heat_lens(self.stretch).sum()
        return np.asarray(-2 * np.pi / self.wavelength * strength * pump.heat_path(x, y, self.stretch))

    def ray_matrix(self) -> Complex:
        if self.heat is None:
            one = abcd.chain([self.half, abcd.lens(self.aperture), self.half])
            return np.linalg.matrix_power(one, len(self.order))
        return abcd.chain(m for k in self.order for m in (self.half, abcd.lens(self.cold_lens(k)), self.half))

    def sections(self, grid: TimeGrid) -> list[tuple[range, Complex | float]]:
        """Runs of slices, each with the response to apply before it and again after it: half of its dispersion.

        The grid tells how short a pulse can be. The finer it is, the more sections, up to one for each slice.
        """
        if self.dispersion is None:
            return [(self.order, 1.0)]
        phase, slices = self.dispersion(grid.omega), len(self.order)
        count = min(max(math.ceil(np.abs(phase).max() / SECTION_PHASE), 1), slices) if self.spread else 1
        runs = [self.order[k * slices // count : (k + 1) * slices // count] for k in range(count)]
        responses = {size: np.exp(0.5j * size / slices * phase) for size in set(map(len, runs))}
        return [(run, responses[len(run)]) for run in runs]

    def cross(self, state: BeamState, watch: Callable[[Complex], object] | None = None) -> BeamState:
        """The state behind the last slice. `watch` is shown q after each."""
        if self.inversion is None:
            return self._cross(state, 0.0, watch)[0]
        seen: list[Complex] = []

        def attempt(saturation: float) -> tuple[BeamState, float]:
            seen.clear()
            return self._cross(state, saturation, seen.append if watch else None)

        after = saturating(attempt)
        if watch:
            for q in seen:
                watch(q)
        return after

    def _cross(
        self, state: BeamState, saturation: float, watch: Callable[[Complex], object] | None
    ) -> tuple[BeamState, float]:
        """Also returns the depletion of the gain."""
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
        """q behind a run of slices, and the logarithm of the factor on E."""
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
