"""Edits that change which parts a laser has, or their order."""

import attrs

from optocav.cavity import Cavity
from optocav.interactive.catalogue import MIRRORS, is_gap, unused_name
from optocav.interactive.laser import Laser, Part, are_same_kind_of_gap, with_length


def with_cavity(laser: Laser, cavity: Cavity) -> Laser:
    """The laser with a cavity that was made from `laser.cavity` by changing values and inserting elements.

    Its parts keep their ids, and those that are switched off stay in the list.
    """
    parts, new = [], list(cavity.elements)
    for part in laser.parts:
        if (old := part.in_the_beam) is not None:
            while new and (type(new[0]), new[0].name) != (type(old), old.name):
                parts.append(Part(new.pop(0)))
            if not new:
                return Laser.of(cavity, laser.title)
            element = new.pop(0)
            if part.on or element.path_length != old.path_length:
                part = attrs.evolve(part, element=element, on=True)
        parts.append(part)
    return attrs.evolve(laser, parts=(*parts, *map(Part, new)), cavity=cavity)


def added(laser: Laser, new: Part, beside: int | None) -> Laser:
    """The laser with a new part after the one whose id is `beside`, but never beyond a linear cavity's last mirror.

    If `beside` is a gap with room for it, the new part goes into its middle, so that no other part moves. The gap is
    not split if the new part or the next one is a gap too.
    """
    parts = list(laser.parts)
    k = len(parts) - 1 if beside is None else parts.index(laser.part(beside))
    gap, room = parts[k].element, parts[k].element.path_length - new.element.path_length
    following = [new, *parts[k + 1 : k + 2]]
    if is_gap(gap) and room > 0 and not any(is_gap(part.element) for part in following):
        half = with_length(gap, room / 2)
        name = gap.name and unused_name(gap.name, laser.names)
        parts[k : k + 1] = [attrs.evolve(parts[k], element=half), new, Part(attrs.evolve(half, name=name))]
    else:
        parts.insert(k + 1 if laser.is_ring else min(k + 1, len(parts) - 1), new)
    return laser.with_parts(parts)


def removed(laser: Laser, id: int) -> Laser:
    """The laser without a part. Unless that is a mirror, two gaps of one kind around it are joined across its place."""
    parts = list(laser.parts)
    k = parts.index(laser.part(id))
    if 0 < k < len(parts) - 1 and not isinstance(parts[k].element, MIRRORS):
        before, after = parts[k - 1].element, parts[k + 1].element
        if are_same_kind_of_gap(before, after):
            joined = with_length(before, sum(part.element.path_length for part in parts[k - 1 : k + 2]))
            parts[k - 1] = attrs.evolve(parts[k - 1], element=joined)
            del parts[k + 1]
    del parts[k]
    return laser.with_parts(parts)


def reordered(laser: Laser, id: int, by: int) -> Laser:
    """The laser with a part moved `by` rows down the list, or up if that is negative."""
    parts = list(laser.parts)
    k = parts.index(laser.part(id))
    parts.insert(max(k + by, 0), parts.pop(k))
    return laser.with_parts(parts)
