"""Compressing a pulse outside the laser."""

import attrs
import numpy as np

from optocav import _checks
from optocav._physics import Real, derivatives
from optocav._text import quantity, table
from optocav.cavity import Beamline
from optocav.elements import GratingPair, PrismPair
from optocav.observables.compression import best_gdd, with_gdd
from optocav.observables.pulse import Pulse, measure_pulse, pulse_rows
from optocav.state import BeamState
from optocav.units import fs


@attrs.frozen(eq=False)
class Compression:
    """A pulse at its best compression.

    Attributes:
        gdd: The GDD that the compressor adds, in s².
        state: The light behind it.
        pulse: Its measures; None if the higher orders of dispersion break it into several peaks.
        pair: The gratings or prisms at their best separation, if they were given.
    """

    gdd: float
    state: BeamState
    pulse: Pulse | None
    pair: GratingPair | PrismPair | None = None

    def __str__(self) -> str:
        title = f"Compressed by {self.gdd / fs**2:+z,.0f} fs²"
        if self.pair is not None:
            title += f", in two passes of a {type(self.pair).__name__} at {quantity(self.pair.separation, 'm')}"
        rows = pulse_rows(self.pulse) if self.pulse else [["pulse", "none: it breaks into several peaks"]]
        return f"{title}\n{table([['energy', quantity(self.state.energy, 'J')], *rows])}"


def compress(state: BeamState, pair: GratingPair | PrismPair | None = None) -> Compression:
    """The pulse behind the compressor that makes ∫P²dt largest, as one would peak up a second-harmonic signal.

    Args:
        state: The light, such as a run's `.output`.
        pair: Gratings or prisms that the pulse passes twice, with all of their orders of dispersion. Their
            `separation` is what is adjusted. Without them, the compressor adds GDD alone.
    """
    if (pulse := measure_pulse(state)) is None:
        raise ValueError("There is no single pulse to compress: the light is CW, noise or several pulses.")
    state = state.centered()
    gdd = best_gdd(state, pulse)
    if pair is None:
        return Compression(gdd, short := with_gdd(state, gdd), measure_pulse(short))
    if not isinstance(pair, GratingPair | PrismPair):
        raise TypeError(f"pair must be a GratingPair or a PrismPair, not {type(pair).__name__}.")
    at_zero_separation, per_metre = _gdd(pair, 0.0, state), _gdd(pair, 1.0, state) - _gdd(pair, 0.0, state)
    width = pulse.transform_limit**2 / 3  # about the GDD that stretches the shortest pulse by √2
    if gdd > at_zero_separation + width / 10:
        raise ValueError(
            f"The pulse needs {gdd / fs**2:+,.0f} fs², but this {type(pair).__name__} gives "
            f"{at_zero_separation / fs**2:+z,.0f} fs² or less. Add glass, which has a positive GDD."
        )
    separations = (gdd - at_zero_separation + np.linspace(-2, 2, 41) * width) / per_metre
    best = attrs.evolve(pair, separation=_brightest(state, pair, np.unique(separations.clip(0, _checks.LENGTH.high))))
    short = Beamline([best, best], state.wavelength).propagate(state)
    return Compression(_gdd(best, best.separation, state), short, measure_pulse(short), best)


def _gdd(pair: GratingPair | PrismPair, separation: float, state: BeamState) -> float:
    """The GDD of two passes through the pair at that separation."""
    moved = attrs.evolve(pair, separation=separation)
    return 2 * float(derivatives(lambda omega: moved.spectral_phase(state.wavelength, omega), state.wavelength)[2])


def _brightest(state: BeamState, pair: GratingPair | PrismPair, separations: Real) -> float:
    """The separation that gives the largest second-harmonic signal, refined from the best of `separations`."""
    from scipy.optimize import minimize_scalar  # slow to import

    def negative_signal(separation: float) -> float:
        phase = attrs.evolve(pair, separation=separation).spectral_phase(state.wavelength, state.grid.omega)
        return -float(np.sum((state.filtered(np.exp(2j * phase)).power / state.power.max()) ** 2))

    k = int(np.argmin([negative_signal(separation) for separation in separations]))
    low, high = separations[max(k - 1, 0)], separations[min(k + 1, len(separations) - 1)]
    return float(minimize_scalar(negative_signal, bounds=(low, high), options={"xatol": 1e-3 * (high - low)}).x)
