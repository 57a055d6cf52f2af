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

PHASES = 16
"""Nodes in one period of the standing wave, at a resolution of 1."""

MOST_DEPTHS = 200

BAND = 4096
"""The frequencies that are worked on together, so that depths times samples stay small."""


@attrs.frozen(kw_only=True)
class StandingWaveGain(PumpedGain):
    """A `PumpedGain` in a crystal at an end mirror, where the standing wave burns holes in the inversion.

    At the depth z, the component at ω₀ + Ω has u = 1 + cos(φ + Ω·θ) times its mean intensity, where φ is the place
    within a period and θ = 2·(gap + n_g·z)/c. The ions are known at each radius, z and φ. Light drains them in
    proportion to u, and a pass has the exponent L(Ω)·Σ⟨g·u⟩. Ions in the nodes of one frequency so feed the others,
    which flattens the gain. The echo of a pulse comes up to θ later, and the window should be twice as long.

    Put it next to the end mirror of a `LinearCavity`, with the bare crystal on its other side. A "forward" pump
    enters through that mirror. The element is thin, and takes the beam to be a round Gaussian. It gives all transverse
    modes of a wave the same gain. A run refuses it in a ring, further from the mirror than its `gap`, or if the echo
    would come round the window and meet the pulse.

    Attributes:
        length: The crystal's, in metres.
        group_index: The crystal's n_g.
        gap: The air between the crystal and the mirror, in metres. It sets θ alone, and adds no path.
    """

    length: float = attrs.field(validator=[_checks.POSITIVE, _checks.LENGTH])
    group_index: float = attrs.field(validator=_checks.INDEX)
    gap: float = attrs.field(default=0.0, validator=_checks.LENGTH)

    def __attrs_post_init__(self) -> None:
        super().__attrs_post_init__()
        if self.saturation != "local" or self.dn_dT:
            raise ValueError('StandingWaveGain needs saturation="local", and has no dn_dT: add a ThermalLens.')
        if self.depths > MOST_DEPTHS:
            raise ValueError(
                f"StandingWaveGain: this length and bandwidth need {self.depths} nodes in depth, over the limit of "
                f"{MOST_DEPTHS}. A pulse that is far shorter than the crystal burns few holes: use a PumpedGain."
            )

    @property
    def depths(self) -> int:
        """The nodes in z. Their pattern of holes repeats no sooner than two line widths away."""
        return self.resolution * max(math.ceil(4 * self.bandwidth * self.group_index * self.length / LIGHT_SPEED), 4)

    @property
    def echo_delay(self) -> float:
        """θ at the crystal's far face, in seconds."""
        return 2 * (self.gap + self.group_index * self.length) / LIGHT_SPEED

    def propagate(self, state: BeamState) -> BeamState:
        return saturating(partial(self._cross, state))

    def _cross(self, state: BeamState, weight: float) -> tuple[BeamState, float]:
        """A pass with that weight of saturation within it, and its depletion."""
        inversion, points, pumped = _laid_out(self, state.wavelength)
        rates, phases, grid = points.rates, _phase_factors(self.resolution), state.grid
        acting = ions = rates.refilled(points.stored(state, inversion.points), pumped, state)
        square = np.average(state.width**2, weights=state.power + DARK, keepdims=True)
        places, line = np.array([points.x, points.y]) ** 2, rates.line(grid.omega)
        per_ion = rates.cross_section * gaussian(places.reshape(2, -1), square).reshape(ions.shape)
        photons = squared(np.fft.fft(state.components)).sum(axis=0) * grid.dt / grid.samples / rates.photon
        if saturation := Saturation(rates, state, weight) if weight else None:
            chance = per_ion * self._exposure(line * photons, grid, points) / saturation.line
            acting = saturation.blend(ions, _saturated_ions(saturation, points, inversion.rings.rings, ions, chance))

        exponents = per_ion * (acting - points.transparent)
        gratings = (exponents.reshape(self.depths, phases.shape[1], -1).sum(axis=2) @ phases.T).ravel()
        uneven = np.concatenate([gratings @ depths for _, depths in _bands(self, grid)])
        response = np.exp((line * uneven + rates.offset(grid.omega)) / 2)
        after, photons = state.filtered(response), photons * response
        if self.noise:
            after = after.evolve(E=after.E + np.fft.ifft(rates.spectrum(exponents.sum(), state)[1]))
        if saturation:
            after = after.evolve(E=after.E * saturation.amplitude(after.energy))

        seen = self._exposure(line * photons, grid, points)
        # A wave has no q to guide. A first pass guides nothing, so that the cold cavity has no lens here.
        if type(state) is BeamState and rates.key in state.memory and photons.any():
            shape = 1 - 2 * places.sum(axis=0) / square
            guiding = np.sum(per_ion * acting * seen * shape) / photons.sum() / square
            after = after.evolve(q=abcd.focus(state.q, abcd.narrowing(guiding, state.wavelength)))
        added, balance = (after.energy - state.energy) / rates.photon, rates.heights_met(state.components, grid)[1]
        left = points.drained(ions, per_ion * seen, balance, added, saturation)
        return points.remembered(after, left), depletion((per_ion * seen).max(), exponents.sum())

    def _exposure(self, photons: Real, grid: TimeGrid, points: InversionGrid) -> Real:
        """Σ photons·u over the spectrum, at each node."""
        terms = np.sum([depths @ photons[band] for band, depths in _bands(self, grid)], axis=0)
        by_phase: Real = terms.reshape(-1, 3) @ _phase_factors(self.resolution)
        return by_phase.repeat(points.area.shape[1] // by_phase.shape[1], axis=1)


def _saturated_ions(saturation: Saturation, points: InversionGrid, rings: int, ions: Real, chance: Real) -> Real:
    """The ions that would give each node its saturated gain. Light keeps its ring, and grows from depth to depth."""
    per_ion, transparent, exponents = points.rates.cross_section / points.area, points.transparent, np.empty_like(ions)
    radii, growth = np.hypot(points.x, points.y)[:, :rings], np.ones(rings)
    for k in range(len(ions)):
        growth = np.interp(radii[k], radii[max(k - 1, 0)], growth)
        arriving = chance[k].reshape(-1, rings) * growth
        exponents[k] = saturation.exponents(k, per_ion[k], ions[k], transparent[k], arriving.ravel())
        growth *= np.average(np.exp(saturation.line * exponents[k]).reshape(-1, rings), 0, np.abs(arriving) + DARK)
    return np.asarray(transparent + exponents / per_ion)


@lru_cache(maxsize=8)
def _laid_out(gain: StandingWaveGain, wavelength: float) -> tuple[LocalInversion, InversionGrid, Real]:
    """The nodes, and their ions without light. A round beam is alike on all rays, so each ray stands for one φ."""
    inversion = gain.sliced(wavelength, Plate(gain.length, gain.group_index), gain.depths).inversion
    assert isinstance(inversion, LocalInversion)
    inversion = attrs.evolve(inversion, rings=inversion.rings._replace(offsets=1, angles=PHASES * gain.resolution))
    points = inversion.points()
    points = attrs.evolve(points, pump=points.pump.fitted_to(points.x, points.y, points.area, points.pump.widest))
    return inversion, points, points.rates.pumped_ions * points.shares


@lru_cache(maxsize=4)
def _phase_factors(resolution: int) -> Real:
    """The factors in φ of u = 1·1 + cos φ·cos Ωθ − sin φ·sin Ωθ, of shape (3, phases)."""
    phi = np.linspace(0, 2 * np.pi, PHASES * resolution, endpoint=False)
    return np.array([np.ones_like(phi), np.cos(phi), -np.sin(phi)])


def _depth_factors(gain: StandingWaveGain, omega: Real) -> Real:
    """The factors in Ωθ of u, of shape (3·depths, frequencies)."""
    z = (np.arange(gain.depths) + 0.5) / gain.depths * gain.length
    turn = np.outer(2 * (gain.gap + gain.group_index * z) / LIGHT_SPEED, omega)
    return np.stack([np.ones_like(turn), np.cos(turn), np.sin(turn)], axis=1).reshape(-1, len(omega))


@lru_cache(maxsize=4)
def _kept_depth_factors(gain: StandingWaveGain, grid: TimeGrid) -> Real:
    return _depth_factors(gain, grid.omega)


def _bands(gain: StandingWaveGain, grid: TimeGrid) -> Iterator[tuple[slice, Real]]:
    """Parts of the spectrum with their `_depth_factors`. Up to 48 MiB of them are kept between passes."""
    if gain.depths * grid.samples <= 2**21:
        yield slice(None), _kept_depth_factors(gain, grid)
        return
    omega = grid.omega
    for start in range(0, grid.samples, BAND):
        yield slice(start, start + BAND), _depth_factors(gain, omega[start : start + BAND])
