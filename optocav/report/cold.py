"""The sections of the report that need no pulse: the layout, the parts, the cold mode, dispersion and threshold."""

from collections.abc import Iterable, Iterator

import attrs

from optocav import design, plots
from optocav.cavity import Cavity
from optocav.design.reporting import Section, lasing_sections, mode_sections
from optocav.elements import Element
from optocav.elements.text import stated
from optocav.errors import NoModeError
from optocav.files import laser
from optocav.report import markup
from optocav.report.markup import Html

_NO_PUMP = "This laser has no PumpedGain, so it has no threshold pump power."


def layout(cavity: Cavity) -> Iterator[Html]:
    yield markup.picture(plots.layout(cavity), "The optical table from above, with the cold mode")


def parts(cavity: Cavity) -> Iterator[Html]:
    """A table of the elements in lab units, and the laser file if the cavity can be saved as one."""
    rows = [row for k, element in enumerate(cavity.elements) for row in _element_rows(element, str(k), "")]
    yield markup.table([["", "name", "part", "values"], *rows], style="parts")
    try:
        source = markup.text("pre", laser.to_text(cavity))
    except (TypeError, ValueError):  # a user's own element may have values that cannot be written to a file
        return
    yield markup.wrap("details", [markup.text("summary", "The laser file, with every digit"), source])


def _element_rows(element: Element, number: str, role: str) -> Iterator[list[str]]:
    """A row for the element, and one for each element inside it."""
    inside = {}
    for field in attrs.fields(type(element)):
        value = getattr(element, field.name)
        if members := [item for item in (value if isinstance(value, tuple) else [value]) if isinstance(item, Element)]:
            inside[field.name] = members
    values = (f"{key} = {text}".replace(" ", "\u00a0") for key, text in stated(element).items() if key not in inside)
    yield [number, element.name or "", f"{role}{type(element).__name__}", ", ".join(values)]
    for key, members in inside.items():
        for member in members:
            yield from _element_rows(member, "", f"{role or '    '}{key}: ")


def mode(cavity: Cavity) -> Iterator[Html]:
    yield from _sections(mode_sections(cavity))
    try:
        cavity.mode()
    except NoModeError:  # the text above already says that there is no mode
        return
    yield markup.picture(plots.caustic(cavity), "The radius of the cold mode along a round trip")


def dispersion(cavity: Cavity) -> Iterator[Html]:
    budget = design.dispersion_budget(cavity)
    yield markup.table(budget._rows())
    if budget.elements:
        yield markup.picture(plots.dispersion_budget(cavity), "The GDD that each part adds to a round trip")


def threshold(cavity: Cavity) -> Iterator[Html]:
    yield from _sections(list(lasing_sections(cavity)) or [Section("", remarks=[_NO_PUMP])])


def _sections(sections: Iterable[Section]) -> Iterator[Html]:
    """The sections of `design.report` as HTML."""
    for title, rows, remarks in sections:
        if title:
            yield markup.text("h3" if rows else "p", title)
        if rows:
            yield markup.table(rows)
        yield from (markup.text("p", remark) for remark in remarks)
