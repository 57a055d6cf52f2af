"""Everything that the page can ask for. Each action is a function of the `Bench` and of plain values."""

from optocav.interactive.actions import computing, editing, file_handling
from optocav.interactive.actions.dispatch import perform

__all__ = ["computing", "editing", "file_handling", "perform"]
