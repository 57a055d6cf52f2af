"""What the workbench tells its user when something goes wrong."""

from typing import Literal, NamedTuple


class Message(NamedTuple):
    """A line for the user. `about` is the key of the parameter that it concerns, if there is one."""

    text: str
    kind: Literal["note", "warning", "error"] = "error"
    about: str | None = None


def explanation(error: BaseException) -> str:
    """An error as text for the page. The types that optocav raises need only their message; others are named too."""
    if isinstance(error, ValueError | TypeError | OSError) and str(error):
        return str(error)
    return f"{type(error).__name__}: {error}"
