"""The stability of a pulse in a real laser, whose round trip is far longer than the window."""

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
from optocav.steady.faint_light import FaintLight, TransverseModes
from optocav.steady.grids import resampled
from optocav.steady.not_found import NotFound
from optocav.steady.round_trip import Linearization, RoundTrip
from optocav.steady.solving import moved_to

LONGEST, LARGEST = 2048, 80 * 1024
"""The most samples, and the most modes times samples, to which a window is lengthened."""


class Stability(NamedTuple):
    """A steady pulse with its disturbances, worst first, and the growth of CW light."""

    pulse: Linearization
    disturbances: list[Disturbance]
    cw_growth: float
    warnings: tuple[str, ...] = ()

    @property
    def verdict(self) -> Verdict:
        return self.disturbances[0].kind if self.disturbances[0].growth > NEUTRAL else Verdict.STABLE

    def warning(self, text: str) -> "Stability":
        return self._replace(warnings=(*self.warnings, text))


def stability(pulse: Linearization, cw: Disturbance, quick: bool = False) -> Stability:
    """The pulse's Floquet modes on its own grid, together with the CW light `cw`."""
    found, sure = disturbances(pulse, cw.growth, quick)
    seen = [other for other in found if other.kind is cw.kind]
    if not seen or seen[0].growth < cw.growth:
        found = sorted([cw, *(other for other in found if other not in seen)], key=lambda one: -one.growth)
    warnings = () if sure else ("Many disturbances are almost equally slow, so the margin is rough.",)
    return Stability(pulse, found, cw.growth, warnings)


def judged(pulse: Linearization, quick: bool = False) -> Stability:
    return stability(pulse, cw_light(pulse)[0], quick)


def in_longer_windows(found: Stability) -> Stability:
    """While the window may be behind the worst disturbance it is doubled, until that growth stays or is gone.

    Dispersive waves re-enter a periodic window, and may feed themselves or push the pulse. An absorbing boundary
    reflects the slowest of them, and so holds light in the net gain behind the pulse that would drift out of it.
    """
    while _may_be_the_window(found):
        unknowns, growth = found.pulse.unknowns, found.disturbances[0].growth
        unsure = found.warning("The disturbance may die away in a longer window.")
        if 2 * unknowns.grid.samples > min(LONGEST, LARGEST / unknowns.modes):
            return unsure
        try:
            found = judged(moved_to(TimeGrid(2 * unknowns.grid.samples, unknowns.grid.dt), found.pulse))
        except (NotFound, DivergenceError):
            return unsure
        if abs(found.disturbances[0].growth / growth - 1) < (0.3 if found.pulse.trip.absorbing else 0.1):
            break
    return found


def _may_be_the_window(found: Stability) -> bool:
    sheds = not found.pulse.trip.absorbing and found.pulse.power.min() > 1e-9 * found.pulse.power.max()
    suspect = found.verdict is Verdict.CW_BREAKTHROUGH or (found.verdict is Verdict.PULSE_SHAPE and sheds)
    return suspect and found.cw_growth < 0


def cw_light(pulse: Linearization) -> tuple[Disturbance, TransverseModes]:
    """The faint light that grows best far from the pulse, in any transverse mode and colour, and those modes.

    A real round trip has room for light that never meets the pulse.
    """
    # The probe is a shorter copy of the pulse, half a window away.
    spectrum = squared(np.fft.fft(pulse.unknowns.field(pulse.x))).sum(axis=0) ** 0.25
    faint, probe = FaintLight(pulse), np.roll(np.fft.ifft(spectrum), pulse.power.argmax() + len(spectrum) // 2)
    modes = faint.transverse_modes(probe)
    if pulse.trip.absorbing:  # a wave's window is short, so make room for a probe that covers the grid's whole spectrum
        grid = TimeGrid(3 * len(probe), pulse.unknowns.grid.dt)
        trip = RoundTrip(pulse.trip.cavity, resampled(pulse.state, grid), periodic=True)
        spectrum = np.cos(np.pi * grid.frequencies * grid.dt) ** 2
        faint, probe = FaintLight(Linearization(trip, trip.start)), np.fft.ifft(spectrum)
    lit = spectrum > 0.2 * spectrum.max()
    best = max(faint.response(probe, modes)[lit] / np.fft.fft(probe)[lit], key=abs) + 1e-300
    period = pulse.trip.cavity.round_trip_time
    return Disturbance(Verdict.CW_BREAKTHROUGH, math.log(abs(best)), abs(cmath.phase(best)), period), modes
