"""The steady state of the CW rate equations: the threshold, and the power at which saturated gain equals loss.

"Logs" here are natural logarithms of a power gain or transmission, one for each cell of a `CellRoute`.
"""

import math
from collections.abc import Callable
from functools import cache, cached_property, partial
from typing import NamedTuple

import numpy as np

from optocav._physics import Complex, Real
from optocav.design.cw_overlap import Overlap
from optocav.design.cw_route import CellRoute
from optocav.design.cw_spectrum import LOG_BLOCKED, WEAK_POWER, SpectralSample, Spectrum, safe_log, state_q
from optocav.elements import HardAperture, SaturableAbsorber
from optocav.elements.base import is_linear, label, pass_through
from optocav.grid import TimeGrid
from optocav.state import BeamState

_LOG_MIN_POWER = math.log(1e-30)
"""ln of the power in watts below which the laser counts as dark."""

_NOT_CONVERGED = "The search for the steady CW power did not converge. Use simulate to find the output."


class SteadyState(NamedTuple):
    """The CW laser at one pump power.

    Attributes:
        powers: The power that enters each cell, in watts.
        logs: ln of each cell's power gain, which is negative for a loss.
        ions: For each gain medium, the number of excited ions at each of its points.
        heights: For each gain medium, the heights of its emission and absorption lines at the lasing frequency.
    """

    powers: Real
    logs: Real
    ions: list[Real]
    heights: Real


class GainBalance:
    """Balances gain against loss for one fixed transverse mode, which enters the cells with `q`."""

    def __init__(self, route: CellRoute, q: Complex) -> None:
        self.route, self.q, self._spectrum = route, q, Spectrum(route, q)
        self.overlaps = [Overlap(medium, q, route.wavelength) for medium in route.media]
        self._small_signal_logs = {
            cell: self._log_transmission(cell, WEAK_POWER) for cell, e in route.passive.items() if not is_linear(e)
        }
        self._saturable = [cell for cell in self._small_signal_logs if type(route.passive[cell]) is not HardAperture]
        # The small-signal losses of the nonlinear elements. `Spectrum` already has the first pass of those it probed.
        self._flat_logs = np.zeros(len(q))
        for cell, log in self._small_signal_logs.items():
            self._flat_logs[cell] = log - (
                self._log_transmission(cell, WEAK_POWER, False) if cell in self._spectrum.probed else 0
            )

    def _log_transmission(self, cell: int, power: float, settled: bool = True) -> float:
        """ln T of a nonlinear element for CW light of `power` watts at the carrier frequency.

        The light passes repeatedly until the element's memory has settled, or only once if `settled` is False.
        """
        element, period = self.route.passive[cell], self.route.round_trip_time
        absorber = type(element) is SaturableAbsorber  # an absorber settles within one sample of 1 ms
        grid, kept = TimeGrid(1, 1e-3 if absorber else period), math.inf
        state = BeamState(grid=grid, wavelength=self.route.wavelength, E=[power**0.5], q=state_q(self.q[cell]))
        for _ in range(10_000):
            after = pass_through(state, element)
            before, kept = kept, after.power[0] / state.power[0]
            if absorber or not settled or not after.memory or abs(kept - before) < 1e-10:
                return float(safe_log(kept))
            state = state.evolve(memory=after.memory, clock=state.clock + period, round_trip=state.round_trip + 1)
        raise ValueError(f"The transmission of {label(element)} does not settle under CW light. Use simulate.")

    @cached_property
    def _lowest_threshold(self) -> tuple[float, SpectralSample]:
        """The lowest threshold of any frequency, in watts, and the gain lines and filters at that frequency."""
        gain, reabsorption = np.transpose([(o.gain_per_watt, o.reabsorption) for o in self.overlaps])

        def per_watt(lines: Real, logs: Real) -> Real:
            """The reciprocal of the threshold at each frequency."""
            logs = logs + self._flat_logs.sum()
            gained, absorbed = gain @ lines[: len(gain)], reabsorption @ lines[len(gain) :]
            return np.asarray((logs > LOG_BLOCKED) * gained / np.maximum(absorbed - logs, 1e-200))

        light = self._spectrum.best(per_watt)
        highest = float(per_watt(light.lines, light.filters.sum()))
        return (0.0 if highest > 1e100 else 1 / highest if highest else math.inf), light

    @property
    def threshold(self) -> float:
        """The threshold pump power of this mode in watts, at its best frequency. Infinite if the light is blocked."""
        return self._lowest_threshold[0]

    def steady_state(self, pump: float) -> SteadyState:
        """The laser at `pump` watts, with the gain saturated so far that no frequency has any net gain left."""
        from scipy.optimize import brentq  # slow to import, and only needed here

        threshold, light = self._lowest_threshold
        if pump <= threshold * (1 + 1e-9):
            dark = np.zeros(len(self.q))
            return SteadyState(
                dark, dark, [o.ions(pump, dark[o.cells], np.ones(2)) for o in self.overlaps], light.heights
            )
        # Saturation may favour another frequency, and two different gain media may lase at two frequencies at once.
        # So power is moved to the frequency with the most net gain until none has an excess (the Frank-Wolfe method).
        state = self._saturated(pump, light)
        for tolerance in np.geomspace(1e-4, 1e-2, 40):  # it loosens, as two frequencies converge slowly
            gains = self._line_weights(state)
            candidate = self._spectrum.best(partial(self._net_gain, gains))
            net_gains = (gains * light.lines).reshape(2, -1).sum(axis=0)
            if self._excess_gain(candidate, light, state) < tolerance * np.abs(net_gains).sum() + 1e-12:
                return state

            def excess(share: float, light: SpectralSample = light, candidate: SpectralSample = candidate) -> float:
                return self._excess_gain(candidate, light, self._saturated(pump, light.mixed(candidate, share)))

            light = candidate if excess(1) >= 0 else light.mixed(candidate, brentq(excess, 0, 1, xtol=1e-6))
            state = self._saturated(pump, light)
        raise ValueError(_NOT_CONVERGED)

    def bleaching(self, state: SteadyState) -> float:
        """d(ln T)/d(ln P) of all saturable losses together."""
        steps = (
            self._log_transmission(c, 1.01 * state.powers[c]) - self._log_transmission(c, state.powers[c] / 1.01)
            for c in self._saturable
        )
        return sum(steps) / (2 * math.log(1.01))

    def _net_gain(self, gains: Real, lines: Real, logs: Real) -> Real:
        """The net gain exponent at each frequency, up to a constant. Blocked frequencies get a very low value."""
        return np.where(logs + self._flat_logs.sum() > LOG_BLOCKED, gains @ lines + logs, -1e9)

    def _line_weights(self, state: SteadyState) -> Real:
        """The round trip's gain exponent per unit height of each of a sample's `lines`. Absorption is negative."""
        excited = [np.sum(o.gain_per_ion * ions) for o, ions in zip(self.overlaps, state.ions, strict=True)]
        return np.array(excited + [-o.reabsorption for o in self.overlaps])

    def _excess_gain(self, candidate: SpectralSample, light: SpectralSample, state: SteadyState) -> float:
        """The net gain exponent of `candidate` minus that of `light`, at the inversion of `state`."""
        return float(
            self._line_weights(state) @ (candidate.lines - light.lines) + (candidate.filters - light.filters).sum()
        )

    def _saturated(self, pump: float, light: SpectralSample) -> SteadyState:
        """The steady state for light of a given spectrum.

        The logarithm of the power in a cell is an overall `level` plus a `profile` along the route. For a fixed
        profile, a root search finds the level at which gain equals loss. The cells' gains then give a new profile, and
        this is repeated until it converges. Gain thus equals loss in every iteration, however large the unsaturated
        gain is.
        """
        from scipy.special import exprel  # slow to import, and only needed here

        profile, level, change = np.zeros(len(self.q)), math.log(pump), 1.0
        amplifying = np.concatenate([o.cells.ravel() for o in self.overlaps])

        @cache
        def trip(level: float) -> SteadyState:
            powers, logs, ions = np.exp(level + profile), self._flat_logs + light.filters, []
            for overlap, heights in zip(self.overlaps, light.heights, strict=True):
                ions.append(overlap.ions(pump, powers[overlap.cells], heights))
                logs[overlap.cells] = overlap.exponents(ions[-1], heights)
            for cell in self._saturable:
                logs[cell] += self._log_transmission(cell, powers[cell]) - self._small_signal_logs[cell]
            return SteadyState(powers, logs, ions, light.heights)

        history: list[tuple[Real, Real]] = []
        for _ in range(300):
            trip.cache_clear()
            level = _zero_of_net_gain(lambda level: trip(level).logs.sum(), level, change, math.log(1e12 * pump))
            _, logs, ions, heights = trip(level)
            entering = np.cumsum(logs) - logs
            wanted = entering.copy()
            wanted[amplifying] += np.log(exprel(logs[amplifying]))  # the mean over the slice
            if level <= _LOG_MIN_POWER or (change := np.abs(wanted - profile).max()) < 1e-7:
                return SteadyState(np.exp(level + entering) * (level > _LOG_MIN_POWER), logs, ions, heights)
            history = [*history[-11:], (profile, wanted - profile)]
            profile = _anderson_step(history, damping=1 / (1 + np.ptp(entering) / 4)) if len(history) > 1 else wanted
        raise ValueError(_NOT_CONVERGED)


def _anderson_step(history: list[tuple[Real, Real]], damping: float) -> Real:
    """The next guess of a fixed-point iteration, by Anderson acceleration of the earlier (guess, residual) pairs."""
    guesses, residuals = np.transpose(history, (1, 2, 0))
    weights = np.linalg.lstsq(np.diff(residuals), residuals[:, -1], rcond=1e-8)[0]
    moved = guesses + damping * residuals
    step = moved[:, -1] - np.diff(moved) @ weights - guesses[:, -1]
    return np.asarray(guesses[:, -1] + step / max(1, np.abs(step).max()))


def _zero_of_net_gain(growth: Callable[[float], float], start: float, step: float, highest: float) -> float:
    """ln of the power at which the net gain `growth` falls through 0. It is bracketed outwards from `start`."""
    from scipy.optimize import brentq  # slow to import, and only needed here

    sign, near = (1 if growth(start) > 0 else -1), start
    while sign * growth(far := min(max(near + sign * step, _LOG_MIN_POWER), highest)) > 0:
        if far == highest:
            raise ValueError("The CW power grows without limit, because the cavity has no loss. Add an OutputCoupler.")
        if far == _LOG_MIN_POWER:
            return far
        near, step = far, 2 * step
    return float(brentq(growth, near, far, xtol=1e-10))
