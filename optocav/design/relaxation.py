"""The relaxation oscillation of CW light, from the rate equations linearised about their rest."""

import math

import attrs
import numpy as np

from optocav._physics import Real
from optocav._text import quantity
from optocav.cavity import Cavity
from optocav.design.cw_balance import Balance
from optocav.design.cw_route import CellRoute, cold_mode

GROUPS = 100
"""Points whose ions recover at nearly one rate are merged, into at most this many groups."""


@attrs.frozen
class RelaxationOscillation:
    """A small disturbance of the power goes as exp(−damping_rate·t)·cos(2π·frequency·t).

    Attributes:
        frequency: In Hz. It is 0 if the power returns without ringing.
        damping_rate: In 1/s. It is negative if a saturable absorber makes the oscillation grow, towards Q-switching.
    """

    frequency: float
    damping_rate: float

    def __str__(self) -> str:
        ringing = f"Rings at {quantity(self.frequency, 'Hz')}" if self.frequency else "Does not ring"
        trend = "dies away" if self.damping_rate > 0 else "grows"
        return (
            f"{ringing}, and a disturbance {trend} with a time constant of {quantity(1 / abs(self.damping_rate), 's')}."
        )


def relaxation_oscillation(cavity: Cavity) -> RelaxationOscillation:
    """How the light of `cw_output` rings when it is disturbed.

    Each place of each gain saturates by itself, and saturable losses follow the power at once. The result is exact
    to first order in the loss of a round trip. A pulse bleaches an absorber far more than CW light does, so for a
    mode-locked laser ask `steady_pulse`.

    Raises:
        ValueError: If the cavity has no `PumpedGain`, or is below its threshold.
    """
    from scipy.special import exprel  # slow to import, and only needed here

    route = CellRoute(cavity)
    balance = Balance(route, cold_mode(route.matrices(route.pump)))
    rest = balance.at_rest(route.pump)
    if not rest.powers.any():
        raise ValueError(f"The laser is below its threshold at {route.pump:g} W of pump, so nothing oscillates.")
    powers, rates, couplings = rest.powers * exprel(rest.logs), [], []
    for medium, overlap, ions, heights in zip(route.media, balance.overlaps, rest.ions, rest.heights, strict=True):
        excited, stimulated = overlap.transitions(powers[overlap.cells], heights)
        rates.append(np.ravel(1 + stimulated) / medium.gain.lifetime)
        drain = (stimulated * ions - excited) / medium.gain.lifetime
        couplings.append(np.ravel(heights[0] * overlap.gain_per_ion * drain) / route.round_trip_time)
    root = _root(np.concatenate(rates), np.concatenate(couplings), balance.bleaching(rest) / route.round_trip_time)
    return RelaxationOscillation(root.imag / (2 * math.pi), -root.real)


def _root(rates: Real, couplings: Real, growth: float) -> complex:
    """The root of s = growth − Σ couplings/(s + rates) that rings fastest, or else the one that lasts longest."""
    logs = np.log(rates / rates.min())
    groups = np.unique((logs / (logs.max() or 1) * (GROUPS - 1)).astype(int), return_inverse=True)[1]
    weights = np.abs(couplings) + 1e-100
    mean_rates = np.bincount(groups, weights * rates) / np.bincount(groups, weights)
    sums = np.bincount(groups, couplings)
    matrix = np.diag([growth, *-mean_rates])
    matrix[0, 1:], matrix[1:, 0] = np.sqrt(np.abs(sums)), -np.sign(sums) * np.sqrt(np.abs(sums))
    roots = np.linalg.eigvals(matrix).astype(complex)
    return complex(max(roots, key=lambda s: (s.imag if s.imag > 0.01 * abs(s) else -abs(s.imag), s.real)))
