"""The design analysis of a cavity as text."""

import math
import warnings
from bisect import bisect_left, bisect_right
from collections.abc import Iterator, Sequence
from contextlib import suppress
from typing import Any, NamedTuple

from optocav import abcd
from optocav._physics import PLANES
from optocav._text import Text, printable, quantity, table
from optocav.cavity import Cavity
from optocav.cavity.immersion import CURVED
from optocav.cavity.text import short_label
from optocav.design.caustics import waists
from optocav.design.constant_power import kerr_step_indices
from optocav.design.dispersion import dispersion_budget
from optocav.design.lasing import cw_output, gains, threshold
from optocav.design.modes import compensating_angle, eigenmode, first_exits
from optocav.design.self_consistent import kerr_beams
from optocav.design.sensitivity import sensitivities
from optocav.elements import ThickKerrMedium
from optocav.elements.base import cold_matrix, is_gas
from optocav.errors import NoModeError, OptocavWarning
from optocav.units import deg, mm, um


class Section(NamedTuple):
    """One part of the report: a title, a table whose first row is its header, and remarks. Any may be empty."""

    title: str
    rows: Sequence[Sequence[str]] = ()
    remarks: Sequence[str] = ()

    def __str__(self) -> str:
        return "\n".join(filter(None, [self.title, table(self.rows), *self.remarks]))


def report(cavity: Cavity, power: float | None = None) -> str:
    """Tables of the stability, the mode and its waists, Kerr sensitivity, fold angle, CW output and dispersion.

    With a `power` in watts, the self-consistent beams at that power are listed too.
    """
    sections = [cavity, *mode_sections(cavity), *lasing_sections(cavity), f"Dispersion\n{dispersion_budget(cavity)}"]
    if power is not None:
        sections.append(_beams(cavity, power))
    return Text(printable("\n\n".join(map(str, sections))))


def mode_sections(cavity: Cavity) -> Iterator[Section]:
    """The sections on the stability, the cold mode, its waists and the crystals."""
    yield _stability(cavity)
    try:
        yield from [_mode(cavity), _waists(cavity)]
    except NoModeError as error:
        yield Section(str(error))
    yield from _crystals(cavity)


def _stability(cavity: Cavity) -> Section:
    rows = [["", "A", "B (m)", "C (1/m)", "D", ""]]
    for plane, matrix in zip(PLANES, cavity.ray_matrix(apertures=False), strict=True):
        rows.append([plane, *(f"{entry:z.6g}" for entry in matrix.real.flat), abcd.describe_stability(matrix)])
    return Section("Cold round trip at the reference plane, apertures left out", rows)


def _pair(values: Any, unit: float = 1.0, form: str = ".1f") -> list[str]:
    return [format(value / unit, form) for value in values]


def _mode(cavity: Cavity) -> Section:
    gouy = " and ".join(_pair(eigenmode(cavity).gouy_phase, deg, ".2f"))
    header, q = ["after", "w_t (µm)", "w_s (µm)"], abcd.eigenmode(cavity.ray_matrix())
    modes = [q := abcd.transform_pairs(cold_matrix(step.element, cavity.wavelength), q) for step in cavity.route]
    planes = [k for _, k in sorted(first_exits(cavity).items())]
    rows = [
        [short_label(element, position), *_pair(abcd.width(modes[planes[position]], cavity.wavelength), um)]
        for position, element in enumerate(cavity.elements)
    ]
    with suppress(ValueError):  # there may be no Kerr lens
        for row, pair in zip(rows, sensitivities(cavity, planes), strict=True):
            row += _pair(pair, form="+.4f")
        header += ["Kerr sensitivity t", "s"]
    return Section(f"Cold mode; Gouy phase {gouy} degrees for a round trip", [header, *rows])


def _waists(cavity: Cavity) -> Section:
    rows = [["", "w0 (µm)", "at (mm)", ""]]
    for waist in waists(cavity):
        name = waist.element if isinstance(waist.element, str) else short_label(cavity[waist.element], waist.element)
        place = f"{waist.offset / mm:.3f} mm into {name}"
        rows.append([waist.plane, f"{waist.radius / um:.2f}", f"{waist.distance / mm:.3f}", place])
    return Section("Waists", rows)


def _crystals(cavity: Cavity) -> Iterator[Section]:
    """For each crystal, its critical power and the fold angle that compensates its astigmatism, where they apply."""
    curved = [k for k, e in enumerate(cavity.elements) if isinstance(e, CURVED) and math.isfinite(e.radius)]
    for k, element in enumerate(cavity.elements):
        name, lines = short_label(element, k), []
        if isinstance(element, ThickKerrMedium) and element.kerr_index > 0 and not is_gas(element):
            lines.append(f"Critical power of {name}: {quantity(element.critical_power(cavity.wavelength), 'W')}")
        mirrors = curved[max(bisect_left(curved, k) - 1, 0) : bisect_right(curved, k) + 1]
        if getattr(element, "brewster", False) or (isinstance(element, ThickKerrMedium) and element.plate.angle):
            with suppress(ValueError):  # there may be no concave mirror next to it
                angle = compensating_angle(cavity, k, mirrors)
                names = " and ".join(short_label(cavity[m], m) for m in mirrors)
                lines.append(f"Angle of incidence on {names} that compensates {name}: {angle / deg:.2f}°")
        if lines:
            yield Section("", remarks=lines)


def lasing_sections(cavity: Cavity) -> Iterator[Section]:
    """The threshold and the CW output, if there is a `PumpedGain`."""
    if not gains(cavity):
        return
    title = ""
    try:
        least, own = threshold(cavity), sum(gain.pump_power for gain in gains(cavity))
        title = f"Threshold: {quantity(least, 'W')} of absorbed pump"
        pumps = sorted({*(least + share * (max(own, 2 * least) - least) for share in (0.5, 1.5)), own})
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always", OptocavWarning)
            outputs = cw_output(cavity, pumps)
        rows = [
            [quantity(pump, "W"), quantity(output, "W", 3), "this pump" * (pump == own)]
            for pump, output in zip(pumps, outputs, strict=True)
        ]
        remarks = list(dict.fromkeys(str(warning.message) for warning in caught))
        yield Section(title, [["absorbed pump", "CW output", ""], *rows], remarks)
    except NoModeError:
        yield Section(title, remarks=["No CW output: there is no cold mode."])
    except ValueError as error:
        yield Section(title, remarks=[f"No CW output. {error}"])


def _beams(cavity: Cavity, power: float) -> str:
    """The table of the self-consistent beams at `power` watts."""
    step = cavity.route[kerr_step_indices(cavity)[0]]
    rows = [["w_t (µm)", "w_s (µm)", "", ""]]
    for beam in kerr_beams(cavity, power):
        symmetry = {True: "symmetric", False: "asymmetric", None: ""}[beam.symmetric]
        radii = _pair(beam.radius(step.position, step.direction), um, ".2f")
        rows.append([*radii, "stable" if beam.stable else "unstable", symmetry])
    title = f"Self-consistent beams at {quantity(power, 'W')}, after {short_label(step.element, step.position)}"
    return f"{title}\n{table(rows) if len(rows) > 1 else '  none found'}"
