"""The rate equations at rest: the pump at which the gain makes up the loss, and the power that saturates it to that."""

import math
from collections.abc import Callable
from functools import cache, cached_property, partial
from typing import NamedTuple

import numpy as np

from optocav._physics import Complex, Real
from optocav.design.cw_overlap import Overlap
from optocav.design.cw_route import CellRoute
from optocav.design.cw_spectrum import BLOCKED, FAINT, Color, Spectrum, beam, log_ratio
from optocav.elements import HardAperture, SaturableAbsorber
from optocav.elements.base import is_linear, label, pass_through
from optocav.grid import TimeGrid
from optocav.state import BeamState

_DARKEST = math.log(1e-30)
_UNSETTLED = "No steady CW power was found. Use simulate."


class Rest(NamedTuple):
    """The watts that enter each cell, the logarithm of its power gain, and each gain's ions and line heights."""

    powers: Real
    logs: Real
    ions: list[Real]
    heights: Real


class Balance:
    """Gain against loss, for a mode that enters the cells with `q`."""

    def __init__(self, route: CellRoute, q: Complex) -> None:
        self.route, self.q, self._spectrum = route, q, Spectrum(route, q)
        self.overlaps = [Overlap(medium, q, route.wavelength) for medium in route.media]
        self._faint = {cell: self._log_kept(cell, FAINT) for cell, e in route.passive.items() if not is_linear(e)}
        self._saturable = [cell for cell in self._faint if type(route.passive[cell]) is not HardAperture]
        self._colorless = np.zeros(len(q))
        for cell, log in self._faint.items():  # the spectrum holds a probed element's first pass
            self._colorless[cell] = log - (self._log_kept(cell, FAINT, False) if cell in self._spectrum.probed else 0)

    def _log_kept(self, cell: int, power: float, settled: bool = True) -> float:
        """ln T of a nonlinear element for CW light at the carrier, once what it remembers has settled."""
        element, period = self.route.passive[cell], self.route.round_trip_time
        absorber = type(element) is SaturableAbsorber  # it settles within one long sample
        grid, kept = TimeGrid(1, 1e-3 if absorber else period), math.inf
        state = BeamState(grid=grid, wavelength=self.route.wavelength, E=[power**0.5], q=beam(self.q[cell]))
        for _ in range(10_000):
            after = pass_through(state, element)
            before, kept = kept, after.power[0] / state.power[0]
            if absorber or not settled or not after.memory or abs(kept - before) < 1e-10:
                return float(log_ratio(kept))
            state = state.evolve(memory=after.memory, clock=state.clock + period, round_trip=state.round_trip + 1)
        raise ValueError(f"The transmission of {label(element)} does not settle under CW light. Use simulate.")

    @cached_property
    def _onset(self) -> tuple[float, Color]:
        gain, reabsorption = np.transpose([(o.gain_per_watt, o.reabsorption) for o in self.overlaps])

        def per_watt(lines: Real, logs: Real) -> Real:
            """The reciprocal of the threshold at each frequency."""
            logs = logs + self._colorless.sum()
            gained, absorbed = gain @ lines[: len(gain)], reabsorption @ lines[len(gain) :]
            return np.asarray((logs > BLOCKED) * gained / np.maximum(absorbed - logs, 1e-200))

        color = self._spectrum.best(per_watt)
        highest = float(per_watt(color.lines, color.filters.sum()))
        return (0.0 if highest > 1e100 else 1 / highest if highest else math.inf), color

    @property
    def threshold(self) -> float:
        """The least pump in watts, at any frequency, if the mode stayed as it is. Infinite if the light is blocked."""
        return self._onset[0]

    def at_rest(self, pump: float) -> Rest:
        """The laser at that pump, once no frequency has any net gain left."""
        from scipy.optimize import brentq  # slow to import, and only needed here

        threshold, color = self._onset
        if pump <= threshold * (1 + 1e-9):
            dark = np.zeros(len(self.q))
            return Rest(dark, dark, [o.ions(pump, dark[o.cells], np.ones(2)) for o in self.overlaps], color.heights)
        # Saturation may favor another frequency, and two different gains may lase at two. So power moves to the
        # frequency with the most net gain, until that is no better than the rest (the Frank-Wolfe method).
        rest = self._saturated(pump, color)
        for tolerance in np.geomspace(1e-4, 1e-2, 40):  # with two frequencies the last digits come slowly
            gains = self._gains(rest)
            rival = self._spectrum.best(partial(self._net_gain, gains))
            net_gains = (gains * color.lines).reshape(2, -1).sum(axis=0)
            if self._lead(rival, color, rest) < tolerance * np.abs(net_gains).sum() + 1e-12:
                return rest

            def lead(share: float, color: Color = color, rival: Color = rival) -> float:
                return self._lead(rival, color, self._saturated(pump, color.mixed(rival, share)))

            color = rival if lead(1) >= 0 else color.mixed(rival, brentq(lead, 0, 1, xtol=1e-6))
            rest = self._saturated(pump, color)
        raise ValueError(_UNSETTLED)

    def bleaching(self, rest: Rest) -> float:
        """d(ln T)/d(ln P) of all saturable losses together."""
        steps = (
            self._log_kept(c, 1.01 * rest.powers[c]) - self._log_kept(c, rest.powers[c] / 1.01) for c in self._saturable
        )
        return sum(steps) / (2 * math.log(1.01))

    def _net_gain(self, gains: Real, lines: Real, logs: Real) -> Real:
        """At each frequency, less what is the same for all. Blocked light has none."""
        return np.where(logs + self._colorless.sum() > BLOCKED, gains @ lines + logs, -1e9)

    def _gains(self, rest: Rest) -> Real:
        """The factor on each of a color's lines in the exponent of a round trip."""
        excited = [np.sum(o.gain_per_ion * ions) for o, ions in zip(self.overlaps, rest.ions, strict=True)]
        return np.array(excited + [-o.reabsorption for o in self.overlaps])

    def _lead(self, rival: Color, color: Color, rest: Rest) -> float:
        """By how much the rival's net gain is the higher."""
        return float(self._gains(rest) @ (rival.lines - color.lines) + (rival.filters - color.filters).sum())

    def _saturated(self, pump: float, color: Color) -> Rest:
        """The power's level is solved for at a fixed profile along the route, and the profile follows from it.

        Every profile so has a gain that equals the loss, however large the unsaturated gain is.
        """
        from scipy.special import exprel  # slow to import, and only needed here

        profile, level, change = np.zeros(len(self.q)), math.log(pump), 1.0
        amplifying = np.concatenate([o.cells.ravel() for o in self.overlaps])

        @cache
        def trip(level: float) -> Rest:
            powers, logs, ions = np.exp(level + profile), self._colorless + color.filters, []
            for overlap, heights in zip(self.overlaps, color.heights, strict=True):
                ions.append(overlap.ions(pump, powers[overlap.cells], heights))
                logs[overlap.cells] = overlap.exponents(ions[-1], heights)
            for cell in self._saturable:
                logs[cell] += self._log_kept(cell, powers[cell]) - self._faint[cell]
            return Rest(powers, logs, ions, color.heights)

        tried: list[tuple[Real, Real]] = []
        for _ in range(300):
            trip.cache_clear()
            level = _falling_root(lambda level: trip(level).logs.sum(), level, change, math.log(1e12 * pump))
            _, logs, ions, heights = trip(level)
            entering = np.cumsum(logs) - logs
            wanted = entering.copy()
            wanted[amplifying] += np.log(exprel(logs[amplifying]))  # the mean over the slice
            if level <= _DARKEST or (change := np.abs(wanted - profile).max()) < 1e-7:
                return Rest(np.exp(level + entering) * (level > _DARKEST), logs, ions, heights)
            tried = [*tried[-11:], (profile, wanted - profile)]
            profile = _anderson(tried, damping=1 / (1 + np.ptp(entering) / 4)) if len(tried) > 1 else wanted
        raise ValueError(_UNSETTLED)


def _anderson(tried: list[tuple[Real, Real]], damping: float) -> Real:
    """The next guess of a fixed point, from the mixture of earlier (guess, residual) pairs with the least residual."""
    guesses, residuals = np.transpose(tried, (1, 2, 0))
    weights = np.linalg.lstsq(np.diff(residuals), residuals[:, -1], rcond=1e-8)[0]
    moved = guesses + damping * residuals
    step = moved[:, -1] - np.diff(moved) @ weights - guesses[:, -1]
    return np.asarray(guesses[:, -1] + step / max(1, np.abs(step).max()))


def _falling_root(growth: Callable[[float], float], start: float, step: float, highest: float) -> float:
    """The logarithm of the power at which the net gain falls through 0, searched from `start`."""
    from scipy.optimize import brentq  # slow to import, and only needed here

    sign, near = (1 if growth(start) > 0 else -1), start
    while sign * growth(far := min(max(near + sign * step, _DARKEST), highest)) > 0:
        if far == highest:
            raise ValueError("No steady power was found: the cavity has no loss.")
        if far == _DARKEST:
            return far
        near, step = far, 2 * step
    return float(brentq(growth, near, far, xtol=1e-10))
