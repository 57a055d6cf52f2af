"""The threshold and the CW output, from the steady state of the rate equations."""

import math
import warnings
from collections.abc import Callable, Iterator
from typing import overload

import numpy as np
from numpy.typing import ArrayLike

from optocav import _checks, abcd
from optocav._physics import Complex, Real
from optocav.cavity import Cavity
from optocav.design.cw_balance import GainBalance
from optocav.design.cw_route import CellRoute, cold_mode, gains
from optocav.design.cw_spectrum import state_q
from optocav.errors import DoesNotLaseError, NoModeError, OptocavWarning
from optocav.grid import TimeGrid
from optocav.state import BeamState

__all__ = ["cw_output", "cw_state", "gains", "required_pump", "threshold"]

MAX_PUMP = 1e7
"""The highest pump power that is searched, in watts."""


def threshold(cavity: Cavity) -> float:
    """The least absorbed pump power, in watts, at which the cold mode lases, at whichever wavelength is best.

    With several `PumpedGain`s, their pumps are scaled together, and the result is their sum. A thermal lens grows with
    the pump, so the cavity need not be stable without it.

    Raises:
        NoModeError: If the cavity confines no beam at any pump power.
        ValueError: If it has no `PumpedGain`, or cannot lase.
    """
    if (least := _threshold(CellRoute(cavity))) > MAX_PUMP:
        raise DoesNotLaseError(
            "The cavity does not lase at any pump power. Does an element block the light, "
            "or does a thermal lens make the cavity unstable first?"
        )
    return least


@overload
def cw_output(cavity: Cavity, pump_power: float | None = None) -> float: ...
@overload
def cw_output(cavity: Cavity, pump_power: ArrayLike) -> Real: ...
def cw_output(cavity: Cavity, pump_power: ArrayLike | None = None) -> float | Real:
    """The output in watts, through all couplers, when the laser runs CW in its cold mode. It is 0 below threshold.

    The gain saturates as the cavity's `PumpedGain` says, and the laser runs at the wavelength of the most net gain.
    Gain guiding and the Kerr lens are left out, and so are higher modes, which may lase if the pump is wider than
    the fundamental mode.

    Where the thermal lens makes the cavity unstable above its threshold, the output is 0, with a warning.

    Args:
        cavity: The laser.
        pump_power: One absorbed power in watts, or an array of them; by default the cavity's own.
    """
    route = CellRoute(cavity)
    given = np.asarray(route.pump if pump_power is None else pump_power)
    pumps = [_checks.NON_NEGATIVE.check("pump_power", pump) for pump in given.ravel().tolist()]
    found = list(map(_power_curve(route), pumps))
    outputs = np.array([output or 0.0 for output in found])
    unstable = [pump for pump, output in zip(pumps, found, strict=True) if output is None]
    if unstable and (least := _threshold(route) * (1 + 1e-9)) < max(unstable):
        first = min(pump for pump in unstable if pump > least)
        message = f"At a pump of {first:.4g} W the thermal lens makes the cavity unstable, so the output there is 0."
        warnings.warn(message, OptocavWarning, stacklevel=2)
    return outputs.reshape(given.shape) if given.ndim else float(outputs[0])


def required_pump(cavity: Cavity, output_power: float) -> float:
    """The least absorbed pump power, in watts, at which `cw_output` reaches `output_power` watts.

    Raises:
        ValueError: If no pump gives that much, as when the thermal lens makes the cavity unstable first.
    """
    from scipy.optimize import brentq  # slow to import, and only needed here

    wanted = _checks.NON_NEGATIVE.check("output_power", output_power)
    route, below, most = CellRoute(cavity), threshold(cavity), 0.0
    curve = _power_curve(route)
    if not wanted:
        return below
    pump = max(below, wanted)
    # A thermal lens may make the cavity unstable at any pump power, so the steps are short if there is one.
    while (pump := pump * (1.05 if route.has_thermal_lens else 2)) < MAX_PUMP:
        reached = curve(top := pump)
        if reached is None and curve(below) is not None:
            top = _highest_stable_pump(curve, below, pump)
            reached = curve(top)
        if reached and reached >= wanted:
            return float(brentq(lambda pump: (curve(pump) or 0.0) - wanted, below, top, xtol=1e-18, rtol=1e-10))
        below, most = pump, max(most, reached or 0.0)
    reason = " The thermal lens limits it." if route.has_thermal_lens else ""
    raise ValueError(
        f"No pump power gives an output of {wanted:g} W. The highest output found is {most:.4g} W.{reason}"
    )


def _highest_stable_pump(curve: Callable[[float], float | None], stable: float, unstable: float) -> float:
    """The pump power at the stability edge, by bisection between a `stable` and an `unstable` pump power."""
    for _ in range(20):
        middle = (stable + unstable) / 2
        stable, unstable = (stable, middle) if curve(middle) is None else (middle, unstable)
    return stable


def _power_curve(route: CellRoute) -> Callable[[float], float | None]:
    """The output as a function of the pump. It is None where the cavity confines no mode."""
    if not route.couplers:
        raise ValueError("The cavity has no OutputCoupler, and so no output. Put one in with cavity.replace.")
    fixed_balance = None if route.has_thermal_lens else _balance(route, 0.0)

    def output(pump: float) -> float | None:
        if not (balance := fixed_balance or _balance_if_confined(route, route.matrices(pump))):
            return None
        steady = balance.steady_state(pump)
        return 0.0 + float(steady.powers[route.couplers] @ -np.expm1(steady.logs[route.couplers]))

    return output


def cw_state(cavity: Cavity) -> BeamState:
    """The intracavity CW light of `cw_output`, with its inversion. The state is one sample that lasts a round trip."""
    route = CellRoute(cavity)
    balance = _balance(route, route.pump)
    steady, grid = balance.steady_state(route.pump), TimeGrid(1, route.round_trip_time)
    state = BeamState(grid=grid, wavelength=route.wavelength, E=np.sqrt(steady.powers[:1]), q=state_q(balance.q[0]))
    for medium, ions in zip(route.media, steady.ions, strict=True):
        state = medium.inversion.holding(state, ions.reshape(medium.inversion.pumped.shape))
    return state


def _balance(route: CellRoute, pump: float) -> GainBalance:
    return GainBalance(route, cold_mode(route.matrices(pump)))


def _balance_if_confined(route: CellRoute, matrices: Complex) -> GainBalance | None:
    with np.errstate(all="ignore"):
        confined = abcd.confined_root(matrices[-1])[1].all()
    return GainBalance(route, cold_mode(matrices)) if confined else None


def _threshold(route: CellRoute) -> float:
    """The threshold in watts. It is infinite if the cavity has a mode but never lases."""
    from scipy.optimize import brentq  # slow to import, and only needed here

    if not route.has_thermal_lens:
        return _balance(route, 0.0).threshold

    def excess(pump: float) -> float:
        balance = _balance_if_confined(route, route.matrices(pump))
        return pump / max(balance.threshold, 1e-100) - 1 if balance else -1.0

    below, confined = 0.0, False
    for pump, matrices in _pump_ramp(route):
        if balance := _balance_if_confined(route, matrices):
            if pump >= balance.threshold:
                # Rounded down, since the output may jump from 0 at the edge of a stable zone.
                return float(brentq(excess, below, pump, xtol=1e-18, rtol=1e-12, maxiter=500)) * (1 - 1e-11)
            confined = True
        below = pump
    if not confined:
        raise NoModeError("The cavity has no confined mode at any pump power. Look at design.stability_map.")
    return math.inf


def _pump_ramp(route: CellRoute) -> Iterator[tuple[float, Complex]]:
    """Rising pump powers, each with the route's matrices.

    The steps change (A+D)/2 so little that the thermal lens cannot skip a stability zone.
    """

    def stability(matrices: Complex) -> Real:
        return np.arcsinh(abcd.half_trace(matrices[-1]).real)

    pump, step, before = 0.0, 1e-3, stability(route.matrices(0.0))
    for _ in range(1000):
        matrices = route.matrices(pump + step)
        if pump > MAX_PUMP or not np.abs(matrices[-1]).max() < 1e30:
            return
        if (change := np.abs(stability(matrices) - before).max()) > 0.25:
            step /= 2
            continue
        pump, before = pump + step, stability(matrices)
        yield pump, matrices
        step = min(2 * step if change < 0.1 else step, pump)
