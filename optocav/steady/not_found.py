"""The exception with which a search for the steady pulse gives up."""

from optocav.judging.verdict import Verdict


class NotFound(Exception):
    """A search has ended without a pulse."""

    def __init__(self, verdict: Verdict, reason: str = "") -> None:
        super().__init__(reason)
        self.verdict, self.reason = verdict, reason
