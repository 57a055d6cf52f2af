"""A first pulse: the chirped sech of Haus's master equation, with coefficients read off the real round trip.

E = sech(t/τ)^s with s = 1 + ic solves (F − iD/2)·s(s + 1)/τ² = a + iφ. D is the GDD, exp(−FΩ²) the filtering, and
a and φ are the amplitude gain and the phase that the peak has over the wings.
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
from optocav.steady.faint_light import FaintLight
from optocav.steady.grids import is_near, resampled, suited
from optocav.steady.not_found import NotFound
from optocav.steady.round_trip import Linearization, RoundTrip
from optocav.units import nJ, ps

MOST_CHIRP = 120
_CHIRPS = np.sinh(np.linspace(-5.6, 5.6, 1121))


class Shape(NamedTuple):
    energy: float
    tau: float
    chirp: float = 0.0
    center: float = 0.0
    """The spectrum's, as Ω."""

    def grid(self, cavity: Cavity) -> TimeGrid:
        return suited(cavity, SECH_FWHM * self.tau, self.center, math.hypot(1, self.chirp) / (3**0.5 * self.tau))

    def field(self, grid: TimeGrid) -> Complex:
        log_sech = math.log(2) - np.logaddexp(grid.t / self.tau, -grid.t / self.tau)
        field = np.exp((1 + 1j * self.chirp) * log_sech - 1j * self.center * grid.t)
        return np.asarray(field * math.sqrt(self.energy / (squared(field).sum() * grid.dt)))


class HausPulse(NamedTuple):
    """The solution of the master equation: `drive` is |a + iφ|, and `filtering` is F, in s²."""

    state: BeamState
    chirp: float
    drive: float
    filtering: float


def first_pulse(cavity: Cavity, q: complex | Complex, stretch: float, held: bool) -> BeamState:
    """The state of `haus_pulse`, if it is one to start from."""
    found = haus_pulse(cavity, q, stretch, held)
    if found.drive < 1e-6:
        raise NotFound(Verdict.NO_PULSE, "The cavity does too little to shape a pulse.")
    if abs(found.chirp) > MOST_CHIRP:
        raise NotFound(Verdict.NO_PULSE, f"A pulse would be stretched over {MOST_CHIRP} times.")
    return found.state


def haus_pulse(cavity: Cavity, q: complex | Complex, stretch: float, held: bool) -> HausPulse:
    """A pulse of `stretch` times Haus's length, with the gain saturated. Its beam starts as `q`, or is `held` so."""
    pump, period = sum(gain.pump_power for gain in gains(cavity)), cavity.round_trip_time
    longest = period / 100 or math.inf
    shape = Shape(3 * pump * period or 10 * nJ, min(1 * ps, longest))
    grid, faintest, drive, filtering = shape.grid(cavity), 1e-7 * shape.energy, 0.0, 0.0
    trip = RoundTrip(cavity, BeamState(grid=grid, wavelength=cavity.wavelength, E=shape.field(grid), q=q))
    x, unknowns = trip.start, trip.unknowns
    for count in range(1, 61):
        unknowns.field(x)[:] = shape.field(grid)
        at, old = Linearization(trip, x), shape
        x, factor = _saturated(at, held)
        if count % 3 == 0:
            shape, drive, filtering = _balanced(at, shape, stretch, damping=1 if count < 20 else 0.3)
        shape = shape._replace(energy=shape.energy * factor, tau=min(shape.tau, longest))
        if shape.energy < faintest:
            raise NotFound(Verdict.NOT_LASING)
        if count % 3 == 0 and abs(factor - 1) < 0.02 and abs(shape.tau / old.tau - 1) < 0.03:
            break
        if not is_near(grid, shape.grid(cavity), 1.7):
            grid = shape.grid(cavity)
            trip = RoundTrip(cavity, resampled(unknowns.state(x), grid, centered=False).evolve(E=shape.field(grid)))
            x, unknowns = trip.start, trip.unknowns
    return HausPulse(unknowns.state(x).evolve(E=shape.field(grid)), shape.chirp, drive, filtering)


def _saturated(at: Linearization, held: bool) -> tuple[Real, float]:
    """The beam and the memories moved towards rest, and the factor on the energy that the gain then calls for.

    The factor is a damped Newton step, with the slope from a pulse that is a tenth stronger in amplitude.
    """
    rates = at.memory_rates()
    for share in (1, 0.2, 0.04, 0.008):  # light that is far too faint leaves a gain that no beam survives
        with suppress(DivergenceError):
            (x, growth), (_, brighter) = (_relaxed(at, amplitude, share / rates, held) for amplitude in (1.0, 1.1))
            if growth < 1 or share < 0.01:
                slope = (growth - brighter) / math.log(1.1**2)
                return x, math.exp(np.clip(0.7 * growth / max(slope, 0.5 * abs(growth), 1e-4), -1, 0.5))
    raise NotFound(Verdict.NO_PULSE, "A pass takes more from the gain than it holds, or the beam runs away.")


def _relaxed(at: Linearization, amplitude: float, weights: Real, held: bool) -> tuple[Real, float]:
    """The state for a field that is scaled by `amplitude`, and the logarithm of its gain in a round trip."""
    trip, unknowns, x = at.trip, at.unknowns, at.x.copy()
    unknowns.field(x)[:] *= amplitude
    change = (trip(x) - x) * weights
    unknowns.field(change)[:] = 0
    unknowns.beam(change)[:] = 0 if held else unknowns.beam(at.residual * at.scales) / 2
    x = unknowns.moved(x, change)
    return x, math.log(squared(unknowns.field(trip(x))).sum() / squared(unknowns.field(x)).sum())


def _balanced(at: Linearization, shape: Shape, stretch: float, damping: float) -> tuple[Shape, float, float]:
    """The shape, moved towards the one that this round trip calls for, with |a + iφ| and F."""
    curve, slope = _linear_part(at, shape)
    drive = _nonlinear_part(at, shape, curve)
    ratio, products = drive / curve, (1 + 1j * _CHIRPS) * (2 + 1j * _CHIRPS)
    best = int(np.abs(np.angle(products) - cmath.phase(ratio)).argmin())
    longer = float(np.clip(stretch * math.sqrt(abs(products[best]) / (abs(ratio) + 1e-300)), 0.3, 3))
    center = shape.center + damping * float(np.clip(slope / (2 * curve.real), -2, 2)) / shape.tau
    moved = Shape(shape.energy, shape.tau * longer**damping, float(_CHIRPS[best]), center)
    return moved, abs(drive), curve.real * shape.tau**2


def _linear_part(at: Linearization, shape: Shape) -> tuple[complex, float]:
    """(F − iD/2)/τ², and the slope of the gain against Ω·τ, from a faint pulse in the dark."""
    grid = at.unknowns.grid
    probe = shape._replace(tau=shape.tau / math.hypot(1, shape.chirp), chirp=0).field(grid)
    probe = np.roll(probe, grid.samples // 2) if at.trip.time_invariant else probe
    spectrum = np.fft.fft(probe)
    lit = np.flatnonzero(squared(spectrum) > 1e-2 * squared(spectrum).max())
    lit = lit[np.argsort(grid.omega[lit])]
    response = FaintLight(at).response(probe)[lit] / spectrum[lit]
    logarithm = np.log(np.abs(response) + 1e-300) + 1j * np.unwrap(np.angle(response))
    curve, slope, _ = np.polyfit((grid.omega[lit] - shape.center) * shape.tau, logarithm, 2)
    return complex(abs(curve.real) + 1e-9, -curve.imag), float(slope.real)


def _nonlinear_part(at: Linearization, shape: Shape, curve: complex) -> complex:
    """a + iφ. Any variation of the gain over the pulse counts for a, since a slow absorber shortens it too."""
    before, after = (at.unknowns.field(x)[0] for x in (at.x, at.x + at.residual * at.scales))
    linear = np.fft.ifft(np.fft.fft(before) * np.exp(-curve * ((at.trip.omega - shape.center) * shape.tau) ** 2))
    bright = at.power > 0.05 * at.power.max()
    local, height = after[bright] / linear[bright], at.power[bright] / at.power.max()
    profiles = [height, np.log(np.abs(local) + 1e-300), np.unwrap(np.angle(local))]
    covariance = np.cov(profiles, aweights=height)
    return complex(math.sqrt(covariance[1, 1] / covariance[0, 0]), covariance[0, 2] / covariance[0, 0])
