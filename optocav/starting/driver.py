"""`self_starting`: checks its arguments, chooses the beam model, and assembles the result."""

import math
from functools import partial
from typing import Literal

from optocav import _checks, abcd
from optocav.cavity import Cavity
from optocav.cavity.altering import without_noise
from optocav.elements import HardAperture
from optocav.elements.base import cold_matrix
from optocav.errors import DivergenceError, NoModeError
from optocav.grid import TimeGrid
from optocav.simulation.beams import Beam
from optocav.starting.cw_light import NotLasing, cw_light
from optocav.starting.fluctuation import Fluctuation
from optocav.starting.response import Response
from optocav.starting.result import MARGIN_BAND, TIME_BAND, SelfStarting
from optocav.starting.transverse import RoundTrips
from optocav.state import BeamState
from optocav.units import kHz, nm
from optocav.wave import WaveBasis
from optocav.wave.basis_choice import NEAR_THE_EDGE
from optocav.wave.state import GaussianOnly

LINEWIDTH = _checks.Range(0, 1e9, "Hz", "It is the beat note's width, not the gain's: write 2 * kHz.", zero=False)

MAX_CLIPPING = 1e-3
"""The fraction of the cold mode's power that a hard aperture may cut off before its diffraction matters."""


def self_starting(
    cavity: Cavity, linewidth: float = 1.5 * kHz, *, beam: Literal["auto"] | Beam = "auto"
) -> SelfStarting:
    """Whether the laser's CW light breaks into a pulse by itself, and how long that takes.

    It finds the CW state, and compares the extra gain of the strongest fluctuation with its loss to the dephasing of
    the longitudinal modes. It does not say whether the resulting pulse is stable: `steady_pulse` does. A laser that
    does not lase, or has no mode, gets a margin of 0 and a `reason`.

    Args:
        cavity: The laser.
        linewidth: The full width, in Hz, of the first beat note of the free-running laser on an RF analyser. The
            default is typical: measured ones lie between 0.5 and 3.5 kHz. The margin is inversely proportional to it.
        beam: "gaussian", "wave" or a `WaveBasis`. "auto" takes the full wave if a hard aperture clips the beam, or
            near and past the edge of a stability zone, provided that the elements allow it.

    Raises:
        ValueError: If the cavity has no length, or an element of your own adds noise.
    """
    _checks.expect("cavity", cavity, Cavity)
    linewidth = LINEWIDTH.check("linewidth", linewidth)
    if not isinstance(beam, WaveBasis):
        _checks.choose("beam", beam, ("auto", "gaussian", "wave"))
    if beam != "auto":
        return _analyse(cavity, linewidth, beam)
    if _needs_wave(cavity):
        try:
            return _analyse(cavity, linewidth, "wave")
        except GaussianOnly:
            pass
    return _analyse(cavity, linewidth, "gaussian")


def _needs_wave(cavity: Cavity) -> bool:
    """Whether the cavity is near or past a stability edge, or a hard aperture clips the cold mode."""
    q, confined = abcd.confined_root(cavity.ray_matrix())
    if not confined.all() or max(map(abs, cavity.stability())) > NEAR_THE_EDGE:
        return True
    for element in (step.element for step in cavity.route):
        if isinstance(element, HardAperture):
            cold = BeamState(grid=TimeGrid(1, 1e-12), wavelength=cavity.wavelength, E=[1], q=q)
            if HardAperture.transmission(element, cold)[0] < 1 - MAX_CLIPPING:
                return True
        q = abcd.transform_pairs(cold_matrix(element, cavity.wavelength), q)
    return False


def _analyse(cavity: Cavity, linewidth: float, beam: Beam) -> SelfStarting:
    """Find the CW light and its strongest fluctuation, and compare that one's extra gain with its dephasing."""
    period, trips = 1 / cavity.repetition_rate, RoundTrips(without_noise(cavity))
    result = partial(SelfStarting, linewidth=linewidth, beam="gaussian" if beam == "gaussian" else "wave")
    try:
        cw = cw_light(trips, beam)
        fluctuation = Fluctuation.strongest(Response(trips, cw), period)
    except NotLasing:
        return result(reason=f"it does not lase at {cavity.wavelength / nm:g} nm")
    except NoModeError:
        return result(reason=f"the cavity confines no {'Gaussian beam' if beam == 'gaussian' else 'light'}")
    except DivergenceError as error:
        return result(reason=f"the search for it failed. {error}".rstrip("."))

    dephasing, power = math.pi * linewidth * period, float(cw.state.power[0])

    def seconds(margin_factor: float, time_factor: float) -> float | None:
        count = fluctuation.round_trips(dephasing / margin_factor)
        return count and time_factor * count * period

    height = float(fluctuation.heights[0])
    return result(
        margin=fluctuation.least_advantage / dephasing,
        time=seconds(1, 1),
        time_range=(seconds(MARGIN_BAND[1], 1 / TIME_BAND), seconds(MARGIN_BAND[0], TIME_BAND)),
        cw_power=power,
        kappa=float(fluctuation.advantages[0]) / ((height - 1) * power),
        fluctuation_power=height * power,
        fluctuation_duration=fluctuation.duration,
    )
