"""`compare`: one measured curve beside the curve that the same instrument would record of the model."""

from contextlib import suppress
from typing import TYPE_CHECKING, Any

import attrs
import numpy as np

from optocav._physics import Real
from optocav._text import printable, quantity, table
from optocav.calibration.simulated_curves import absorbed_fraction, cw_output_for, simulated_trace
from optocav.cavity import Cavity
from optocav.design.lasing import threshold
from optocav.measurements import Autocorrelation, Measurement, PowerCurve, Spectrum
from optocav.simulation import Outcome, Result
from optocav.state import BeamState
from optocav.steady import SteadyPulse, steady_pulse
from optocav.units import nm

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_TITLES = {Spectrum: "Spectrum", Autocorrelation: "Autocorrelation", PowerCurve: "Power curve"}
_UNITS = {"width": "m", "center_wavelength": "m", "transform_limit": "s", "threshold": "W", "highest_output": "W"}


@attrs.frozen(eq=False, repr=False)
class Comparison:
    """What `compare` returns. Printing it lists the differences.

    Attributes:
        measurement: What the lab recorded.
        simulated: What the same instrument would record of the model, as an object of the same class.
        notes: What was assumed, and reasons not to trust the comparison.
    """

    measurement: Measurement
    simulated: Measurement
    notes: tuple[str, ...] = ()

    @property
    def title(self) -> str:
        """The kind of measurement."""
        return next(title for kind, title in _TITLES.items() if isinstance(self.measurement, kind))

    @property
    def x(self) -> Real:
        """The measurement's wavelengths, its delays from the peak, or its pump powers."""
        return curve_of(self.measurement)[0]

    @property
    def measured(self) -> Real:
        """The measured values at `x`: the output in watts, or a trace with no background and a height of 1."""
        return curve_of(self.measurement)[1]

    @property
    def model(self) -> Real:
        """The model's values at `x`, on the same scale as `measured`."""
        return np.interp(self.x, *curve_of(self.simulated), left=0, right=0)

    @property
    def values(self) -> dict[str, tuple[float | None, float | None]]:
        """Each key figure, such as "width", as a pair in SI units: the measured value, then the model's."""
        measured, model = _key_figures(self.measurement), _key_figures(self.simulated)
        return {name: (measured[name], model[name]) for name in measured}

    def rows(self) -> list[list[str]]:
        """The printed table's rows: a quantity, its measured value, the model's, and how far the model is off."""
        rows = []
        for name, (measured, model) in self.values.items():
            unit = "s" if isinstance(self.measurement, Autocorrelation) else _UNITS.get(name, "")
            cells = [_formatted(name, value, unit) for value in (measured, model)]
            if not measured or model is None:
                difference = ""
            elif name == "center_wavelength":
                difference = f"{(model - measured) / nm:+z.1f} nm"
            else:
                difference = f"{100 * (model - measured) / abs(measured):+z.1f} %"
            rows.append([name.replace("_", " ").replace("center", "centre"), *cells, difference])
        significant = np.maximum(self.measured, self.model) >= 0.05 * (height := self.measured.max())
        if height > 0:
            misfit = np.sqrt(np.mean((self.model - self.measured)[significant] ** 2)) / height
            rows.append(["whole curve", "", "", f"{100 * misfit:.1f} % of its height, rms"])
        return rows

    def plot(self, ax: "Axes | None" = None) -> "Figure":
        """Plot the measurement over the model's curve, and list the differences."""
        from optocav.plots.measurements import comparison

        return comparison(self, ax)

    def __str__(self) -> str:
        rows = table([["", "measured", "model", "difference"], *self.rows()])
        return printable("\n".join([self.title, rows, *self.notes]))

    def __repr__(self) -> str:
        return f"<Comparison: {self.title}>"

    def _repr_mimebundle_(self, **_: Any) -> dict[str, str]:
        return {"text/plain": str(self)}


def compare(model: Cavity | SteadyPulse | Result | BeamState, measurement: Measurement) -> Comparison:
    """Compare a measured spectrum, autocorrelation or power curve with the model's.

    The model's spectrum or autocorrelation is that of the pulse that leaves the first `OutputCoupler`. A power curve is
    compared with `design.cw_output`, so no pulse has to be found for it.

    Args:
        model: A cavity, whose `steady_pulse` is then found; a steady pulse; a run; or the light at the instrument.
        measurement: From `read_spectrum`, `read_autocorrelation`, `read_power_curve` or `read_measurement`.
    """
    check_measurement(measurement)
    if not isinstance(model, Cavity | SteadyPulse | Result | BeamState):
        raise TypeError(f"The model must be a cavity, a steady pulse, a run or a state, not {type(model).__name__}.")
    if isinstance(measurement, PowerCurve):
        if isinstance(model, BeamState):
            raise TypeError("A power curve is compared with a cavity, not with a state.")
        return _compare_power_curve(model if isinstance(model, Cavity) else model.cavity, measurement)
    model, notes = steady_pulse(model) if isinstance(model, Cavity) else model, []
    simulated = simulated_trace(measurement, output := model if isinstance(model, BeamState) else model.output)
    if isinstance(simulated, Spectrum) and len(output.components) > 1:
        notes.append(
            "The model's transform limit is that of the whole beam's spectrum, as a spectrometer sees it. "
            "The pulse's own limit is longer where the spectrum varies across the beam."
        )
    if isinstance(model, SteadyPulse) and not model.stable:
        notes.append(f"The model's pulse is unstable ({model.verdict.name}), so the laser would not emit it.")
    if isinstance(model, Result) and model.outcome is not Outcome.MODE_LOCKED:
        notes.append(f"The run ended as {model.outcome.name}, so its pulse is not steady.")
    if measurement.width is None:
        notes.append("The measurement has no peak.")
    if isinstance(measurement, Autocorrelation) and measurement.fringes:
        notes.append("The measured trace is averaged over its fringes.")
    return Comparison(measurement, simulated, tuple(notes))


def check_measurement(measurement: Any) -> None:
    if not isinstance(measurement, Measurement):
        raise TypeError(
            f"A measurement must be a Spectrum, an Autocorrelation or a PowerCurve, not {type(measurement).__name__}. "
            "Read a file with read_measurement first."
        )


def _compare_power_curve(cavity: Cavity, curve: PowerCurve) -> Comparison:
    pump, output, fraction = curve.pump, cw_output_for(cavity, curve), absorbed_fraction(cavity, curve)
    with suppress(ValueError):  # a laser that never lases has no threshold
        if (start := threshold(cavity) / fraction) < pump[-1]:
            pump, output = np.append(pump, start), np.append(output, 0)
    meaning = {
        None: "The pump is taken as absorbed power. If it is incident, read the curve with absorbed=False.",
        True: "The pump is the absorbed power.",
        False: f"The pump is the incident power, of which the model absorbs {100 * fraction:.0f} %.",
    }
    notes = (meaning[curve.absorbed], "The model's curve is that of the CW laser.")
    return Comparison(curve, PowerCurve(pump, output, absorbed=curve.absorbed), notes)


def curve_of(measurement: Measurement) -> tuple[Real, Real]:
    """A measurement's axis and values as they are compared: a trace has height 1, and an autocorrelation is centred."""
    if isinstance(measurement, PowerCurve):
        return measurement.pump, measurement.output
    peak, values = measurement.peak, measurement.intensity
    values = values / (peak.height if peak else np.abs(values).max() or 1)
    if isinstance(measurement, Spectrum):
        return measurement.wavelength, values
    return measurement.delay - (peak.middle if peak else measurement.delay.mean()), values


def _key_figures(measurement: Measurement) -> dict[str, float | None]:
    if isinstance(measurement, PowerCurve):
        return {
            "threshold": measurement.threshold,
            "slope": measurement.slope,
            "highest_output": float(measurement.output.max()),
        }
    names = ("width", "center_wavelength", "transform_limit") if isinstance(measurement, Spectrum) else ("width",)
    return {name: getattr(measurement, name) for name in names}


def _formatted(name: str, value: float | None, unit: str) -> str:
    if value is None:
        return "none"
    if unit == "m":
        return f"{value / nm:.{'3g' if name == 'width' else '1f'}} nm"
    return quantity(value, unit, 3) if unit else f"{100 * value:.1f} %"
