"""The rate equation of a pumped gain, shared by all engines and solvers and by both models of the inversion.

A gain exponent is the natural logarithm of the power gain.
"""

import math
from collections.abc import Callable
from typing import TypeVar

import attrs
import numpy as np

from optocav import _noise
from optocav._physics import Complex, Real, squared
from optocav.errors import DivergenceError
from optocav.grid import TimeGrid
from optocav.state import BeamState

DARK = 1e-30
"""A tiny power, in watts, added to the weights of a power-weighted mean so that the mean exists without light."""

Ions = TypeVar("Ions", float, Real)
State = TypeVar("State", bound=BeamState)


@attrs.frozen(kw_only=True)
class Rates:
    """The constants of a `PumpedGain`'s rate equation, for one carrier wavelength.

    The cross-sections are those at one reference frequency. A pass with the gain exponent g at that frequency has, at
    the offset Ω, the exponent (g + reabsorption)·line(Ω) − reabsorption·absorption_line(Ω).

    Attributes:
        key: The key in `state.memory` of (the number N of excited ions, the clock at the last pass, the pass count).
        lifetime: The upper level's lifetime τ, in seconds.
        pumped_ions: The N that the pump sustains without laser light.
        initial_ions: N at the first pass.
        cross_section: σ_e + σ_a in m², divided by the factor by which a tilted face widens the beam.
        reabsorption: The absorption exponent of one pass through the unpumped crystal.
        emission: The spontaneously emitted photons per mode, per unit of the gain exponent before reabsorption.
        photon: The photon energy hν, in joules.
        line: σ_e + σ_a as a function of Ω, relative to its value at the reference frequency.
        emission_line: σ_e as a function of Ω, relative to its value at the reference frequency.
        absorption_line: σ_a as a function of Ω, relative to its value at the reference frequency.
    """

    key: str
    lifetime: float
    pumped_ions: float
    initial_ions: float
    cross_section: float
    reabsorption: float
    emission: float
    photon: float
    line: Callable[[Real], Real]
    emission_line: Callable[[Real], Real]
    absorption_line: Callable[[Real], Real]

    def last_pass(self, state: BeamState) -> tuple[float, ...]:
        """The values stored under `key`, or their initial values if there has been no pass yet."""
        return state.memory.get(self.key, (self.initial_ions, state.clock, 0.0))

    def refilled(self, ions: Ions, pumped: Ions, state: BeamState) -> Ions:
        """The excited ions when `state` arrives: since the last pass, `ions` have relaxed towards `pumped`."""
        return ions - (pumped - ions) * math.expm1((self.last_pass(state)[1] - state.clock) / self.lifetime)

    def spectrum(self, exponent: float, state: BeamState) -> tuple[Real, Complex]:
        """The factor on fft(E) that applies the line shape, and the spontaneous emission to add to fft(E).

        `exponent` is the pass's mean gain exponent at the reference frequency.
        """
        grid, shape = state.grid, self.line(state.grid.omega)
        emitting = shape if self.emission_line is self.line else self.emission_line(grid.omega)
        photons = self.emission * max(exponent + self.reabsorption, 0) * emitting
        noise = _noise.draw(_noise.stream(state.seed, self.key), int(self.last_pass(state)[2]), grid.samples)
        response = np.exp((exponent * (shape - 1) + self.offset(grid.omega)) / 2)
        return response, np.sqrt(photons * self.photon * grid.samples / grid.dt) * noise

    def offset(self, omega: Real) -> Real:
        """The gain exponent at Ω of a crystal that is transparent at the reference frequency."""
        if self.absorption_line is self.line:
            return np.zeros_like(omega)
        return self.reabsorption * (self.line(omega) - self.absorption_line(omega))

    def mean_heights(self, field: Complex, grid: TimeGrid) -> tuple[float, float]:
        """Average the line shapes over the field's spectrum. Return ⟨line⟩ and the ratio ⟨absorption_line⟩/⟨line⟩."""
        spectrum = squared(np.fft.fft(field)).reshape(-1, grid.samples).sum(axis=0)
        total, absorbing = (spectrum @ line(grid.omega) + DARK for line in (self.line, self.absorption_line))
        return float(total / (spectrum.sum() + DARK)), float(absorbing / total)

    def heights_met(self, field: Complex, grid: TimeGrid) -> tuple[float, float]:
        """Return `line` and the ratio `absorption_line`/`line` at the field's mean frequency.

        These decide at which points a reabsorbing gain is depleted. One frequency is used because the full wave's gain
        guiding uses one frequency too. Depleting with the average over a broad spectrum, while guiding at its peak,
        would be no closer to the exact treatment of each frequency at each point.
        """
        if not self.reabsorption:
            return 1.0, 1.0
        spectrum = squared(np.fft.fft(field)).reshape(-1, grid.samples).sum(axis=0)
        center = float(spectrum @ bin_numbers(grid) / (spectrum.sum() + DARK))
        if not math.isfinite(center):
            raise DivergenceError("The gain made the field overflow.")
        height, absorbing = (between_bins(line(grid.omega), center) for line in (self.line, self.absorption_line))
        return height, absorbing / height

    def remembered(self, state: State, ions: float, overdrawn: bool = False) -> State:
        """A copy of the state that records this pass and the `ions` left. Raises an error if `overdrawn`."""
        if overdrawn:
            raise DivergenceError("One pass took more energy than the inversion holds.")
        return state.remember(self.key, ions, state.clock, self.last_pass(state)[2] + 1)


def bin_numbers(grid: TimeGrid) -> Real:
    """0, 1, 2, …, −2, −1: the signed number of each bin of an FFT."""
    return np.asarray(np.fft.fftfreq(grid.samples, 1 / grid.samples), float)


def between_bins(curve: Real, place: float) -> float:
    """Interpolate a positive curve with a parabola, at the signed, fractional FFT bin number `place`.

    The compiled engines call this too.
    """
    size, nearest = len(curve), math.floor(place + 0.5)
    before, middle, after = curve[(nearest - 1) % size], curve[nearest % size], curve[(nearest + 1) % size]
    x = place - nearest
    return float(max(middle + x * (after - before) / 2 + x * x * (after - 2 * middle + before) / 2, DARK))
