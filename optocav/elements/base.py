"""What an element is, and the two kinds that need only a formula."""

import abc
import inspect
import math
from functools import singledispatch
from typing import Any, Self, TypeGuard

import attrs
import numpy as np
from numpy.typing import ArrayLike

from optocav import _checks, abcd
from optocav._physics import LIGHT_SPEED, Complex, Real
from optocav.elements.text import describe
from optocav.errors import DivergenceError
from optocav.grid import TimeGrid
from optocav.state import BeamState


@attrs.frozen
class Element(abc.ABC):
    """Anything that light passes or bounces off. Subclass it under `@attrs.frozen` and write `propagate`.

    The other members have defaults that suit a thin element. Every element takes the keyword `name`.
    """

    name: str | None = attrs.field(default=None, kw_only=True, validator=_checks.of_type(str))

    def __new__(cls, *args: Any, **kwargs: Any) -> Self:
        if "__attrs_attrs__" not in vars(cls):
            init = vars(cls).get("__init__")
            declares = not init and inspect.get_annotations(cls) and (args or set(kwargs) - {"name"})
            # An __init__ that never calls its parent's would set attributes, which a frozen class forbids.
            if declares or (init and "__init__" not in init.__code__.co_names):
                raise TypeError(
                    f"{cls.__name__}: put @attrs.frozen above its class line, and declare its fields as in "
                    "`radius: float`, without an __init__."
                )
        elif issubclass(cls, LossElement) and "transmission" in attrs.fields_dict(cls):
            raise TypeError(f"{cls.__name__}: a field cannot be called transmission, which is the method's name.")
        return super().__new__(cls)

    @abc.abstractmethod
    def propagate(self, state: BeamState) -> BeamState:
        """The state after one pass. It must change neither the element nor `state`."""

    def ray_matrix(self, wavelength: float) -> Complex:
        """The matrix at vanishing power, of shape (2, 2, 2): plane, row, column.

        By default it is inferred from what `propagate` does to a faint beam.
        """
        grid = TimeGrid(192, 1e-14)
        faint = BeamState(grid=grid, wavelength=wavelength, E=np.full(grid.samples, 1e-9), q=1j)
        return abcd.infer(lambda q: pass_through(faint.evolve(q=np.tile(q, 64)), self).q[..., 96:99])

    @property
    def path_length(self) -> float:
        """The geometric length of one pass, in metres."""
        return 0.0

    def transit_time(self, wavelength: float) -> float:
        """The group delay of one pass, in seconds."""
        return self.path_length / LIGHT_SPEED

    def spectral_phase(self, wavelength: float, omega: Real) -> Real:
        """The phase that one pass gives the component at ω₀ + Ω, less its constant and linear parts."""
        return np.zeros_like(omega)

    def transverse_screen(self, x: Real, y: Real, wavelength: float) -> ArrayLike:
        """The factor on the field's amplitude, real or complex, at the tangential and sagittal distances x and y.

        Write it for a mask or a phase screen. A wave then meets it in place of `propagate` or `transmission`.
        It must be even in x and in y.
        """
        raise NotImplementedError

    def flipped(self) -> "Element":
        """The element as light meets it on the way back."""
        return self

    def without_apertures(self) -> "Element":
        """The element as `cavity.stability()` sees it. A thin aperture needs no override."""
        return self

    @property
    def amplifies(self) -> bool:
        """Whether `history.gain` counts this element."""
        return False

    @property
    def memory_key(self) -> str:
        """The key for what this element keeps in `state.memory`: its name, or else its class's."""
        return self.name or type(self).__name__

    def __str__(self) -> str:
        return describe(self)

    def _repr_mimebundle_(self, **_: Any) -> dict[str, str]:
        return {"text/plain": str(self)}


@attrs.frozen
class LossElement(Element):
    """An element that only removes power. Subclass it under `@attrs.frozen` and write `transmission`."""

    @abc.abstractmethod
    def transmission(self, state: BeamState) -> ArrayLike:
        """The power ratio, from 0 to 1: one number, or one for each time sample."""

    def propagate(self, state: BeamState) -> BeamState:
        return state.evolve(E=state.E * np.sqrt(checked_ratio(self, self.transmission(state), state.E.shape)))

    def ray_matrix(self, wavelength: float) -> Complex:
        return abcd.identity()


@attrs.frozen
class LinearOptic(Element):
    """An element that a ray matrix, a throughput and a spectral phase describe in full."""

    def throughput(self, wavelength: float, omega: Real) -> Real | float:
        """The power ratio at ω₀ + Ω: a number if it is the same at every frequency."""
        return 1.0

    def ray_matrix(self, wavelength: float) -> Complex:
        return abcd.identity()

    def propagate(self, state: BeamState) -> BeamState:
        state = state._transformed(self.ray_matrix(state.wavelength))
        response = response_of(self, state.wavelength, state.grid.omega)
        if isinstance(response, np.ndarray):
            return state.filtered(response)
        return state if response == 1 else state.evolve(E=state.E * response)


def is_linear(element: Element) -> TypeGuard[LinearOptic]:
    """Whether it is a linear optic that inherits `propagate`, so that its three formulas say all."""
    return isinstance(element, LinearOptic) and type(element).propagate is LinearOptic.propagate


def response_of(optic: LinearOptic, wavelength: float, omega: Real) -> Any:
    """The factor on the amplitude at ω₀ + Ω: a number if it can be."""
    magnitude, phase = np.sqrt(optic.throughput(wavelength, omega)), optic.spectral_phase(wavelength, omega)
    return magnitude * np.exp(1j * phase) if phase.any() else magnitude


def added_later(absent: Any) -> dict[str, Any]:
    """The metadata of an argument that stored cavities may lack, with the value that its absence stands for.

    That value is left out of a description, so a cavity keeps the fingerprint that older checkpoints hold.
    """
    return {"absent": absent}


def label(element: Element) -> str:
    """How messages refer to an element."""
    kind = type(element).__name__
    return kind if element.name is None else f"{kind} {element.name!r}"


@singledispatch
def pass_through(state: BeamState, element: Element) -> BeamState:
    """The state after an element, in the state's own beam model.

    For a Gaussian beam that is `element.propagate(state)`. The full wave registers its own version.
    """
    return propagated(element, state)


def propagated(element: Element, state: BeamState) -> BeamState:
    """`element.propagate(state)`, with a clear error if that is no state on the same grid."""
    after: Any = element.propagate(state)
    if not isinstance(after, BeamState):
        raise TypeError(
            f"{label(element)}: propagate returned {type(after).__name__}. "
            "It must return a BeamState, such as state.evolve(E=...)."
        )
    if after.grid != state.grid or after.wavelength != state.wavelength:
        raise ValueError(f"{label(element)}: propagate must keep the state's grid and wavelength.")
    return after


def checked_ratio(
    element: LossElement, transmission: ArrayLike, shape: tuple[int, ...], method: str = "transmission"
) -> Real:
    """What the element's `method` returned, with a clear error if that is no power ratio of this `shape`."""
    ratio = np.asarray(transmission)
    if ratio.dtype.kind not in "fiub":
        found = "None" if ratio.dtype.kind == "O" and ratio.ndim == 0 else f"{ratio.dtype} values"
        raise TypeError(f"{label(element)}: {method} must return real power ratios, not {found}.")
    if ratio.shape not in {(), shape}:
        raise ValueError(
            f"{label(element)}: {method} returned shape {ratio.shape}, not one number or one for each sample, {shape}."
        )
    ratio = ratio.astype(float, copy=False)
    low, high = ratio.min(), ratio.max()
    if math.isnan(low):
        raise DivergenceError("The transmission is NaN.")
    if low < 0 or high > 1 + 1e-12:
        raise ValueError(
            f"{label(element)}: {method} returned {low if low < 0 else high:g}, but a loss passes a "
            "power ratio between 0 and 1. For gain, subclass Element."
        )
    return ratio


def has_screen(element: Element) -> bool:
    """Whether it has a `transverse_screen`, and no subclass has since changed what it does."""
    methods = {"transverse_screen", "propagate", "transmission"}
    owner = next(cls for cls in type(element).__mro__ if methods & vars(cls).keys())
    return owner is not Element and "transverse_screen" in vars(owner)


def checked_screen(element: Element, wavelength: float, x: Real, y: Real) -> Complex:
    """What `element.transverse_screen` returns, with a clear error if that is no passive factor for each place."""
    with np.errstate(all="ignore"):
        factors = np.asarray(element.transverse_screen(x, y, wavelength))
    if factors.dtype.kind not in "fiubc" or factors.shape not in {(), x.shape}:
        raise TypeError(f"{label(element)}: transverse_screen must return one number for each x and y.")
    if not (highest := np.abs(factors.astype(complex)).max()) <= 1 + 1e-12:
        raise ValueError(f"{label(element)}: transverse_screen returned a factor of size {highest:g}, not 0 to 1.")
    return np.broadcast_to(factors.astype(complex), x.shape)


def is_inferred(element: Element) -> bool:
    """Whether its `propagate` has no `ray_matrix` written for it, as when a subclass replaces only the former."""
    owner = next(cls for cls in type(element).__mro__ if {"ray_matrix", "propagate"} & vars(cls).keys())
    return "ray_matrix" not in vars(owner)


def cold_matrix(element: Element, wavelength: float) -> Complex:
    """`element.ray_matrix`, but never a parent's matrix for a subclass that propagates in its own way."""
    return Element.ray_matrix(element, wavelength) if is_inferred(element) else element.ray_matrix(wavelength)
