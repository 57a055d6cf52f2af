"""Trying one starting point after another, until one of them leads to a pulse."""

from collections.abc import Callable, Iterable
from typing import TypeVar

from optocav.errors import DivergenceError, NoModeError
from optocav.judging.verdict import Verdict
from optocav.steady.not_found import NotFound

T = TypeVar("T")


def first_success(attempts: Iterable[Callable[[], T]]) -> T:
    """The result of the first attempt that succeeds.

    Raises:
        NotFound: The last failure, if all attempts fail. It is NOT_LASING only if no attempt found any light.
    """
    failures: list[NotFound] = []
    for attempt in attempts:
        try:
            return attempt()
        except NotFound as error:
            failures.append(error)
        except NoModeError as error:
            failures.append(NotFound(Verdict.NO_MODE, str(error)))
        except DivergenceError as error:
            failures.append(NotFound(Verdict.NO_PULSE, f"The search for a pulse diverged. {error}"))
    raise [failure for failure in failures if failure.verdict is not Verdict.NOT_LASING or failure is failures[0]][-1]
