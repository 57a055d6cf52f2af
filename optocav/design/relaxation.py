"""The relaxation oscillation of CW light, from the rate equations linearised about their steady state."""

import math

import attrs
import numpy as np

from optocav._physics import Real
from optocav._text import quantity
from optocav.cavity import Cavity
from optocav.design.cw_balance import GainBalance
from optocav.design.cw_route import CellRoute, cold_mode

MAX_GROUPS = 100
"""Points of the inversion that recover at nearly the same rate are merged, into at most this many groups."""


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
    """The frequency and the damping of the relaxation oscillation of the CW laser that `cw_output` describes.

    Each point of each gain medium saturates separately, and saturable losses follow the power instantly. The result is
    exact to first order in the loss of a round trip. A pulse bleaches an absorber far more than CW light does, so use
    `steady_pulse` for a mode-locked laser.

    Raises:
        ValueError: If the cavity has no `PumpedGain`, or is below its threshold.
    """
    from scipy.special import exprel  # slow to import, and only needed here

    route = CellRoute(cavity)
    balance = GainBalance(route, cold_mode(route.matrices(route.pump)))
    steady = balance.steady_state(route.pump)
    if not steady.powers.any():
        raise ValueError(
            f"The laser is below its threshold at {quantity(route.pump, 'W')} of pump, so it has no relaxation "
            "oscillation. Raise the pump power above design.threshold(cavity)."
        )
    powers, rates, couplings = steady.powers * exprel(steady.logs), [], []
    for medium, overlap, ions, heights in zip(route.media, balance.overlaps, steady.ions, steady.heights, strict=True):
        excited, stimulated = overlap.transitions(powers[overlap.cells], heights)
        rates.append(np.ravel(1 + stimulated) / medium.gain.lifetime)
        drain = (stimulated * ions - excited) / medium.gain.lifetime
        couplings.append(np.ravel(heights[0] * overlap.gain_per_ion * drain) / route.round_trip_time)
    root = _dominant_eigenvalue(
        np.concatenate(rates), np.concatenate(couplings), balance.bleaching(steady) / route.round_trip_time
    )
    return RelaxationOscillation(root.imag / (2 * math.pi), -root.real)


def _dominant_eigenvalue(rates: Real, couplings: Real, growth: float) -> complex:
    """The eigenvalue s of the linearised rate equations that oscillates fastest, or else decays most slowly, in 1/s.

    The eigenvalues solve s = growth − Σ couplings/(s + rates). The sum runs over the points of the inversion, each with
    its recovery rate and its coupling to the power. `growth` comes from the bleaching of saturable losses.
    """
    logs = np.log(rates / rates.min())
    groups = np.unique((logs / (logs.max() or 1) * (MAX_GROUPS - 1)).astype(int), return_inverse=True)[1]
    weights = np.abs(couplings) + 1e-100
    mean_rates = np.bincount(groups, weights * rates) / np.bincount(groups, weights)
    sums = np.bincount(groups, couplings)
    matrix = np.diag([growth, *-mean_rates])
    matrix[0, 1:], matrix[1:, 0] = np.sqrt(np.abs(sums)), -np.sign(sums) * np.sqrt(np.abs(sums))
    roots = np.linalg.eigvals(matrix).astype(complex)
    return complex(max(roots, key=lambda s: (s.imag if s.imag > 0.01 * abs(s) else -abs(s.imag), s.real)))
