"""The exception with which a search for the steady pulse gives up."""

from optocav.judging.verdict import Verdict


class NotFound(Exception):
    """The search ended without a pulse. `verdict` and `reason` go into the `SteadyPulse` that the user gets."""

    def __init__(self, verdict: Verdict, reason: str = "") -> None:
        super().__init__(reason)
        self.verdict, self.reason = verdict, reason
