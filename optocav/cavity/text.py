"""A list of elements as text, in lab units."""

from optocav._text import table
from optocav.elements import Element
from optocav.elements.text import as_call


def listing(elements: tuple[Element, ...]) -> str:
    """A table with each element's index, name and arguments."""
    return table([[str(k), element.name or "", as_call(element)] for k, element in enumerate(elements)])


def short_label(element: Element, position: int) -> str:
    """The element's name, or else its class and its index."""
    return element.name or f"{type(element).__name__} {position}"
