"""One pass of a Gaussian beam through a pumped gain: the gain that the beam sees, and the ions that it uses up.

`Slices` calls `begin_pass`, then `amplify` for each slice, then `finish`. The gain exponent g is the logarithm of the
power gain.
"""

from collections.abc import Iterator

import numpy as np

from optocav import abcd
from optocav._physics import Complex, Real
from optocav.elements.inversion import Inversion, LocalInversion, UniformInversion, gaussian
from optocav.elements.rates import DARK, Rates
from optocav.elements.saturation import Saturation, depletion
from optocav.state import BeamState


def begin_pass(inversion: Inversion, state: BeamState, saturation: float) -> "UniformPass | LocalPass":
    """Start a pass. `saturation`, from 0 to 1, is the weight given to saturation within the pass (see `Saturation`)."""
    if isinstance(inversion, LocalInversion):
        return LocalPass(inversion, state, saturation)
    return UniformPass(inversion, state, saturation)


class UniformPass:
    """A pass through an inversion that keeps the shape of the pump, so that one number of ions describes it."""

    def __init__(self, inversion: UniformInversion, state: BeamState, saturation: float) -> None:
        self._inversion, self._before, rates = inversion, state, inversion.rates
        self._ions = rates.refilled(rates.last_pass(state)[0], rates.pumped_ions, state)
        self._emitted = np.zeros(state.grid.samples)
        self._saturation = Saturation(rates, state, saturation) if saturation else None

    def amplify(self, index: int, q: Complex, power: Real) -> tuple[Real, Complex]:
        """Return the gain exponent of slice `index`, and the imaginary 1/f that describes its gain guiding."""
        inversion, wavelength = self._inversion, self._before.wavelength
        overlaps = 1 / (1 + (abcd.width(q, wavelength) / inversion.radius) ** 2)
        per_ion = inversion.exponent_per_ion / inversion.slices * abcd.mean_of_planes(overlaps)
        emitted = self._ions * per_ion
        if self._saturation:
            emitted = self._saturation.blend(
                emitted, self._saturated(self._saturation, index, per_ion, power) * per_ion
            )
        self._emitted = self._emitted + emitted
        exponent = emitted - inversion.rates.reabsorption / inversion.slices
        return exponent, abcd.aperture_lens_power(emitted * overlaps / inversion.radius**2, wavelength)

    def _saturated(self, saturation: Saturation, index: int, per_ion: Real, power: Real) -> Real:
        """The number of ions whose unsaturated gain equals this slice's saturated gain."""
        rates, slices, energy = self._inversion.rates, self._inversion.slices, power.sum() * self._before.grid.dt
        mean, absorbed = np.asarray(np.average(per_ion, weights=power + DARK)), rates.reabsorption / slices
        per_own_ion = slices * mean
        ions, emission_probability = np.asarray(self._ions / slices), per_own_ion * energy / rates.photon
        return (
            saturation.exponents(index, per_own_ion, ions, absorbed / per_own_ion, emission_probability, energy)
            + absorbed
        ) / mean

    @property
    def _mean_exponent(self) -> float:
        return float(np.average(self._emitted, weights=self._before.power + DARK)) - self._inversion.rates.reabsorption

    @property
    def depletion(self) -> float:
        inversion = self._inversion
        return depletion(inversion.exponent_per_ion * self._before.energy / inversion.rates.photon, self._mean_exponent)

    def finish(self, after: BeamState) -> BeamState:
        """Apply the gain's line shape, add spontaneous emission, and remove one ion for each photon added."""
        rates = self._inversion.rates
        after, photons = _with_line_shape_and_noise(rates, self._mean_exponent, self._before, after, self._saturation)
        if self._saturation:
            photons = min(photons, self._ions)  # they differ by rounding if all ions are spent
        return rates.remembered(after, float(self._ions - photons), overdrawn=photons > max(self._ions, 1))


class LocalPass:
    """A pass through an inversion that saturates separately at each point of an `InversionGrid`."""

    def __init__(self, inversion: LocalInversion, state: BeamState, saturation: float) -> None:
        self._rates, self._points, self._before = inversion.rates, inversion.points(), state
        stored = self._points.stored(state, inversion.points)
        self._ions = self._rates.refilled(stored, self._rates.pumped_ions * self._points.shares, state)
        self._fluence, self._mean_exponent = np.zeros_like(self._ions), 0.0
        self._saturation = Saturation(self._rates, state, saturation) if saturation else None

    def amplify(self, index: int, q: Complex, power: Real) -> tuple[Real, Complex]:
        """Return the mean gain exponent ⟨g⟩ of slice `index`, and the imaginary 1/f that describes its gain guiding.

        The guiding adds ⟨g·(1 − 4x²/w²)⟩/w² to 1/w² in each plane.
        """
        rates, squares = self._rates, abcd.width(q, self._before.wavelength) ** 2
        absorbed, weights = rates.reabsorption / len(self._ions), power + DARK
        emitted, spread, fluence = self._overlaps(index, rates.cross_section * self._ions[index], squares, weights)
        self._fluence[index] += fluence
        guiding = emitted - spread
        if saturation := self._saturation:
            # The gain may be high and far from even, so the beam takes the energy and the second moments of eᵍ·I.
            area, energy = self._points.area[index], power.sum() * self._before.grid.dt
            slice_ions = rates.cross_section / area, self._ions[index], self._points.transparent[index]
            exponents = saturation.exponents(index, *slice_ions, rates.cross_section * fluence, energy)
            added, spread, _ = self._overlaps(index, area * np.expm1(exponents + absorbed), squares, weights)
            emitted = saturation.blend(emitted, np.log1p(added))
            guiding = saturation.blend(guiding, (added - spread) / (1 + spread))
        self._mean_exponent += float(np.average(emitted - absorbed, weights=weights))
        return emitted - absorbed, abcd.aperture_lens_power(guiding / squares, self._before.wavelength)

    def _overlaps(self, index: int, strengths: Real, squares: Real, power: Real) -> tuple[Real, Real, Real]:
        """Return ⟨g⟩ and ⟨g·4x²/w²⟩ for each time sample, and the photons per area at each point.

        `strengths` is g times the area of each point, and `squares` is the beam's w².
        """
        squared_positions = np.array([self._points.x[index], self._points.y[index]]) ** 2
        means, moments, fluence = np.empty(len(power)), np.empty((2, len(power))), np.zeros_like(strengths)
        for part in _sample_blocks(len(power)):
            intensity = gaussian(squared_positions, squares[..., part])
            means[part], moments[:, part] = strengths @ intensity, (strengths * squared_positions) @ intensity
            fluence += intensity @ power[part] * (self._before.grid.dt / self._rates.photon)
        return means, 4 * (moments if squares.ndim == 2 else moments.mean(axis=0)) / squares, fluence

    @property
    def depletion(self) -> float:
        return depletion(self._rates.cross_section * self._fluence.max(), self._mean_exponent)

    def finish(self, after: BeamState) -> BeamState:
        """Apply the gain's line shape, add spontaneous emission, and remove the ions that each point gave up."""
        height, balance = self._rates.heights_met(after.E, after.grid)
        after, photons = _with_line_shape_and_noise(
            self._rates, self._mean_exponent, self._before, after, self._saturation
        )
        emission_probability = height * self._rates.cross_section * self._fluence
        return self._points.remembered(
            after, self._points.drained(self._ions, emission_probability, balance, photons, self._saturation)
        )


def _sample_blocks(samples: int) -> Iterator[slice]:
    """Split the time window into blocks, so that arrays of points by samples stay small."""
    return (slice(start, start + 4096) for start in range(0, samples, 4096))


def _with_line_shape_and_noise(
    rates: Rates, mean: float, before: BeamState, after: BeamState, saturation: Saturation | None
) -> tuple[BeamState, float]:
    """Apply the line shape and the noise to `after`. Return it, and the number of photons that the pass added."""
    response, noise = rates.spectrum(mean, before)
    after = after.evolve(E=np.fft.ifft(np.fft.fft(after.E) * response + noise))
    if saturation:
        after = after.evolve(E=after.E * saturation.amplitude(after.energy))
    return after, (after.energy - before.energy) / rates.photon
