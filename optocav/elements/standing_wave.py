"""Spatial hole burning: a gain in the standing wave at a cavity's end."""

import math
from collections.abc import Iterator
from functools import lru_cache, partial

import attrs
import numpy as np

from optocav import _checks, abcd
from optocav._physics import LIGHT_SPEED, Real, squared
from optocav.elements.inversion import LocalInversion, gaussian
from optocav.elements.inversion_grid import InversionGrid
from optocav.elements.media import Plate
from optocav.elements.pumped import PumpedGain
from optocav.elements.rates import DARK
from optocav.elements.saturation import Saturation, depletion, saturating
from optocav.grid import TimeGrid
from optocav.state import BeamState

POINTS_PER_PERIOD = 16
"""The number of points in one period of the standing wave, at a resolution of 1."""

MAX_DEPTHS = 200
"""The largest number of points along the crystal."""

FREQUENCIES_PER_BLOCK = 4096
"""The number of frequencies that are processed together, so that arrays of depths by frequencies stay small."""


@attrs.frozen(kw_only=True)
class StandingWaveGain(PumpedGain):
    """A `PumpedGain` in a crystal at an end mirror, where the standing wave burns spatial holes in the inversion.

    At the depth z, the spectral component at ω₀ + Ω has u = 1 + cos(φ + Ω·θ) times its mean intensity. Here φ is the
    position within one period of the standing wave, and θ = 2·(gap + n_g·z)/c is the delay to the mirror and back. The
    inversion is computed on points in radius, z and φ. Light depletes it in proportion to u, and a pass has the gain
    exponent L(Ω)·Σ⟨g·u⟩, where L is the line shape. Ions at the nodes of one frequency thus amplify other frequencies,
    which flattens the gain spectrum. The holes also reflect an echo that follows the pulse by up to θ, so the time
    window should be at least twice `echo_delay`.

    Put the element next to the end mirror of a `LinearCavity`, and the crystal without gain on its other side. A
    "forward" pump enters through that mirror. The element is thin and treats the beam as a round Gaussian, so all
    transverse modes of the full wave get the same gain. A run raises an error if the element is in a ring, if it is
    further from the mirror than `gap`, or if the echo would wrap around the periodic time window onto the pulse.

    Attributes:
        length: The crystal's length, in metres.
        group_index: The crystal's group index n_g.
        gap: The air gap between the crystal and the mirror, in metres. It only enters θ, and adds no path.
    """

    length: float = attrs.field(validator=[_checks.POSITIVE, _checks.LENGTH])
    group_index: float = attrs.field(validator=_checks.INDEX)
    gap: float = attrs.field(default=0.0, validator=_checks.LENGTH)

    def __attrs_post_init__(self) -> None:
        super().__attrs_post_init__()
        if self.saturation != "local" or self.dn_dT:
            raise ValueError('StandingWaveGain needs saturation="local", and has no dn_dT: add a ThermalLens.')
        if self.depths > MAX_DEPTHS:
            raise ValueError(
                f"StandingWaveGain: this length and bandwidth need {self.depths} points in depth, over the limit of "
                f"{MAX_DEPTHS}. Hole burning is weak for a pulse far shorter than the crystal, so use a PumpedGain."
            )

    @property
    def depths(self) -> int:
        """The number of points along z: enough that their hole pattern repeats only two line widths away or further."""
        return self.resolution * max(math.ceil(4 * self.bandwidth * self.group_index * self.length / LIGHT_SPEED), 4)

    @property
    def echo_delay(self) -> float:
        """The delay θ from the crystal's far face to the mirror and back, in seconds."""
        return 2 * (self.gap + self.group_index * self.length) / LIGHT_SPEED

    def propagate(self, state: BeamState) -> BeamState:
        return saturating(partial(self._cross, state))

    def _cross(self, state: BeamState, weight: float) -> tuple[BeamState, float]:
        """One pass with this `weight` of saturation. Return the state after it, and the depletion of the gain."""
        inversion, points, pumped = _inversion_points(self, state.wavelength)
        rates, phases, grid = points.rates, _phase_factors(self.resolution), state.grid
        effective_ions = ions = rates.refilled(points.stored(state, inversion.points), pumped, state)
        square = np.average(state.width**2, weights=state.power + DARK, keepdims=True)
        places, line = np.array([points.x, points.y]) ** 2, rates.line(grid.omega)
        per_ion = rates.cross_section * gaussian(places.reshape(2, -1), square).reshape(ions.shape)
        photons = squared(np.fft.fft(state.components)).sum(axis=0) * grid.dt / grid.samples / rates.photon
        if saturation := Saturation(rates, state, weight) if weight else None:
            emission_probability = per_ion * self._exposure(line * photons, grid, points) / saturation.line
            effective_ions = saturation.blend(
                ions, _saturated_ions(saturation, points, inversion.rings.rings, ions, emission_probability)
            )

        exponents = per_ion * (effective_ions - points.transparent)
        gratings = (exponents.reshape(self.depths, phases.shape[1], -1).sum(axis=2) @ phases.T).ravel()
        exponent_spectrum = np.concatenate([gratings @ depths for _, depths in _frequency_blocks(self, grid)])
        response = np.exp((line * exponent_spectrum + rates.offset(grid.omega)) / 2)
        after, photons = state.filtered(response), photons * response
        if self.noise:
            after = after.evolve(E=after.E + np.fft.ifft(rates.spectrum(exponents.sum(), state)[1]))
        if saturation:
            after = after.evolve(E=after.E * saturation.amplitude(after.energy))

        exposure = self._exposure(line * photons, grid, points)
        # The full wave has no q to guide. The first pass is not guided either, so the cold cavity has no lens here.
        if type(state) is BeamState and rates.key in state.memory and photons.any():
            shape = 1 - 2 * places.sum(axis=0) / square
            guiding = np.sum(per_ion * effective_ions * exposure * shape) / photons.sum() / square
            after = after.evolve(q=abcd.focus(state.q, abcd.aperture_lens_power(guiding, state.wavelength)))
        added, balance = (after.energy - state.energy) / rates.photon, rates.heights_met(state.components, grid)[1]
        left = points.drained(ions, per_ion * exposure, balance, added, saturation)
        return points.remembered(after, left), depletion((per_ion * exposure).max(), exponents.sum())

    def _exposure(self, photons: Real, grid: TimeGrid, points: InversionGrid) -> Real:
        """The photons that each point is exposed to: the sum of photons·u over the spectrum."""
        terms = np.sum([depths @ photons[band] for band, depths in _frequency_blocks(self, grid)], axis=0)
        by_phase: Real = terms.reshape(-1, 3) @ _phase_factors(self.resolution)
        return by_phase.repeat(points.area.shape[1] // by_phase.shape[1], axis=1)


def _saturated_ions(
    saturation: Saturation, points: InversionGrid, rings: int, ions: Real, emission_probability: Real
) -> Real:
    """The number of ions at each point whose unsaturated gain equals the point's saturated gain.

    The light stays on its ring, and is amplified from one depth to the next.
    """
    per_ion, transparent, exponents = points.rates.cross_section / points.area, points.transparent, np.empty_like(ions)
    radii, growth = np.hypot(points.x, points.y)[:, :rings], np.ones(rings)
    for k in range(len(ions)):
        growth = np.interp(radii[k], radii[max(k - 1, 0)], growth)
        arriving = emission_probability[k].reshape(-1, rings) * growth
        exponents[k] = saturation.exponents(k, per_ion[k], ions[k], transparent[k], arriving.ravel())
        growth *= np.average(np.exp(saturation.line * exponents[k]).reshape(-1, rings), 0, np.abs(arriving) + DARK)
    return np.asarray(transparent + exponents / per_ion)


@lru_cache(maxsize=8)
def _inversion_points(gain: StandingWaveGain, wavelength: float) -> tuple[LocalInversion, InversionGrid, Real]:
    """Return the inversion, its points, and the excited ions at each point without laser light.

    A round beam is the same on every ray of the `Rings`, so each ray is used to represent one value of φ.
    """
    inversion = gain.sliced(wavelength, Plate(gain.length, gain.group_index), gain.depths).inversion
    assert isinstance(inversion, LocalInversion)
    inversion = attrs.evolve(
        inversion, rings=inversion.rings._replace(offsets=1, angles=POINTS_PER_PERIOD * gain.resolution)
    )
    points = inversion.points()
    points = attrs.evolve(points, pump=points.pump.fitted_to(points.x, points.y, points.area, points.pump.widest))
    return inversion, points, points.rates.pumped_ions * points.shares


@lru_cache(maxsize=4)
def _phase_factors(resolution: int) -> Real:
    """The factors in φ of u = 1·1 + cos φ·cos Ωθ − sin φ·sin Ωθ, of shape (3, phases)."""
    phi = np.linspace(0, 2 * np.pi, POINTS_PER_PERIOD * resolution, endpoint=False)
    return np.array([np.ones_like(phi), np.cos(phi), -np.sin(phi)])


def _depth_factors(gain: StandingWaveGain, omega: Real) -> Real:
    """The factors in Ωθ of u, of shape (3·depths, frequencies)."""
    z = (np.arange(gain.depths) + 0.5) / gain.depths * gain.length
    phase_shift = np.outer(2 * (gain.gap + gain.group_index * z) / LIGHT_SPEED, omega)
    return np.stack([np.ones_like(phase_shift), np.cos(phase_shift), np.sin(phase_shift)], axis=1).reshape(
        -1, len(omega)
    )


@lru_cache(maxsize=4)
def _cached_depth_factors(gain: StandingWaveGain, grid: TimeGrid) -> Real:
    return _depth_factors(gain, grid.omega)


def _frequency_blocks(gain: StandingWaveGain, grid: TimeGrid) -> Iterator[tuple[slice, Real]]:
    """Yield blocks of the spectrum with their `_depth_factors`. Up to 48 MiB of factors are cached between passes."""
    if gain.depths * grid.samples <= 2**21:
        yield slice(None), _cached_depth_factors(gain, grid)
        return
    omega = grid.omega
    for start in range(0, grid.samples, FREQUENCIES_PER_BLOCK):
        yield (
            slice(start, start + FREQUENCIES_PER_BLOCK),
            _depth_factors(gain, omega[start : start + FREQUENCIES_PER_BLOCK]),
        )
