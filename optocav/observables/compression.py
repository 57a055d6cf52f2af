"""The GDD that compresses a pulse best."""

import numpy as np

from optocav._physics import squared
from optocav.observables.pulse import Pulse
from optocav.state import BeamState


def best_gdd(state: BeamState, pulse: Pulse) -> float:
    """The GDD in s² that makes ∫P²dt largest, as one would peak up a second-harmonic signal. `pulse` is the state's."""
    from scipy.optimize import minimize_scalar  # slow to import

    rows = state.components
    spectrum = np.fft.fft(rows[squared(rows).sum(axis=1) > 1e-4 * state.power.sum()])
    unit = pulse.transform_limit**2 / 3  # about the GDD that stretches the shortest pulse by √2
    phase = state.grid.omega**2 / 2 * unit

    def negative_signal(gdd: float) -> float:
        power = squared(np.fft.ifft(spectrum * np.exp(1j * gdd * phase))).sum(axis=0)
        return -float(np.sum((power / state.power.max()) ** 2))

    # The spectrum's wings pull the fitted chirp away from the best value, so scan around it before refining.
    trials = -pulse.chirp / unit + np.linspace(-1, 1, 41) * (2 + 0.6 * abs(pulse.chirp) / unit)
    best, step = min(trials, key=negative_signal), trials[1] - trials[0]
    return float(minimize_scalar(negative_signal, bounds=(best - step, best + step), options={"xatol": 1e-3}).x * unit)


def with_gdd(state: BeamState, gdd: float) -> BeamState:
    """Unlike a `DispersiveElement`, it takes any amount, such as that of a nanosecond pulse."""
    return state.filtered(np.exp(0.5j * gdd * state.grid.omega**2))
