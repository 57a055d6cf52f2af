"""Calling an action by its name."""

import warnings
from collections.abc import Callable
from typing import Any

from optocav import _checks
from optocav.errors import OptocavWarning
from optocav.interactive.bench import Bench
from optocav.interactive.messages import Message, explanation

ACTIONS: dict[str, Callable[..., None]] = {}


def perform(bench: Bench, name: str, /, **arguments: Any) -> None:
    """Carry out an action. If it fails, the laser stays as it was, and `bench.message` says why."""
    bench.message = None
    if name != "drag":
        bench.drag = None
    try:
        _checks.choose("The action", name, tuple(ACTIONS))
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always", OptocavWarning)
            ACTIONS[name](bench, **arguments)
    except Exception as error:  # a user's own element may raise anything
        bench.message = Message(explanation(error), about=arguments.get("key"))
    else:
        if texts := dict.fromkeys(str(w.message) for w in caught if w.category is OptocavWarning):
            bench.message = Message(" ".join(texts), "warning")


def action(function: Callable[..., None]) -> Callable[..., None]:
    """A decorator that lets the page call a function by its name."""
    ACTIONS[function.__name__] = function
    return function
