"""The section of the report about one measurement."""

from collections.abc import Iterator

from optocav.calibration import compare
from optocav.cavity import Cavity
from optocav.measurements import Measurement
from optocav.report import markup
from optocav.report.markup import Html
from optocav.steady import SteadyPulse


def beside_the_model(measurement: Measurement, model: SteadyPulse | Cavity) -> Iterator[Html]:
    """The measurement's own numbers, and then its comparison with the model.

    Its own numbers come first, so that they are shown even if the comparison fails.
    """
    yield markup.text("p", str(measurement))
    comparison = compare(model, measurement)
    yield markup.picture(comparison.plot(), f"{comparison.title}, as measured and as modelled")
    yield markup.table([["", "measured", "model", "difference"], *comparison.rows()])
    yield from (markup.text("p", note, "quiet") for note in comparison.notes)
