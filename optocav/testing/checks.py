"""A test of the rules that every element must follow."""

import copy
from contextlib import suppress

import attrs
import numpy as np
from hypothesis import HealthCheck, given, settings

from optocav import _checks
from optocav.elements import Element, LossElement
from optocav.elements.base import checked_screen, has_screen, label, pass_through
from optocav.files.description import stable_repr
from optocav.grid import TimeGrid
from optocav.state import BeamState
from optocav.testing.strategies import WAVELENGTH, states
from optocav.units import fs, nJ, ps
from optocav.wave import screens


def check_element(
    element: Element, *, wavelength: float = WAVELENGTH, grid: TimeGrid | None = None, examples: int = 60
) -> None:
    """Test an element by sending random states through it, with round and with astigmatic beams.

    It tries `examples` states at this `wavelength`, on `grid` or else on several small grids. They are the same on each
    call.

    Raises:
        AssertionError: If the element changes its input or itself, gives different results for the same state,
            returns a field that is not finite or a beam that is not confined, or is a `LossElement` and adds energy.
            Also if its `transmission` depends on frequency instead of time, or if its `transverse_screen` amplifies,
            is not finite, or is not an even function of x and y.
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
        if fault := _propagation_fault(element, state):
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
    """Whether `transmission` is a function of frequency, where it should be one of time.

    Doubling the time window puts a new frequency between each two, and halving the time step puts a new time between
    each two. Every other value of a spectrum therefore stays the same under the first change, but not under the second.
    """
    if type(element).propagate is not LossElement.propagate:
        return False
    for dt in (3 * fs, 100 * fs, 3 * ps, *([grid.dt] if grid else [])):
        grids = TimeGrid(128, dt), TimeGrid(256, dt), TimeGrid(256, dt / 2)
        pulses = (BeamState.gaussian(g, wavelength, 0.1j, energy=1 * nJ, duration=8 * dt) for g in grids)
        with suppress(ValueError), np.errstate(all="ignore"):  # the element may work on one particular grid only
            first, longer, finer = (np.broadcast_to(element.transmission(p), p.E.shape) * 1.0 for p in pulses)
            if np.abs(finer[::2] - first).max() > 1e3 * np.abs(longer[::2] - first).max() + 1e-9:
                return True
    return False


def _screen_fault(element: Element, wavelength: float) -> str | None:
    """What is wrong with the element's `transverse_screen`, as the end of a sentence, or None."""
    x, y = np.geomspace(1e-6, 0.03, 500) * np.random.default_rng(0).uniform(-1, 1, (2, 500))
    places, contents = np.array([x, y]), _field_values(element)
    try:
        screens.is_round(element, wavelength)
        first, second = (checked_screen(element, wavelength, x, y).copy() for _ in range(2))
    except (ValueError, TypeError) as error:
        raise AssertionError(f"{label(element)} fails: {error}") from error
    if not np.array_equal(places, [x, y]) or _field_values(element) != contents:
        return "changes itself, or x or y, in transverse_screen."
    return None if np.array_equal(first, second) else "gives two answers for one place in transverse_screen."


def _field_values(element: Element) -> str:
    """The element's fields as text, to compare before and after a call."""
    fields = {field.name: getattr(element, field.name) for field in attrs.fields(type(element))}
    return str({key: stable_repr(value) for key, value in fields.items()})


def _propagation_fault(element: Element, state: BeamState) -> str | None:
    """What is wrong with the way the element propagates `state`, as the end of a sentence, or None."""
    original, contents = copy.deepcopy(state), _field_values(element)
    try:
        with np.errstate(all="ignore"):
            first, second = pass_through(state, element), pass_through(state, element)
    except (ValueError, TypeError) as error:
        if "read-only" in str(error):
            return "writes into its input. Make new arrays, and return state.evolve(...)."
        raise AssertionError(f"{label(element)} fails: {error}") from error
    if state != original:
        return "changes its input. Make new arrays, and return state.evolve(...)."
    if _field_values(element) != contents:
        return "changes itself. Keep values between passes in state.memory, with state.remember."
    if first != second:
        return "gives two answers for one state. Seed its noise from state.seed and state.round_trip."
    if (first.seed, first.round_trip) != (state.seed, state.round_trip):
        return "drops what the state carries. Return state.evolve(...), not a new BeamState."
    if isinstance(element, LossElement) and first.energy > original.energy * (1 + 1e-12):
        return "is a LossElement, but adds energy. For a gain, subclass Element instead."
    return None
