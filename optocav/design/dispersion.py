"""The dispersion of a round trip, element by element."""

from functools import partial

import attrs

from optocav import _checks
from optocav._physics import derivatives
from optocav._text import table
from optocav.cavity import Cavity
from optocav.cavity.text import short_label
from optocav.elements import Element
from optocav.elements.base import is_inferred
from optocav.units import fs


@attrs.frozen(repr=False)
class DispersionBudget:
    """GDD in s² and TOD in s³ for one round trip, at the carrier.

    Attributes:
        elements: (GDD, TOD) for each dispersive element, summed over its passes.
        undeclared: Elements of your own that define no `spectral_phase`. They count as having no dispersion.
    """

    elements: dict[str, tuple[float, float]]
    undeclared: tuple[str, ...]

    @property
    def gdd(self) -> float:
        """The total GDD."""
        return sum(gdd for gdd, _ in self.elements.values())

    @property
    def tod(self) -> float:
        """The total TOD."""
        return sum(tod for _, tod in self.elements.values())

    def __repr__(self) -> str:
        return table(self._rows())

    def _rows(self) -> list[list[str]]:
        items = [*self.elements.items(), ("round trip", (self.gdd, self.tod))]
        rows = [[name, f"{gdd / fs**2:z.1f}", f"{tod / fs**3:z.1f}"] for name, (gdd, tod) in items]
        rows += [[name, "not declared", ""] for name in self.undeclared]
        return [["", "GDD (fs²)", "TOD (fs³)"], *rows]


def dispersion_budget(cavity: Cavity) -> DispersionBudget:
    """What each element adds to the GDD and the TOD of a round trip."""
    _checks.expect("cavity", cavity, Cavity)
    found: dict[str, tuple[float, float]] = {}
    undeclared: dict[str, None] = {}
    for step in cavity.route:
        element, name = step.element, short_label(step.element, step.position)
        if is_inferred(element) and type(element).spectral_phase is Element.spectral_phase:
            undeclared[name] = None
        orders = derivatives(partial(element.spectral_phase, cavity.wavelength), cavity.wavelength)
        if orders.any():
            gdd, tod = found.get(name, (0.0, 0.0))
            found[name] = gdd + float(orders[2]), tod + float(orders[3])
    return DispersionBudget(found, tuple(undeclared))
