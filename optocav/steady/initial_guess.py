"""The initial guess: the chirped sech pulse of Haus's master equation, with coefficients measured on the round trip.

E = sech(t/τ)^s with s = 1 + ic solves (F − iD/2)·s(s + 1)/τ² = a + iφ. Here c is the chirp, D is the GDD, and exp(−FΩ²)
is the spectral filtering. The peak of the pulse has the amplitude gain a and the phase φ over its wings.
"""

import cmath
import math
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from optocav._physics import SECH_FWHM, Complex, Real, squared
from optocav.cavity import Cavity
from optocav.design.lasing import gains
from optocav.errors import DivergenceError
from optocav.grid import TimeGrid
from optocav.judging.verdict import Verdict
from optocav.state import BeamState
from optocav.steady.grids import grid_for_shape, is_similar_grid, resampled
from optocav.steady.not_found import NotFound
from optocav.steady.round_trip import Linearization, RoundTripMap
from optocav.steady.weak_light import WeakLightResponse
from optocav.units import nJ, ps

MAX_CHIRP = 120
"""The largest chirp of an estimated pulse, roughly its duration in transform limits. Beyond it there is no pulse."""

_CHIRPS = np.sinh(np.linspace(-5.6, 5.6, 1121))


class SechPulse(NamedTuple):
    """The parameters of E = sech(t/τ)^(1 + i·chirp), in SI units."""

    energy: float
    tau: float
    chirp: float = 0.0
    center: float = 0.0
    """The centre of the spectrum, as an offset Ω from the carrier in rad/s."""

    def grid(self, cavity: Cavity) -> TimeGrid:
        return grid_for_shape(
            cavity, SECH_FWHM * self.tau, self.center, math.hypot(1, self.chirp) / (3**0.5 * self.tau)
        )

    def field(self, grid: TimeGrid) -> Complex:
        log_sech = math.log(2) - np.logaddexp(grid.t / self.tau, -grid.t / self.tau)
        field = np.exp((1 + 1j * self.chirp) * log_sech - 1j * self.center * grid.t)
        return np.asarray(field * math.sqrt(self.energy / (squared(field).sum() * grid.dt)))


class HausPulse(NamedTuple):
    """The solution of the master equation. `nonlinearity` is |a + iφ|, and `filtering` is F, in s²."""

    state: BeamState
    chirp: float
    nonlinearity: float
    filtering: float


def initial_guess(cavity: Cavity, q: complex | Complex, stretch: float, fixed_beam: bool) -> BeamState:
    """The state of `haus_pulse`. It raises `NotFound` if that pulse is too unrealistic to start from."""
    found = haus_pulse(cavity, q, stretch, fixed_beam)
    if found.nonlinearity < 1e-6:
        raise NotFound(
            Verdict.NO_PULSE, "The cavity has too little self-amplitude or self-phase modulation to shape a pulse."
        )
    if abs(found.chirp) > MAX_CHIRP:
        raise NotFound(
            Verdict.NO_PULSE, f"A pulse would be chirped to more than {MAX_CHIRP} times its transform limit."
        )
    return found.state


def haus_pulse(cavity: Cavity, q: complex | Complex, stretch: float, fixed_beam: bool) -> HausPulse:
    """Iterate the energy, the inversion and the pulse's shape until they are consistent with the round trip.

    Args:
        cavity: The laser, without noise.
        q: The beam parameter to start from.
        stretch: The pulse is made this many times as long as the master equation says.
        fixed_beam: Keep the beam at `q`, instead of letting it adapt.
    """
    pump, period = sum(gain.pump_power for gain in gains(cavity)), cavity.round_trip_time
    longest = period / 100 or math.inf
    shape = SechPulse(3 * pump * period or 10 * nJ, min(1 * ps, longest))
    grid, faintest, nonlinearity, filtering = shape.grid(cavity), 1e-7 * shape.energy, 0.0, 0.0
    trip = RoundTripMap(cavity, BeamState(grid=grid, wavelength=cavity.wavelength, E=shape.field(grid), q=q))
    x, unknowns = trip.start, trip.unknowns
    for count in range(1, 61):
        unknowns.field(x)[:] = shape.field(grid)
        linearization, old = Linearization(trip, x), shape
        x, factor = _gain_saturation_step(linearization, fixed_beam)
        if count % 3 == 0:
            shape, nonlinearity, filtering = _shape_step(
                linearization, shape, stretch, damping=1 if count < 20 else 0.3
            )
        shape = shape._replace(energy=shape.energy * factor, tau=min(shape.tau, longest))
        if shape.energy < faintest:
            raise NotFound(Verdict.NOT_LASING)
        if count % 3 == 0 and abs(factor - 1) < 0.02 and abs(shape.tau / old.tau - 1) < 0.03:
            break
        if not is_similar_grid(grid, shape.grid(cavity), 1.7):
            grid = shape.grid(cavity)
            trip = RoundTripMap(cavity, resampled(unknowns.state(x), grid, centered=False).evolve(E=shape.field(grid)))
            x, unknowns = trip.start, trip.unknowns
    return HausPulse(unknowns.state(x).evolve(E=shape.field(grid)), shape.chirp, nonlinearity, filtering)


def _gain_saturation_step(linearization: Linearization, fixed_beam: bool) -> tuple[Real, float]:
    """The unknowns, with the beam and the inversion moved towards equilibrium, and a factor to apply to the energy.

    The factor is a damped Newton step towards zero net gain. Its slope comes from a pulse of 10 % more amplitude.
    """
    rates = linearization.relaxation_rates()
    for fraction in (1, 0.2, 0.04, 0.008):  # under very weak light, a full step gives too much gain
        with suppress(DivergenceError):
            (x, growth), (_, brighter) = (
                _towards_equilibrium(linearization, amplitude, fraction / rates, fixed_beam) for amplitude in (1.0, 1.1)
            )
            if growth < 1 or fraction < 0.01:
                slope = (growth - brighter) / math.log(1.1**2)
                return x, math.exp(np.clip(0.7 * growth / max(slope, 0.5 * abs(growth), 1e-4), -1, 0.5))
    raise NotFound(
        Verdict.NO_PULSE, "One pass would extract more energy than the gain stores, or the beam would diverge."
    )


def _towards_equilibrium(
    linearization: Linearization, amplitude: float, weights: Real, fixed_beam: bool
) -> tuple[Real, float]:
    """One relaxation step with the field scaled by `amplitude`: the new unknowns, and ln of their round-trip gain."""
    trip, unknowns, x = linearization.trip, linearization.unknowns, linearization.x.copy()
    unknowns.field(x)[:] *= amplitude
    change = (trip(x) - x) * weights
    unknowns.field(change)[:] = 0
    unknowns.q(change)[:] = 0 if fixed_beam else unknowns.q(linearization.residual * linearization.scales) / 2
    x = unknowns.stepped(x, change)
    return x, math.log(squared(unknowns.field(trip(x))).sum() / squared(unknowns.field(x)).sum())


def _shape_step(
    linearization: Linearization, shape: SechPulse, stretch: float, damping: float
) -> tuple[SechPulse, float, float]:
    """The pulse's shape, moved towards the solution of the master equation, together with |a + iφ| and F."""
    curvature, slope = _linear_part(linearization, shape)
    nonlinearity = _nonlinear_part(linearization, shape, curvature)
    ratio, products = nonlinearity / curvature, (1 + 1j * _CHIRPS) * (2 + 1j * _CHIRPS)
    best = int(np.abs(np.angle(products) - cmath.phase(ratio)).argmin())
    longer = float(np.clip(stretch * math.sqrt(abs(products[best]) / (abs(ratio) + 1e-300)), 0.3, 3))
    center = shape.center + damping * float(np.clip(slope / (2 * curvature.real), -2, 2)) / shape.tau
    moved = SechPulse(shape.energy, shape.tau * longer**damping, float(_CHIRPS[best]), center)
    return moved, abs(nonlinearity), curvature.real * shape.tau**2


def _linear_part(linearization: Linearization, shape: SechPulse) -> tuple[complex, float]:
    """(F − iD/2)/τ², and the slope of the gain against Ω·τ, both measured with a weak probe far from the pulse."""
    grid = linearization.unknowns.grid
    probe = shape._replace(tau=shape.tau / math.hypot(1, shape.chirp), chirp=0).field(grid)
    probe = np.roll(probe, grid.samples // 2) if linearization.trip.time_invariant else probe
    spectrum = np.fft.fft(probe)
    in_band = np.flatnonzero(squared(spectrum) > 1e-2 * squared(spectrum).max())
    in_band = in_band[np.argsort(grid.omega[in_band])]
    response = WeakLightResponse(linearization).response(probe)[in_band] / spectrum[in_band]
    logarithm = np.log(np.abs(response) + 1e-300) + 1j * np.unwrap(np.angle(response))
    curvature, slope, _ = np.polyfit((grid.omega[in_band] - shape.center) * shape.tau, logarithm, 2)
    return complex(abs(curvature.real) + 1e-9, -curvature.imag), float(slope.real)


def _nonlinear_part(linearization: Linearization, shape: SechPulse, curvature: complex) -> complex:
    """a + iφ. Any variation of the gain across the pulse counts towards a, since a slow absorber also shortens it."""
    before, after = (
        linearization.unknowns.field(x)[0]
        for x in (linearization.x, linearization.x + linearization.residual * linearization.scales)
    )
    linear = np.fft.ifft(
        np.fft.fft(before) * np.exp(-curvature * ((linearization.trip.omega - shape.center) * shape.tau) ** 2)
    )
    bright = linearization.power > 0.05 * linearization.power.max()
    local, height = after[bright] / linear[bright], linearization.power[bright] / linearization.power.max()
    profiles = [height, np.log(np.abs(local) + 1e-300), np.unwrap(np.angle(local))]
    covariance = np.cov(profiles, aweights=height)
    return complex(math.sqrt(covariance[1, 1] / covariance[0, 0]), covariance[0, 2] / covariance[0, 0])
