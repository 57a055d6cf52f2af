"""The settings that an experimenter can adjust in a laser, each with a small step. `advice.py` tries them."""

from collections.abc import Callable, Iterator
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from optocav import elements as el
from optocav._text import quantity, setting
from optocav.cavity import Cavity
from optocav.cavity.altering import altered
from optocav.cavity.names import descend
from optocav.cavity.text import short_label
from optocav.design import dispersion_budget
from optocav.simulation import Pulse
from optocav.units import fs

RELATIVE_STEP = 0.05
"""The size of a small step, as a fraction of the setting's value."""

_FIELDS = {
    el.PumpedGain: "pump_power",
    el.GainMedium: "small_signal_gain",
    el.HardAperture: "radius",
    el.SoftAperture: "radius",
    el.GaussianAperture: "radius",
    el.ArtificialAperture: "radius",
    el.SpectralFilter: "bandwidth",
    el.SaturableAbsorber: "modulation_depth",
    el.OutputCoupler: "transmission",
}
"""The argument that is adjusted in each kind of element."""


class Adjustment(NamedTuple):
    """One adjustable setting of the laser.

    Attributes:
        label: The element and the argument, in words.
        field: The argument's name, which also determines its unit.
        value: The present value, in SI units.
        step: A small change of that value.
        cavity_at: A function that gives the cavity with another value.
    """

    label: str
    field: str
    value: float
    step: float
    cavity_at: Callable[[float], Cavity]

    def allows(self, value: float) -> bool:
        return self.field == "gdd" or 0 < value < (1 if self.field in {"transmission", "modulation_depth"} else np.inf)

    def change(self, value: float) -> str:
        return f"{self.label} {setting(self.field, self.value)} → {setting(self.field, value)}"


def adjustments(cavity: Cavity, pulse: Pulse | None) -> Iterator[Adjustment]:
    """The GDD, the pump, the couplers, apertures, absorbers and filters, and the three most critical gaps."""
    gdd = dispersion_budget(cavity).gdd
    step = RELATIVE_STEP * (abs(gdd) or (pulse.duration**2 / 50 if pulse else 100 * fs**2))
    yield Adjustment(
        "GDD of a round trip", "gdd", gdd, step, lambda new: _with_element(cavity, el.DispersiveElement(new - gdd))
    )
    gaps, seen = [], set()
    for position, outer in enumerate(cavity.elements):
        for element in descend([outer]):
            if (identity := element.name or id(element)) in seen:  # an element in two places is adjusted once
                continue
            seen.add(identity)
            field = next((name for kind, name in _FIELDS.items() if isinstance(element, kind)), "length")
            label, cavity_at = (
                f"{short_label(element, position)}: {field}",
                partial(_with_value, cavity, element, field),
            )
            if field != "length" and 0 < (value := getattr(element, field)) < np.inf:
                yield Adjustment(label, field, value, RELATIVE_STEP * value, cavity_at)
            elif isinstance(element, el.FreeSpace) and element.length:
                gaps.append(Adjustment(label, field, element.length, _gap_step(cavity, element), cavity_at))
    yield from sorted(gaps, key=lambda gap: (gap.step, gap.value))[:3]


def with_filter(cavity: Cavity, pulse: Pulse) -> Iterator[tuple[str, Cavity]]:
    """The cavity with a wide spectral filter added, and that change in words. Nothing if it already has a filter."""
    if not any(isinstance(element, el.SpectralFilter) for element in descend(cavity.elements)):
        band = el.SpectralFilter(float(f"{10 * pulse.bandwidth:.1g}"), pulse.center_wavelength)
        yield (
            f"add a SpectralFilter of {quantity(band.bandwidth, 'Hz')}, once in a round trip",
            _with_element(cavity, band),
        )


def _gap_step(cavity: Cavity, gap: el.FreeSpace) -> float:
    """The change of length that moves (A+D)/2 a tenth of the way to the stability edge, and by at least 0.005."""
    probe, half_trace = 1e-4 * gap.length, np.array(cavity.stability())
    moved = np.array(_with_value(cavity, gap, "length", gap.length + probe).stability())
    allowed = np.maximum(0.1 * np.abs(1 - np.abs(half_trace)), 0.005)
    return float(f"{min(RELATIVE_STEP * gap.length, *(probe * allowed / (np.abs(moved - half_trace) + 1e-300))):.1g}")


def _with_value(cavity: Cavity, element: el.Element, field: str, value: float) -> Cavity:
    changes: dict[str, Any] = {field: value}
    # Elements that share a name must stay equal, so all of them change.
    return altered(cavity, lambda e: changes if e is element or (e.name and e.name == element.name) else {})


def _with_element(cavity: Cavity, element: el.Element) -> Cavity:
    """The cavity with a thin element added, which the light passes once in a round trip."""
    gaps = (k for k, other in enumerate(cavity.elements) if k and isinstance(other, el.FreeSpace))
    return cavity.insert(next(gaps, 1), el.Directional(forward=element))
