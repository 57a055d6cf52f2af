"""Whether the stability margin of a steady pulse is wide enough to trust, and to build a laser on."""

import math
from collections.abc import Iterator, Sequence

from optocav.cavity import Cavity
from optocav.judging.disturbance import NEUTRAL, Disturbance
from optocav.judging.scales import lifetime_in_round_trips
from optocav.judging.verdict import Verdict
from optocav.observables.self_focusing import NEAR_COLLAPSE, KerrLoad

LEAST_DECAY = 1e-4
"""The least decay per round trip that counts as safe. Noise, or a small error of the model, could undo a smaller one.

A design search needs it too: without it, the shortest pulse would be the one that only just beats CW light.
"""

LEAST_DAMPING = 0.02
"""The least decay of the relaxation oscillation, per radian of its phase, that a design must have."""


def thin_margin_warnings(
    cavity: Cavity, disturbances: Sequence[Disturbance], cw_growth: float, shed: float | None
) -> Iterator[str]:
    """Warnings for a verdict that rests on too small a margin. A clear instability needs none.

    Args:
        cavity: The laser.
        disturbances: Those of its steady pulse, worst first.
        cw_growth: The growth of weak CW light in a round trip.
        shed: The share of its energy that the pulse sheds as dispersive waves in a round trip, if the time window has
            an absorbing boundary. In a real laser that light piles up where CW light barely decays.
    """
    thin, lifetime = [], lifetime_in_round_trips(cavity) or math.inf
    thinnest = {Verdict.CW_BREAKTHROUGH: LEAST_DECAY if shed is None else max(2 * LEAST_DECAY, shed)}
    # A slow inversion damps its relaxation oscillation by at least 1/(2·lifetime), which may be far below LEAST_DECAY.
    thinnest[Verdict.Q_SWITCHING] = 0.1 / lifetime
    for disturbance in disturbances:
        least = thinnest.get(disturbance.kind, LEAST_DECAY)
        harmless = disturbance._is_frequency_shift and disturbance.growth < 0
        if disturbance.growth > least:
            return
        if disturbance.growth > -least and not harmless:
            thin.append(disturbance)
    for disturbance in thin:
        if disturbance.kind is Verdict.CW_BREAKTHROUGH and disturbance.growth == cw_growth:
            what = f"The gain over CW, {-200 * cw_growth:+.2g} % per round trip,"
        else:
            what = f"The stability margin against {disturbance.kind.name}, {-disturbance.growth:+.1e} per round trip,"
        yield (
            f"{what} is too thin to trust: a real laser may be stable or not. "
            "The result's advice() lists changes that widen the margin."
        )


def design_faults(disturbances: Sequence[Disturbance], kerr: KerrLoad | None, with_margin: bool) -> dict[str, float]:
    """What keeps a pulse from being safe to build a laser on. Each fault is given in words, with its size.

    Without `with_margin`, only a disturbance that grows is a fault.
    """
    faults = {}
    for disturbance in disturbances:
        least = LEAST_DAMPING * disturbance.angle if disturbance.kind is Verdict.Q_SWITCHING else LEAST_DECAY
        excess = disturbance.growth + (least if with_margin and not disturbance._is_frequency_shift else -NEUTRAL)
        size = math.log1p(max(excess, 0) / (least or LEAST_DECAY))
        faults[f"the margin against {disturbance.kind.name} is too thin"] = size
    if with_margin and kerr:
        faults["the beam nears self-focusing collapse"] = 10 * max(kerr.contraction / NEAR_COLLAPSE - 1, 0)
    return {what: size for what, size in faults.items() if size}
