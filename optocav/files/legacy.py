"""Reproducing the models of optocav 0.1.0, so that its runs and checkpoints (format 1) continue as they began."""

from collections.abc import Callable
from typing import Any

import attrs

from optocav.cavity import Cavity
from optocav.cavity.immersion import CURVED, surrounding_indices
from optocav.cavity.route import passes
from optocav.elements import Element, PumpedGain, ThickKerrMedium
from optocav.elements.kerr import gain_of
from optocav.materials import Material, bk7

_OLD_MATERIALS: dict[Material, Material] = {
    bk7: attrs.evolve(
        bk7, n2=2.42e-20, source="Schott catalogue (2017). n2 at 1030 nm: Flom et al., Appl. Opt. 54, F123 (2015)."
    ),
}
"""Maps each built-in material whose constants have changed to the material as it was in 0.1.0."""


def with_old_settings(cavity: Cavity) -> Cavity:
    """The cavity that the same script would have built in 0.1.0, which had other defaults and material constants."""

    def old(value: Any) -> Any:
        if isinstance(value, PumpedGain) and value.saturation != "uniform":
            return attrs.evolve(value, saturation="uniform")
        if isinstance(value, ThickKerrMedium) and value.dispersion != "faces":
            return attrs.evolve(value, dispersion="faces")
        return _OLD_MATERIALS.get(value, value) if isinstance(value, Material) else value

    elements = _map_nested(cavity.elements, old)
    return cavity if elements is cavity.elements else attrs.evolve(cavity, elements=elements)


def with_mirrors_in_air(cavity: Cavity) -> Cavity:
    """The cavity that behaves now as `cavity` did in 0.1.0, which took every curved mirror to be in air.

    A mirror that is coated on a medium of index n focuses n times as strongly, so its radius is multiplied by n.
    """
    met = list(passes(cavity.elements, cavity._order()))
    indices = surrounding_indices([element for element, _, _ in met], cavity.wavelength)
    coated = {
        (position, id(element)): attrs.evolve(element, radius=element.radius * float(index))
        for (element, position, _), index in zip(met, indices, strict=True)
        if isinstance(element, CURVED) and element.radius * index != element.radius
    }
    if not coated:
        return cavity
    elements = [_map_nested(e, lambda v, k=k: coated.get((k, id(v)), v)) for k, e in enumerate(cavity.elements)]  # type: ignore[misc]
    return attrs.evolve(cavity, elements=elements)


def same_physics(first: Cavity, second: Cavity) -> bool:
    """Whether two cavities give the same results. They may differ only in what the two functions above change."""

    def physics(element: Element) -> tuple[Any, ...]:
        gain = gain_of(element)
        found = gain and gain.saturation, element.radius if isinstance(element, CURVED) else None
        if not isinstance(element, ThickKerrMedium):
            return found
        slices = element.sliced(first.wavelength)
        return *found, slices.kerr, slices.spread and slices.dispersion is not None

    return all(physics(a.element) == physics(b.element) for a, b in zip(first.route, second.route, strict=True))


def _map_nested(value: Any, change: Callable[[Any], Any]) -> Any:
    """Apply `change` to a value and to everything nested in it. A part that does not change stays the same object."""
    if isinstance(value, tuple) and value and isinstance(value[0], Element):
        items = tuple(_map_nested(item, change) for item in value)
        return value if all(new is old for new, old in zip(items, value, strict=True)) else items
    if isinstance(value, Element):
        fields = {f.alias: getattr(value, f.name) for f in attrs.fields(type(value)) if f.init}
        changes = {key: new for key, old in fields.items() if (new := _map_nested(old, change)) is not old}
        value = attrs.evolve(value, **changes) if changes else value
    return change(value)
