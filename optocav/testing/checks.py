"""The contract that every element must keep."""

import copy
from contextlib import suppress

import attrs
import numpy as np
from hypothesis import HealthCheck, given, settings

from optocav import _checks
from optocav.elements import Element, LossElement
from optocav.elements.base import checked_screen, has_screen, label, pass_through
from optocav.files.description import as_text
from optocav.grid import TimeGrid
from optocav.state import BeamState
from optocav.testing.strategies import WAVELENGTH, states
from optocav.units import fs, nJ, ps
from optocav.wave import screens


def check_element(
    element: Element, *, wavelength: float = WAVELENGTH, grid: TimeGrid | None = None, examples: int = 60
) -> None:
    """Send random states through an element, round and astigmatic, the same ones on each call.

    Raises:
        AssertionError: If it changes its input or itself, gives two answers for one state, returns a field
            that is not finite or a beam that is not confined, or is a `LossElement` and adds energy. Also if
            its `transmission` is a spectrum, or its `transverse_screen` amplifies, is not finite, or is not even
            in x and y.
    """
    _checks.expect("The element", element, Element)

    @settings(
        max_examples=examples,
        derandomize=True,
        database=None,
        deadline=None,
        suppress_health_check=list(HealthCheck),
        report_multiple_bugs=False,
    )
    @given(states(wavelength=wavelength, grid=grid))
    def check(state: BeamState) -> None:
        if fault := _fault(element, state):
            raise AssertionError(f"{label(element)} {fault}")

    check()
    if isinstance(element, LossElement) and _returns_a_spectrum(element, wavelength, grid):
        raise AssertionError(
            f"{label(element)} returns a spectrum as its transmission, which is applied to the samples in time. "
            "For a filter, subclass Element and return state.filtered(amplitude) from propagate."
        )
    if has_screen(element) and (fault := _screen_fault(element, wavelength)):
        raise AssertionError(f"{label(element)} {fault}")


def _returns_a_spectrum(element: LossElement, wavelength: float, grid: TimeGrid | None) -> bool:
    """Twice the window puts a new frequency between each two, and twice the sampling a new time between each two.

    So every other value of a spectrum stays as it was under the first change, and not under the second.
    """
    if type(element).propagate is not LossElement.propagate:
        return False
    for dt in (3 * fs, 100 * fs, 3 * ps, *([grid.dt] if grid else [])):
        grids = TimeGrid(128, dt), TimeGrid(256, dt), TimeGrid(256, dt / 2)
        pulses = (BeamState.gaussian(g, wavelength, 0.1j, energy=1 * nJ, duration=8 * dt) for g in grids)
        with suppress(ValueError), np.errstate(all="ignore"):  # it may be written for its own grid alone
            first, longer, finer = (np.broadcast_to(element.transmission(p), p.E.shape) * 1.0 for p in pulses)
            if np.abs(finer[::2] - first).max() > 1e3 * np.abs(longer[::2] - first).max() + 1e-9:
                return True
    return False


def _screen_fault(element: Element, wavelength: float) -> str | None:
    x, y = np.geomspace(1e-6, 0.03, 500) * np.random.default_rng(0).uniform(-1, 1, (2, 500))
    places, contents = np.array([x, y]), _contents(element)
    try:
        screens.is_round(element, wavelength)
        first, second = (checked_screen(element, wavelength, x, y).copy() for _ in range(2))
    except (ValueError, TypeError) as error:
        raise AssertionError(f"{label(element)} fails: {error}") from error
    if not np.array_equal(places, [x, y]) or _contents(element) != contents:
        return "changes itself, or x or y, in transverse_screen."
    return None if np.array_equal(first, second) else "gives two answers for one place in transverse_screen."


def _contents(element: Element) -> str:
    fields = {field.name: getattr(element, field.name) for field in attrs.fields(type(element))}
    return str({key: as_text(value) for key, value in fields.items()})


def _fault(element: Element, state: BeamState) -> str | None:
    original, contents = copy.deepcopy(state), _contents(element)
    try:
        with np.errstate(all="ignore"):
            first, second = pass_through(state, element), pass_through(state, element)
    except (ValueError, TypeError) as error:
        if "read-only" in str(error):
            return "writes into its input. Make new arrays, and return state.evolve(...)."
        raise AssertionError(f"{label(element)} fails: {error}") from error
    if state != original:
        return "changes its input."
    if _contents(element) != contents:
        return "changes itself. Keep what it remembers in the state, with state.remember."
    if first != second:
        return "gives two answers for one state. Seed its noise from state.seed and state.round_trip."
    if (first.seed, first.round_trip) != (state.seed, state.round_trip):
        return "drops what the state carries. Return state.evolve(...), not a new BeamState."
    if isinstance(element, LossElement) and first.energy > original.energy * (1 + 1e-12):
        return "is a loss, but adds energy."
    return None
