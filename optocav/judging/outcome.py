"""The outcomes of a run, each with its meaning and a hint."""

import enum


class Outcome(enum.StrEnum):
    """How a run ended. A member equals its name as text, which is what a sweep's table holds."""

    MODE_LOCKED = "MODE_LOCKED"
    MULTI_PULSE = "MULTI_PULSE"
    CW = "CW"
    Q_SWITCHED = "Q_SWITCHED"
    PERIOD_DOUBLED = "PERIOD_DOUBLED"
    UNSTEADY = "UNSTEADY"
    NOT_LASING = "NOT_LASING"
    DIVERGED = "DIVERGED"

    @property
    def meaning(self) -> str:
        """The outcome in words."""
        return _MEANINGS[self]

    @property
    def hint(self) -> str:
        """What to try next."""
        return _HINTS[self]


AGAINST_Q_SWITCHING = (
    "With a saturable absorber, raise the pump power, focus more tightly in the gain medium or on the absorber, or "
    "lower its modulation depth. A Kerr-lens laser more often needs less pump power, or more negative GDD."
)
_MEANINGS = {
    Outcome.MODE_LOCKED: "one steady pulse",
    Outcome.MULTI_PULSE: "several pulses, or a pulse on a background",
    Outcome.CW: "continuous light, no pulse",
    Outcome.Q_SWITCHED: "the energy comes in bursts",
    Outcome.PERIOD_DOUBLED: "the field repeats only every second, fourth or eighth round trip",
    Outcome.UNSTEADY: "the light has not settled",
    Outcome.NOT_LASING: "the light dies away",
    Outcome.DIVERGED: "the power or the beam size grew without limit",
}
_HINTS = {
    Outcome.MODE_LOCKED: "Check that the numbers stay the same in a longer run, and with twice the time window, half "
    "the time step and twice the slices.",
    Outcome.MULTI_PULSE: "Lower the pump power or the gain, or make the GDD more negative. If the run was short, "
    "continue it: one pulse may still win.",
    Outcome.CW: "Start from a pulse, or move the crystal to where the Kerr sensitivity is higher. Noisy light may "
    "still mode-lock in a longer run. A pulse that is longer than the time window also looks like CW light.",
    Outcome.Q_SWITCHED: f"{AGAINST_Q_SWITCHING} If steady_pulse finds a stable pulse, start the run from its state.",
    Outcome.PERIOD_DOUBLED: "Lower the pump power or the gain, or make the GDD more negative.",
    Outcome.UNSTEADY: "First continue the run, unless a warning says that it has stopped changing. If it still does "
    "not settle, lower the pump power or the gain, make the GDD more negative, or move away from the stability edge.",
    Outcome.NOT_LASING: "Raise the pump power or the gain, lower the losses, or match the mode's radius to the pump's.",
    Outcome.DIVERGED: "Check the element that result.failure names, and see whether cavity.stability() lies between -1 "
    "and 1. result.state is the last state before the run diverged.",
}
