"""The sections of the report about the steady pulse and its starting."""

from collections.abc import Iterator

from optocav._text import quantity
from optocav.observables.pulse_table import inside_and_output
from optocav.report import markup
from optocav.report.markup import Html
from optocav.simulation import measure_pulse
from optocav.starting import SelfStarting
from optocav.steady import SteadyPulse


def verdict(found: SteadyPulse) -> Html:
    return markup.text("p", f"{found.verdict.name}: {found.verdict.meaning}.", "good" if found.stable else "bad")


def headline_figures(found: SteadyPulse) -> dict[str, str]:
    """The pulse's main numbers for the top of the page. An unstable pulse has none, since the laser never emits it."""
    if not found.stable or not (pulse := measure_pulse(found.output) if found._outputs else found.pulse):
        return {}
    place = "output" if found._outputs else "inside"
    return {
        **({} if found.output_power is None else {"output power": quantity(found.output_power, "W", 3)}),
        f"duration, {place}": quantity(pulse.duration, "s", 3),
        f"energy, {place}": quantity(pulse.energy, "J", 3),
        "spectral width": quantity(pulse.spectral_width, "m", 3),
    }


def steady(found: SteadyPulse) -> Iterator[Html]:
    """The section on the steady pulse: its verdict and warnings, and if there is a pulse, its plot and tables."""
    yield verdict(found)
    if found.reason:
        yield markup.text("p", found.reason)
    elif not found.stable:
        yield markup.text("p", f"Hint: {found.verdict.hint}")
    yield from (markup.text("p", warning, "warning") for warning in found.warnings)
    if not found.stable:
        unstable = "The pulse below is unstable, so it would not last in the laser. " if found.pulse else ""
        yield markup.text("p", f"{unstable}The command “optocav steady” lists changes that help.")
    if found.pulse is None:
        return
    yield markup.picture(found.plot(), "The steady pulse and its spectrum")
    yield markup.table(inside_and_output(found.pulse, next(iter(found._outputs), None)))
    yield markup.text("h3", "The laser")
    yield markup.table([row for row in found._rows() if row[0] != "starts by itself"], header=False)
    yield markup.text("h3", "Small disturbances: the pulse is stable if all of them decay")
    rows = [[d.kind.name, d.kind.meaning, f"{d.growth:+.2e}"] for d in found.disturbances]
    yield markup.table([["kind", "if it grows", "growth per round trip (negative if it decays)"], *rows])


def starting(found: SelfStarting) -> Iterator[Html]:
    """The section on whether the laser starts by itself."""
    yield markup.text("p", f"Starts by itself: {found.summary}.")
    yield markup.text(
        "p",
        "The starting margin is the extra gain of the strongest fluctuation of the CW light, divided by its loss to "
        "the dephasing of the modes. Above 1, the laser should start by itself. The linewidth is the width of the beat "
        "note between the modes, while the laser runs CW.",
        "quiet",
    )
