"""Finding and replacing elements by name, including those inside other elements, such as a crystal's gain."""

import difflib
from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from typing import Any

import attrs

from optocav.elements import Directional, Element, PumpedGain, SaturableAbsorber, StandingWaveGain, ThickKerrMedium
from optocav.elements.base import label
from optocav.elements.kerr import gain_of


def _children(element: Element) -> dict[str, Any]:
    """The arguments of `element` that are elements, or tuples of them."""
    values = {f.alias: getattr(element, f.name) for f in attrs.fields(type(element)) if f.init}
    return {
        key: value
        for key, value in values.items()
        if isinstance(value[0] if isinstance(value, tuple) and value else value, Element)
    }


def descend(elements: Iterable[Element]) -> Iterator[Element]:
    """Yield each element, followed by all the elements that are nested inside it."""
    for element in elements:
        yield element
        for part in _children(element).values():
            yield from descend(part if isinstance(part, tuple) else [part])


def find(elements: Iterable[Element], name: str) -> Element:
    """The element called `name`. If there is none, the KeyError suggests a similar name."""
    named = {element.name: element for element in descend(elements) if element.name is not None}
    if name in named:
        return named[name]
    close = difflib.get_close_matches(str(name), named, n=1)
    advice = f"Did you mean {close[0]!r}?" if close else f"The names are {list(named)}."
    raise KeyError(f"No element is named {name!r}. {advice if named else 'Give one a name=... first.'}")


def substitute(element: Element, name: str, change: Callable[[Element], Element]) -> Element:
    """A copy of `element` with `change` applied to whatever is called `name`: the element itself, or a nested one."""
    if element.name == name:
        return change(element)
    changes: dict[str, Any] = {}
    for key, part in _children(element).items():
        if isinstance(part, tuple):
            changes[key] = tuple(substitute(item, name, change) for item in part)
        else:
            changes[key] = substitute(part, name, change)
    return attrs.evolve(element, **changes) if changes else element


def splice(
    elements: tuple[Element, ...], name: str, change: Callable[[Element], tuple[Element, ...]]
) -> tuple[Element, ...]:
    """A copy of `elements` in which each element called `name` is replaced by those, if any, that `change` returns.

    Nested elements are included.
    """
    found: list[Element] = []
    for element in elements:
        if element.name == name:
            found += change(element)
            continue
        changes: dict[str, Any] = {}
        for key, part in _children(element).items():
            new = splice(part if isinstance(part, tuple) else (part,), name, change)
            if len(new) > 1 and not isinstance(part, tuple):
                raise ValueError(f"{name!r} is the {key} of {label(element)}. Insert next to that element instead.")
            changes[key] = new if isinstance(part, tuple) else next(iter(new), None)
        found.append(attrs.evolve(element, **changes) if changes else element)
    return tuple(found)


def check_distinct(elements: tuple[Element, ...]) -> None:
    """Raise an error if two different elements have the same name, or would share an entry of `state.memory`.

    One exception is allowed: a named gain may be listed several times. It is then a single gain with one inversion,
    which light passes several times.
    """
    named: dict[str, Element] = {}
    for element in descend(elements):
        if element.name is not None:
            first = named.setdefault(element.name, element)
            if first is not element and first != element:
                raise ValueError(f"Two different elements are named {element.name!r}. Rename one.")
    for key, places in Counter(key for element in elements for key in _memory_keys(element)).items():
        if places > 1:
            _check_repeated(elements, key)


def _check_repeated(elements: tuple[Element, ...], key: str) -> None:
    """Raise an error unless the elements that share the memory key `key` are one named gain in identical crystals."""
    owners = [e for e in descend(elements) if isinstance(e, PumpedGain | SaturableAbsorber) and e.memory_key == key]
    gains = all(isinstance(owner, PumpedGain) and not isinstance(owner, StandingWaveGain) for owner in owners)
    if not (gains and all(owner.name for owner in owners)):
        advice = " If they are one gain that light meets several times, give them the same name." if gains else ""
        raise ValueError(
            f"Two elements would share the memory {key!r}, which holds the inversion or the absorber's saturation. "
            f"Give each its own name=...{advice}"
        )
    hosts = [e for e in descend(elements) if isinstance(e, ThickKerrMedium) and gain_of(e) in owners]
    if hosts and (len(hosts) < len(owners) or len({(host.plate, host.slices) for host in hosts}) > 1):
        raise ValueError(
            f"The gain {key!r} is listed in several places, so it needs the same crystal in each: the same length, "
            "material, angle and slices. If they are different gains, give each its own name=..."
        )


def _memory_keys(element: Element) -> list[str]:
    """The keys of `state.memory` that an element uses, once for each place in the cavity where they are used."""
    if isinstance(element, Directional):
        # The two sides are the same place, so a gain on both is one gain.
        forward = [key for item in element.forward for key in _memory_keys(item)]
        backward = [key for item in element.backward for key in _memory_keys(item)]
        return forward + [key for key in backward if key not in forward or backward.count(key) > 1]
    return [e.memory_key for e in descend([element]) if isinstance(e, PumpedGain | SaturableAbsorber)]
