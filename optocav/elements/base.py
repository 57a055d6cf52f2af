"""The base classes of all elements, and the checks on what a user's own element returns.

`Element` is the general case. A `LossElement` needs only a formula for its transmission, and a `LinearOptic` only a ray
matrix, a transmission and a spectral phase.
"""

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
from optocav.materials import Material
from optocav.state import BeamState


@attrs.frozen
class Element(abc.ABC):
    """Anything that light passes through or is reflected from.

    To write your own, subclass it under `@attrs.frozen` and define `propagate`. The other methods have defaults that
    suit a thin element.

    Attributes:
        name: An optional keyword of every element. A cavity finds the element by it, as in `cavity["crystal"]`.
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
        """Return the state after one pass. This must change neither the element nor the given `state`."""

    def ray_matrix(self, wavelength: float) -> Complex:
        """The ABCD matrix at low power, of shape (2, 2, 2): the plane (tangential first), the row and the column.

        By default it is inferred from what `propagate` does to a weak beam.
        """
        grid = TimeGrid(192, 1e-14)
        faint = BeamState(grid=grid, wavelength=wavelength, E=np.full(grid.samples, 1e-9), q=1j)
        return abcd.infer_matrix(lambda q: pass_through(faint.evolve(q=np.tile(q, 64)), self).q[..., 96:99])

    @property
    def path_length(self) -> float:
        """The geometric length of one pass, in metres."""
        return 0.0

    def transit_time(self, wavelength: float) -> float:
        """The group delay of one pass, in seconds."""
        return self.path_length / LIGHT_SPEED

    def spectral_phase(self, wavelength: float, omega: Real) -> Real:
        """The spectral phase of one pass at ω₀ + Ω, in radians, without its constant and linear terms.

        `wavelength` is the carrier's, in metres, and `omega` is the offset Ω, in rad/s.
        """
        return np.zeros_like(omega)

    def transverse_screen(self, x: Real, y: Real, wavelength: float) -> ArrayLike:
        """The real or complex amplitude transmission at the distances x (tangential) and y (sagittal) from the axis.

        Define this for a mask or a phase screen. The full wave then uses it in place of `propagate` or `transmission`.
        It must be even in x and in y, which are in metres.
        """
        raise NotImplementedError

    def flipped(self) -> "Element":
        """The element as light sees it on the return pass of a linear cavity."""
        return self

    def without_apertures(self) -> "Element":
        """The element without its internal aperture, for `cavity.stability()`. A thin aperture needs no override."""
        return self

    @property
    def amplifies(self) -> bool:
        """Whether this element is a gain, and so is included in `history.gain`."""
        return False

    @property
    def memory_key(self) -> str:
        """The key of this element's values in `state.memory`: its name or, if it has none, the name of its class."""
        return self.name or type(self).__name__

    def __str__(self) -> str:
        return describe(self)

    def _repr_mimebundle_(self, **_: Any) -> dict[str, str]:
        return {"text/plain": str(self)}


@attrs.frozen
class LossElement(Element):
    """An element that only removes power. Subclass it under `@attrs.frozen` and define `transmission`."""

    @abc.abstractmethod
    def transmission(self, state: BeamState) -> ArrayLike:
        """The power transmission, from 0 to 1: one number, or one for each time sample."""

    def propagate(self, state: BeamState) -> BeamState:
        return state.evolve(E=state.E * np.sqrt(checked_ratio(self, self.transmission(state), state.E.shape)))

    def ray_matrix(self, wavelength: float) -> Complex:
        return abcd.identity()


@attrs.frozen
class LinearOptic(Element):
    """An element that is fully described by `ray_matrix`, `throughput` and `spectral_phase`."""

    def throughput(self, wavelength: float, omega: Real) -> Real | float:
        """The fraction of the power that stays in the beam at ω₀ + Ω: one number if it is independent of Ω."""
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
    """Whether the element is a `LinearOptic` that does not override `propagate`, so its three formulas describe it."""
    return isinstance(element, LinearOptic) and type(element).propagate is LinearOptic.propagate


def response_of(optic: LinearOptic, wavelength: float, omega: Real) -> Any:
    """The optic's complex amplitude response at ω₀ + Ω. It is one number if it does not depend on Ω."""
    magnitude, phase = np.sqrt(optic.throughput(wavelength, omega)), optic.spectral_phase(wavelength, omega)
    return magnitude * np.exp(1j * phase) if phase.any() else magnitude


def added_later(absent: Any) -> dict[str, Any]:
    """Field metadata for an argument that older saved cavities lack. `absent` is the value that they imply.

    A cavity's description omits that value, so its fingerprint still matches the one in older checkpoints.
    """
    return {"absent": absent}


def label(element: Element) -> str:
    """The element's class and name, as messages show them."""
    kind = type(element).__name__
    return kind if element.name is None else f"{kind} {element.name!r}"


@singledispatch
def pass_through(state: BeamState, element: Element) -> BeamState:
    """Propagate a state through an element, with the state's own beam model.

    For a Gaussian beam that is `element.propagate(state)`. The full wave registers its own version.
    """
    return propagated(element, state)


def propagated(element: Element, state: BeamState) -> BeamState:
    """Call `element.propagate(state)`, and check that it returns a state with the same grid and wavelength."""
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
    """Check that the `transmission` returned by the element's `method` is a power ratio of this `shape`; return it."""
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
    """Whether the element has a `transverse_screen` that no subclass's `propagate` or `transmission` overrides."""
    methods = {"transverse_screen", "propagate", "transmission"}
    owner = next(cls for cls in type(element).__mro__ if methods & vars(cls).keys())
    return owner is not Element and "transverse_screen" in vars(owner)


def checked_screen(element: Element, wavelength: float, x: Real, y: Real) -> Complex:
    """Call `element.transverse_screen`, and check that it returns one factor of magnitude up to 1 for each point."""
    with np.errstate(all="ignore"):
        factors = np.asarray(element.transverse_screen(x, y, wavelength))
    if factors.dtype.kind not in "fiubc" or factors.shape not in {(), x.shape}:
        raise TypeError(f"{label(element)}: transverse_screen must return one number for each x and y.")
    if not (highest := np.abs(factors.astype(complex)).max()) <= 1 + 1e-12:
        raise ValueError(
            f"{label(element)}: transverse_screen returned a factor of size {highest:g}, not 0 to 1. "
            "A screen cannot amplify."
        )
    return np.broadcast_to(factors.astype(complex), x.shape)


def is_inferred(element: Element) -> bool:
    """Whether the ray matrix must be inferred, because the class that defines `propagate` has no `ray_matrix`."""
    owner = next(cls for cls in type(element).__mro__ if {"ray_matrix", "propagate"} & vars(cls).keys())
    return "ray_matrix" not in vars(owner)


def cold_matrix(element: Element, wavelength: float) -> Complex:
    """The element's ray matrix at low power. A subclass with its own `propagate` never gets its parent's matrix."""
    return Element.ray_matrix(element, wavelength) if is_inferred(element) else element.ray_matrix(wavelength)


def is_gas(element: Any) -> bool:
    """Whether a plate or Kerr medium is a gas: its index is below 1.01, and its n₂ is too small for a solid."""
    if (material := getattr(element, "material", None)) is not None:
        return isinstance(material, Material) and material.index(sum(material.valid_range) / 2) < 1.01
    n2 = getattr(element, "n2", None)
    return isinstance(n2, float) and 0 < abs(n2) < 1e-21 and element.index < 1.01
