"""The stability of a steady pulse in a real laser, whose round trip is far longer than the time window.

It combines the Floquet modes inside the time window with the growth of CW light outside it. A Floquet mode is an
eigenvector of the round trip, linearized about the pulse. The *growth* of a disturbance is ln|μ|, where each round trip
multiplies its amplitude by μ, so it is negative for one that dies away. Throughout, `pulse` is a `Linearization`: the
steady pulse together with that linearized round trip.
"""

import cmath
import math
from typing import NamedTuple

import numpy as np

from optocav._physics import squared
from optocav.errors import DivergenceError
from optocav.grid import TimeGrid
from optocav.judging.disturbance import NEUTRAL, Disturbance
from optocav.judging.verdict import Verdict
from optocav.steady.disturbances import disturbances
from optocav.steady.grids import resampled
from optocav.steady.not_found import NotFound
from optocav.steady.round_trip import Linearization, RoundTripMap
from optocav.steady.solving import solved_on_grid
from optocav.steady.weak_light import TransverseModes, WeakLightResponse

MAX_WINDOW_SAMPLES, MAX_FIELD_SIZE = 2048, 80 * 1024
"""A time window is not lengthened beyond this many samples, or this many transverse modes times samples."""

_UNRESOLVED = (
    "Many disturbances decay at almost the same rate, so the stability margin is only approximate. "
    "To check it, run simulate with this result's state as initial."
)
_WINDOW_ARTEFACT = (
    "This instability may be caused by the short time window, and may be absent in a real laser. "
    "To check it, pass a grid with more samples."
)


class Stability(NamedTuple):
    """A steady pulse with its disturbances, worst first, and the growth of CW light's amplitude in a round trip."""

    pulse: Linearization
    disturbances: list[Disturbance]
    cw_growth: float
    warnings: tuple[str, ...] = ()

    @property
    def verdict(self) -> Verdict:
        return self.disturbances[0].kind if self.disturbances[0].growth > NEUTRAL else Verdict.STABLE

    def with_warning(self, text: str) -> "Stability":
        return self._replace(warnings=(*self.warnings, text))


def floquet_stability(pulse: Linearization, cw: Disturbance, quick: bool = False) -> Stability:
    """The stability from the pulse's Floquet modes on its own grid, together with the CW light `cw`."""
    found, resolved = disturbances(pulse, cw.growth, quick)
    # The time window may hold CW light too. Of the two estimates of its growth, the higher one is kept.
    cw_in_window = [other for other in found if other.kind is cw.kind]
    if not cw_in_window or cw_in_window[0].growth < cw.growth:
        found = sorted([cw, *(other for other in found if other not in cw_in_window)], key=lambda one: -one.growth)
    warnings = () if resolved else (_UNRESOLVED,)
    return Stability(pulse, found, cw.growth, warnings)


def stability_of(pulse: Linearization, quick: bool = False) -> Stability:
    """The stability of the pulse on its own grid. See `disturbances` for `quick`."""
    return floquet_stability(pulse, fastest_cw_light(pulse)[0], quick)


def checked_in_longer_windows(found: Stability) -> Stability:
    """Rule out an instability that is caused by the time window, which is doubled until the growth stops changing.

    In a periodic window, dispersive waves re-enter from the other side, and may amplify themselves or push the pulse.
    An absorbing boundary reflects the slowest of them. It thus traps light in the net gain behind the pulse, from which
    that light would otherwise drift away.
    """
    while _may_be_a_window_artefact(found):
        unknowns, growth = found.pulse.unknowns, found.disturbances[0].growth
        unconfirmed = found.with_warning(_WINDOW_ARTEFACT)
        if 2 * unknowns.grid.samples > min(MAX_WINDOW_SAMPLES, MAX_FIELD_SIZE / unknowns.modes):
            return unconfirmed
        try:
            found = stability_of(solved_on_grid(TimeGrid(2 * unknowns.grid.samples, unknowns.grid.dt), found.pulse))
        except (NotFound, DivergenceError):
            return unconfirmed
        if abs(found.disturbances[0].growth / growth - 1) < (0.3 if found.pulse.trip.absorbing else 0.1):
            break
    return found


def _may_be_a_window_artefact(found: Stability) -> bool:
    """Whether the time window may be the cause of an instability, although CW light outside it decays.

    It may be if CW light grows inside it, or if the pulse's shape is unstable and a background fills the whole of a
    window that has no absorbing boundary.
    """
    has_background = not found.pulse.trip.absorbing and found.pulse.power.min() > 1e-9 * found.pulse.power.max()
    suspect = found.verdict is Verdict.CW_BREAKTHROUGH or (found.verdict is Verdict.PULSE_SHAPE and has_background)
    return suspect and found.cw_growth < 0


def fastest_cw_light(pulse: Linearization) -> tuple[Disturbance, TransverseModes]:
    """The weak light that grows fastest far from the pulse, at any frequency, and the transverse eigenmodes.

    It is computed separately because a real round trip has room for light that never meets the pulse.
    """
    # The probe is a weak test pulse, half a window away. Its spectral amplitude is the square root of the pulse's, so
    # it covers a wider band.
    spectrum = squared(np.fft.fft(pulse.unknowns.field(pulse.x))).sum(axis=0) ** 0.25
    weak_light, probe = (
        WeakLightResponse(pulse),
        np.roll(np.fft.ifft(spectrum), pulse.power.argmax() + len(spectrum) // 2),
    )
    modes = weak_light.transverse_modes(probe)
    if pulse.trip.absorbing:  # the full wave's time window is short, so triple it to make room for a broadband probe
        grid = TimeGrid(3 * len(probe), pulse.unknowns.grid.dt)
        trip = RoundTripMap(pulse.trip.cavity, resampled(pulse.state, grid), periodic=True)
        spectrum = np.cos(np.pi * grid.frequencies * grid.dt) ** 2
        weak_light, probe = WeakLightResponse(Linearization(trip, trip.start)), np.fft.ifft(spectrum)
    in_band = spectrum > 0.2 * spectrum.max()
    # `best` is the round trip's amplitude gain at the frequency where it is highest. 1e-300 keeps its logarithm finite.
    best = max(weak_light.response(probe, modes)[in_band] / np.fft.fft(probe)[in_band], key=abs) + 1e-300
    period = pulse.trip.cavity.round_trip_time
    return Disturbance(Verdict.CW_BREAKTHROUGH, math.log(abs(best)), abs(cmath.phase(best)), period), modes
