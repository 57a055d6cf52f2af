"""What a Gaussian beam sees of an inversion in one pass, and what it takes from it."""

from collections.abc import Iterator

import numpy as np

from optocav import abcd
from optocav._physics import Complex, Real
from optocav.elements.inversion import Inversion, LocalInversion, UniformInversion, gaussian
from optocav.elements.rates import DARK, Rates
from optocav.elements.saturation import Saturation, depletion
from optocav.state import BeamState


def begin_pass(inversion: Inversion, state: BeamState, saturation: float) -> "UniformPass | LocalPass":
    """A pass, with that weight of saturation within it."""
    if isinstance(inversion, LocalInversion):
        return LocalPass(inversion, state, saturation)
    return UniformPass(inversion, state, saturation)


class UniformPass:
    def __init__(self, inversion: UniformInversion, state: BeamState, saturation: float) -> None:
        self._inversion, self._before, rates = inversion, state, inversion.rates
        self._ions = rates.refilled(rates.last_pass(state)[0], rates.pumped_ions, state)
        self._emitted = np.zeros(state.grid.samples)
        self._saturation = Saturation(rates, state, saturation) if saturation else None

    def amplify(self, index: int, q: Complex, power: Real) -> tuple[Real, Complex]:
        """The power exponent and the imaginary lens of one slice."""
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
        return exponent, abcd.narrowing(emitted * overlaps / inversion.radius**2, wavelength)

    def _saturated(self, saturation: Saturation, index: int, per_ion: Real, power: Real) -> Real:
        """The ions that would give this slice its saturated gain."""
        rates, slices, energy = self._inversion.rates, self._inversion.slices, power.sum() * self._before.grid.dt
        mean, absorbed = np.asarray(np.average(per_ion, weights=power + DARK)), rates.reabsorption / slices
        per_own_ion = slices * mean
        ions, chance = np.asarray(self._ions / slices), per_own_ion * energy / rates.photon
        return (
            saturation.exponents(index, per_own_ion, ions, absorbed / per_own_ion, chance, energy) + absorbed
        ) / mean

    @property
    def _mean(self) -> float:
        return float(np.average(self._emitted, weights=self._before.power + DARK)) - self._inversion.rates.reabsorption

    @property
    def depletion(self) -> float:
        inversion = self._inversion
        return depletion(inversion.exponent_per_ion * self._before.energy / inversion.rates.photon, self._mean)

    def finish(self, after: BeamState) -> BeamState:
        """Shape the gain, add noise, and spend the ions."""
        rates = self._inversion.rates
        after, photons = _shaped(rates, self._mean, self._before, after, self._saturation)
        if self._saturation:
            photons = min(photons, self._ions)  # they differ by rounding if all ions are spent
        return rates.remembered(after, float(self._ions - photons), overdrawn=photons > max(self._ions, 1))


class LocalPass:
    def __init__(self, inversion: LocalInversion, state: BeamState, saturation: float) -> None:
        self._rates, self._points, self._before = inversion.rates, inversion.points(), state
        stored = self._points.stored(state, inversion.points)
        self._ions = self._rates.refilled(stored, self._rates.pumped_ions * self._points.shares, state)
        self._fluence, self._mean = np.zeros_like(self._ions), 0.0
        self._saturation = Saturation(self._rates, state, saturation) if saturation else None

    def amplify(self, index: int, q: Complex, power: Real) -> tuple[Real, Complex]:
        """The power exponent ⟨g⟩ of one slice, and the lens that adds ⟨g·(1 − 4x²/w²)⟩/w² to each 1/w²."""
        rates, squares = self._rates, abcd.width(q, self._before.wavelength) ** 2
        absorbed, weights = rates.reabsorption / len(self._ions), power + DARK
        emitted, spread, fluence = self._overlaps(index, rates.cross_section * self._ions[index], squares, weights)
        self._fluence[index] += fluence
        guiding = emitted - spread
        if saturation := self._saturation:
            # The gain may be high and far from even, so the beam takes the energy and the second moments of eᵍ·I.
            area, energy = self._points.area[index], power.sum() * self._before.grid.dt
            held = rates.cross_section / area, self._ions[index], self._points.transparent[index]
            exponents = saturation.exponents(index, *held, rates.cross_section * fluence, energy)
            added, spread, _ = self._overlaps(index, area * np.expm1(exponents + absorbed), squares, weights)
            emitted = saturation.blend(emitted, np.log1p(added))
            guiding = saturation.blend(guiding, (added - spread) / (1 + spread))
        self._mean += float(np.average(emitted - absorbed, weights=weights))
        return emitted - absorbed, abcd.narrowing(guiding / squares, self._before.wavelength)

    def _overlaps(self, index: int, strengths: Real, squares: Real, power: Real) -> tuple[Real, Real, Real]:
        """⟨g⟩ and ⟨g·4x²/w²⟩ for each sample, if the points hold g·area = `strengths`; and their photons per area."""
        places = np.array([self._points.x[index], self._points.y[index]]) ** 2
        means, moments, fluence = np.empty(len(power)), np.empty((2, len(power))), np.zeros_like(strengths)
        for part in _parts(len(power)):
            intensity = gaussian(places, squares[..., part])
            means[part], moments[:, part] = strengths @ intensity, (strengths * places) @ intensity
            fluence += intensity @ power[part] * (self._before.grid.dt / self._rates.photon)
        return means, 4 * (moments if squares.ndim == 2 else moments.mean(axis=0)) / squares, fluence

    @property
    def depletion(self) -> float:
        return depletion(self._rates.cross_section * self._fluence.max(), self._mean)

    def finish(self, after: BeamState) -> BeamState:
        height, balance = self._rates.heights_met(after.E, after.grid)
        after, photons = _shaped(self._rates, self._mean, self._before, after, self._saturation)
        chance = height * self._rates.cross_section * self._fluence
        return self._points.remembered(
            after, self._points.drained(self._ions, chance, balance, photons, self._saturation)
        )


def _parts(samples: int) -> Iterator[slice]:
    """Pieces of the window, so that points times samples stay small."""
    return (slice(start, start + 4096) for start in range(0, samples, 4096))


def _shaped(
    rates: Rates, mean: float, before: BeamState, after: BeamState, saturation: Saturation | None
) -> tuple[BeamState, float]:
    """The state with the line's shape and the noise, and the photons that the whole pass added."""
    response, noise = rates.spectrum(mean, before)
    after = after.evolve(E=np.fft.ifft(np.fft.fft(after.E) * response + noise))
    if saturation:
        after = after.evolve(E=after.E * saturation.amplitude(after.energy))
    return after, (after.energy - before.energy) / rates.photon
