"""Assembles the report from its sections."""

import warnings
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import suppress
from functools import partial

import matplotlib.pyplot as plt

from optocav import _checks, design
from optocav._text import quantity
from optocav._version import __version__
from optocav.cavity import Cavity, LinearCavity
from optocav.errors import OptocavWarning
from optocav.measurements import Measurement
from optocav.report import cold, markup, measured, pulsed
from optocav.report.markup import Html
from optocav.starting import self_starting
from optocav.steady import SteadyPulse, steady_pulse
from optocav.units import nm


def report_page(
    cavity: Cavity,
    title: str = "Laser",
    *,
    steady: SteadyPulse | None = None,
    measurements: Mapping[str, Measurement] | None = None,
) -> str:
    """The report about a laser, as HTML. A section that cannot be computed says why, and the others still appear.

    Args:
        cavity: The laser.
        title: The page's heading.
        steady: The laser's steady pulse, if it has been solved for already.
        measurements: The measurements to compare with the model. Each key is the heading of its section.
    """
    _checks.expect("cavity", cavity, Cavity)
    found = steady

    def pulse() -> Iterator[Html]:
        nonlocal found
        found = found or steady_pulse(cavity)
        return pulsed.steady(found)

    with plt.ioff():
        sections = [
            _section("The optical table", lambda: cold.layout(cavity)),
            _section("Parts", lambda: cold.parts(cavity)),
            _section("Stability and mode", lambda: cold.mode(cavity)),
            _section("Dispersion", lambda: cold.dispersion(cavity)),
            _section("Threshold", lambda: cold.threshold(cavity)),
            _section("The steady pulse", pulse),
            _section("Starting", lambda: pulsed.starting(found.self_starting if found else self_starting(cavity))),
        ]
        sections += [
            _section(f"Measured: {label}", partial(measured.beside_the_model, measurement, found or cavity))
            for label, measurement in (measurements or {}).items()
        ]
    return markup.document(title, [*_heading(cavity, title, found), *sections])


def _heading(cavity: Cavity, title: str, found: SteadyPulse | None) -> Iterator[Html]:
    """The top of the page: the title, the verdict and the main numbers."""
    kind = "linear cavity" if isinstance(cavity, LinearCavity) else "ring cavity"
    origin = f"A {kind} at {cavity.wavelength / nm:g} nm, simulated with optocav {__version__}."
    yield from (markup.text("h1", title), markup.text("p", origin, "quiet"))
    figures = {}
    if found:
        yield pulsed.verdict(found)
        figures = pulsed.headline_figures(found)
    if cavity.round_trip_time:
        figures["repetition rate"] = quantity(cavity.repetition_rate, "Hz")
    with suppress(ValueError), warnings.catch_warnings(action="ignore"):  # the section "Threshold" reports any problem
        figures["threshold"] = quantity(design.threshold(cavity), "W", 3)
    yield markup.tiles(figures)


def _section(heading: str, content: Callable[[], Iterable[Html]]) -> Html:
    """One section. It also shows the warnings that `content` gives, and the error that ends it early, if any."""
    pieces = [markup.text("h2", heading)]
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", OptocavWarning)
        try:
            for piece in content():
                pieces += [piece]
        except ValueError as error:
            pieces.append(markup.text("p", f"This could not be computed. {error}", "bad"))
    remarks = dict.fromkeys(str(warning.message) for warning in caught if warning.category is OptocavWarning)
    return markup.wrap("section", [*pieces, *(markup.text("p", remark, "warning") for remark in remarks)])
