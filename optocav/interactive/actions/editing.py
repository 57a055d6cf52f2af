"""Actions that edit the laser."""

from typing import Any

from optocav import _checks
from optocav import elements as el
from optocav.interactive import rearranging
from optocav.interactive.actions.dispatch import action
from optocav.interactive.bench import Bench, Drag
from optocav.interactive.catalogue import new_element
from optocav.interactive.laser import Part
from optocav.interactive.messages import Message
from optocav.interactive.parameters import parameter, with_value
from optocav.units import nm


@action
def select(bench: Bench, id: int | None) -> None:
    bench.selected_id = id


@action
def set_value(bench: Bench, key: str, value: Any) -> None:
    found = parameter(bench.laser, key)
    if (new := found.read(value)) != found.value:
        bench.edit(with_value(bench.laser, key, new))


@action
def nudge(bench: Bench, key: str, by: float) -> None:
    """Add `by`, in SI units, to a parameter. It stops at the end of the allowed range."""
    found = parameter(bench.laser, key)
    value = float(f"{(found.value or 0) + by:.12g}") if abs((found.value or 0) + by) > 1e-9 * abs(by) else 0.0
    value = min(max(value, found.limits.low), found.limits.high)
    if value != found.value:
        bench.edit(with_value(bench.laser, key, found.checked(value)))


@action
def drag(bench: Bench, id: int, distance: float) -> None:
    """Move a part `distance` metres from where it was picked up. A whole drag is one step of the undo history."""
    if bench.drag is None or bench.drag.id != id:
        bench.drag = Drag(id, bench.laser)
    bench.selected_id = id
    bench.edit(bench.drag.origin.moved(id, _checks.FINITE.check("The distance", distance)))


@action
def dismiss(bench: Bench) -> None:
    """Close the dialog about a file. Like any action, it also ends a drag and clears the message."""
    bench.files.upload = None


@action
def add(bench: Bench, value: str) -> None:
    """Add the catalogue's part of that name, and warn if it is a crystal for another wavelength."""
    add_element(bench, element := new_element(value, bench.laser.names))
    centre = getattr(getattr(element, "gain", None), "center_wavelength", None)
    if centre and abs(centre / bench.laser.cavity.wavelength - 1) > 0.02:
        words = f"This crystal amplifies at {centre / nm:g} nm. Set that wavelength in the first row of the list."
        bench.message = Message(words, "warning")


def add_element(bench: Bench, element: el.Element) -> None:
    bench.edit(rearranging.added(bench.laser, part := Part(element), bench.selected.id if bench.selected else None))
    bench.selected_id = part.id


@action
def remove(bench: Bench, id: int) -> None:
    bench.edit(rearranging.removed(bench.laser, id))


@action
def reorder(bench: Bench, id: int, by: int) -> None:
    bench.edit(rearranging.reordered(bench.laser, id, by))


@action
def switch(bench: Bench, id: int, value: bool) -> None:
    bench.edit(bench.laser.switched(id, bool(value)))


@action
def set_shape(bench: Bench, value: str) -> None:
    bench.edit(bench.laser.as_ring(value == "ring"))


@action
def undo(bench: Bench) -> None:
    bench.undo()


@action
def redo(bench: Bench) -> None:
    bench.redo()
