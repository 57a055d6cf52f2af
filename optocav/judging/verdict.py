"""The verdicts on a steady pulse, each with its meaning and a hint."""

import enum

from optocav.judging.outcome import AGAINST_Q_SWITCHING, Outcome


class Verdict(enum.StrEnum):
    """Whether the pulse is stable, which disturbance breaks it, or why there is no pulse.

    A member equals its name as text, which is what a sweep's table holds.
    """

    STABLE = "STABLE"
    Q_SWITCHING = "Q_SWITCHING"
    CW_BREAKTHROUGH = "CW_BREAKTHROUGH"
    PERIOD_DOUBLING = "PERIOD_DOUBLING"
    BEAM_SHAPE = "BEAM_SHAPE"
    PULSE_SHAPE = "PULSE_SHAPE"
    NO_PULSE = "NO_PULSE"
    NOT_LASING = "NOT_LASING"
    NO_MODE = "NO_MODE"
    SECOND_PULSE = "SECOND_PULSE"

    @property
    def meaning(self) -> str:
        """The verdict in words."""
        return _MEANINGS[self]

    @property
    def hint(self) -> str:
        """What usually helps. `SteadyPulse.advice` works out what helps one particular laser."""
        return _HINTS[self]


_MEANINGS = {
    Verdict.STABLE: "one pulse that recovers from every small disturbance",
    Verdict.Q_SWITCHING: "relaxation oscillations grow, so the pulse energy comes in bursts",
    Verdict.CW_BREAKTHROUGH: "weak CW light grows beside the pulse",
    Verdict.SECOND_PULSE: "weak light grows beside the pulse, and becomes a second pulse",
    Verdict.PERIOD_DOUBLING: "the pulse alternates from one round trip to the next",
    Verdict.BEAM_SHAPE: "the beam's size oscillates or drifts away",
    Verdict.PULSE_SHAPE: "the pulse's duration or spectrum oscillates or drifts away",
    Verdict.NO_PULSE: "no steady pulse was found",
    Verdict.NOT_LASING: "the gain is below the loss, even for a pulse",
    Verdict.NO_MODE: "the resonator is not stable, so it confines no beam",
}
_HINTS = {
    Verdict.STABLE: "See whether the laser starts by itself, and how far each spacing may be off.",
    Verdict.Q_SWITCHING: AGAINST_Q_SWITCHING,
    Verdict.CW_BREAKTHROUGH: "Lower the pump power, or give the pulse more advantage over CW light, with a stronger "
    "Kerr-lens effect or a deeper absorber. More negative GDD also helps a soliton.",
    Verdict.SECOND_PULSE: "Lower the pump power, or make the GDD more negative, so that one soliton can carry "
    "the energy.",
    Verdict.PERIOD_DOUBLING: Outcome.PERIOD_DOUBLED.hint,
    Verdict.BEAM_SHAPE: "Move a curved mirror or the crystal a little, away from the stability edge, or lower the "
    "pump power.",
    Verdict.PULSE_SHAPE: "Lower the nonlinear phase of a round trip, with less pump power or more negative GDD.",
    Verdict.NO_PULSE: "Check that the net GDD is negative, and that a Kerr lens or an absorber favours a pulse.",
    Verdict.NOT_LASING: Outcome.NOT_LASING.hint,
    Verdict.NO_MODE: "Change a spacing until (A+D)/2 lies between -1 and 1 in both planes. design.stability_map "
    "shows where it does. If no spacing is stable, check the units of the lengths and radii.",
}
