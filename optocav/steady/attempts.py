"""Trying one start after another, until one leads to a pulse."""

from collections.abc import Callable, Iterable
from typing import TypeVar

from optocav.errors import DivergenceError, NoModeError
from optocav.judging.verdict import Verdict
from optocav.steady.not_found import NotFound

T = TypeVar("T")


def first_success(attempts: Iterable[Callable[[], T]]) -> T:
    """The first result. If all attempts fail it raises the last failure, but NOT_LASING only if none saw light."""
    failures: list[NotFound] = []
    for attempt in attempts:
        try:
            return attempt()
        except NotFound as error:
            failures.append(error)
        except NoModeError as error:
            failures.append(NotFound(Verdict.NO_MODE, str(error)))
        except DivergenceError as error:
            failures.append(NotFound(Verdict.NO_PULSE, f"The light ran away. {error}"))
    raise [failure for failure in failures if failure.verdict is not Verdict.NOT_LASING or failure is failures[0]][-1]
