"""The preconditioner for Newton's method: the part of the Jacobian that is easy to invert.

Far from the pulse, the equations for the field are diagonal in frequency and in the transverse eigenmodes. Those for q
and for the inversion are local. What remains is the pulse's own nonlinearity, which has a low rank, so that a Krylov
method deals with it in few iterations.
"""

from collections.abc import Callable

import numpy as np

from optocav._physics import Complex, Real
from optocav.steady.round_trip import Linearization
from optocav.steady.weak_light import TransverseModes, WeakLightResponse
from optocav.wave import WaveState


class Preconditioner:
    """An approximate Jacobian, measured by sending weak probes through the round trip.

    Attributes:
        rates: The result of `Linearization.relaxation_rates`.
        modes: The transverse eigenmodes of weak light. They are measured unless they are passed in.
    """

    def __init__(self, linearization: Linearization, modes: TransverseModes | None = None) -> None:
        self._unknowns, self.rates = linearization.unknowns, linearization.relaxation_rates()
        grid = linearization.unknowns.grid
        probe, far = np.zeros(grid.samples, complex), int(linearization.power.argmax()) - grid.samples // 2
        probe[far] = 1
        # The full wave's time window is so short that the probe would disperse onto the pulse, so attenuate the pulse.
        attenuated = _attenuated(linearization) if isinstance(self._unknowns.template, WaveState) else linearization
        weak_light, delay = WeakLightResponse(attenuated), attenuated.delay - linearization.delay
        self.modes = modes or weak_light.transverse_modes(probe)
        phase_factor = np.exp(1j * (attenuated.phase - linearization.phase))
        spectrum = (
            weak_light.response(probe, self.modes) / np.fft.fft(probe) * phase_factor * np.exp(1j * grid.omega * delay)
        )
        if attenuated is not linearization:
            spectrum /= max(np.abs(spectrum).max(), 1)  # a user's gain may need the pulse to saturate it
        self._multipliers = np.outer(self.modes.relative, spectrum)
        # The pulse's nonlinear phase broadens the resonances of weak light.
        self._floor = 1e-3 + 0.3 * abs(np.angle(phase_factor))
        self._q_jacobian: Real | Complex = _q_blocks(linearization)
        # If the pulse drifts, q(t) lags behind it. The equations for q are then also nearly diagonal in frequency.
        self._q_lags = abs(linearization.delay) > 0.05 * grid.dt
        if self._q_lags:
            self._q_jacobian = np.multiply.outer(np.exp(-1j * grid.omega * linearization.delay), self._q_jacobian[far])

    def inverse(self, time_step: float, weights: Real) -> Callable[[Real], Real]:
        """An approximate inverse of 1/time_step + weights·(1 − J). It is kept finite where weak light is resonant."""
        unknowns, memory_part = self._unknowns, slice(self._unknowns.light_size, None)
        light, relaxing = (
            1 / (1 + 1 / time_step + self._floor - self._multipliers),
            1 / time_step + (weights * self.rates)[memory_part],
        )
        blocks = np.linalg.inv((1 + 1 / time_step + 1e-4) * np.eye(self._q_jacobian.shape[-1]) - self._q_jacobian)

        def apply(v: Real) -> Real:
            z = np.empty(len(v))
            unknowns.field(z)[:] = self.modes.shapes @ np.fft.ifft(
                light * np.fft.fft(self.modes.duals @ unknowns.field(v))
            )
            q = np.ascontiguousarray(unknowns.q(v).T).view(float)[..., np.newaxis]
            q = np.fft.ifft(blocks @ np.fft.fft(q, axis=0), axis=0).real if self._q_lags else blocks @ q
            unknowns.q(z)[:] = (q[:, ::2, 0] + 1j * q[:, 1::2, 0]).T
            z[memory_part] = v[memory_part] / relaxing
            return z

        return apply


def _attenuated(linearization: Linearization) -> Linearization:
    x = linearization.x.copy()
    linearization.unknowns.field(x)[:] /= 100
    return Linearization(linearization.trip.periodic, x)


def _q_blocks(linearization: Linearization) -> Real:
    """The Jacobian of q for each time sample, as a small matrix over its real and imaginary parts in each plane."""
    unknowns = linearization.unknowns
    units = unknowns.q(linearization.scales).real / unknowns.q(linearization.x).imag
    blocks = np.empty((unknowns.grid.samples, 2 * len(units), 2 * len(units)))
    for column, (plane, part) in enumerate(np.ndindex(len(units), 2)):
        v = np.zeros(len(linearization.x))
        unknowns.q(v)[plane] = 1j**part / units[plane]
        change = (unknowns.q(linearization.response(v)) * units[plane]).T
        blocks[:, ::2, column], blocks[:, 1::2, column] = change.real, change.imag
    return blocks
