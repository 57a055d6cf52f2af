"""Self-starting: whether a pulse grows out of the CW light by itself, and how long that takes."""

from optocav.starting.driver import self_starting
from optocav.starting.result import SelfStarting

__all__ = ["SelfStarting", "self_starting"]
