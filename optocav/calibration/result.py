"""`Calibration`, the fitted laser with its uncertainties, and `Estimate`, a prediction that is made with it."""

import warnings
from collections.abc import Callable
from typing import TYPE_CHECKING, Any

import attrs
import numpy as np
from numpy.typing import ArrayLike

from optocav import _checks
from optocav._physics import Real
from optocav._text import prefix, printable, table, unit_of
from optocav.calibration import fit_warnings
from optocav.calibration.comparison import Comparison
from optocav.calibration.model import ParametrizedLaser, TrackedPulse, derivatives
from optocav.cavity import Cavity
from optocav.errors import OptocavWarning
from optocav.simulation import measure_pulse
from optocav.steady import steady_pulse

if TYPE_CHECKING:
    from matplotlib.figure import Figure

COVERAGE = 2
"""An uncertainty is this many standard deviations, which makes it a 95 % confidence interval."""

_PULSE_QUANTITIES = ("duration", "spectral_width", "energy", "peak_power", "output_power")


@attrs.frozen(eq=False, repr=False)
class Estimate:
    """A number or an array, with its uncertainty of two standard deviations. `name` chooses the unit to print."""

    value: Any
    uncertainty: Any
    name: str = ""

    @property
    def band(self) -> tuple[Any, Any]:
        """The lower and the upper edge, as `fill_between` takes them."""
        return self.value - self.uncertainty, self.value + self.uncertainty

    def __repr__(self) -> str:
        if np.ndim(self.value):
            return printable(f"{self.value} ± {self.uncertainty}")
        factor, unit = unit_of(self.name)
        if factor is None:
            factor, letter = prefix(max(abs(self.value), self.uncertainty))
            unit = f" {letter}{unit}"
        value, uncertainty = self.value / factor, self.uncertainty / factor
        if not 1e-6 < uncertainty < 1e6:
            return printable(f"{value:.4g} ± {uncertainty:.2g}{unit}")
        decimals = max(1 - int(np.floor(np.log10(uncertainty))), 0)
        return printable(f"{value:.{decimals}f} ± {uncertainty:.{decimals}f}{unit}")


@attrs.frozen(eq=False, repr=False)
class Calibration:
    """What `calibrate` returns.

    Attributes:
        comparisons: Each measurement beside the fitted model, in the order given.
        warnings: Reasons not to trust the fit.
    """

    _model: ParametrizedLaser
    _point: Real
    _covariance: Real
    comparisons: tuple[Comparison, ...]
    warnings: tuple[str, ...]

    @property
    def parameters(self) -> dict[str, float]:
        """The inputs that explain the measurements best."""
        return self._model.parameters(self._point)

    @property
    def uncertainties(self) -> dict[str, float]:
        """Two standard deviations of each parameter, with the others unknown too. They assume the model is right."""
        uncertainties = COVERAGE * np.sqrt(np.diag(self._covariance)) * self._model.ranges
        return dict(zip(self.parameters, uncertainties.tolist(), strict=True))

    @property
    def correlation(self) -> Real:
        """The matrix of correlation coefficients, in the order of the parameters."""
        return fit_warnings.correlation(self._covariance)

    @property
    def inseparable(self) -> tuple[tuple[str, ...], ...]:
        """The groups of parameters that the data cannot tell apart: a change in one is made up for by the others."""
        return fit_warnings.inseparable(list(self.parameters), self._covariance)

    @property
    def undetermined(self) -> tuple[str, ...]:
        """The parameters about which the data say less than their bounds do."""
        return fit_warnings.undetermined(list(self.parameters), self._covariance)

    def cavity(self, **settings: object) -> Cavity:
        """The fitted laser with these settings."""
        return self._model.cavity(self._point, settings)

    def predict(self, quantity: str | Callable[[Cavity], ArrayLike], /, **settings: object) -> Estimate:
        """A quantity of the fitted laser with these settings, with the uncertainty that the fit leaves in it.

        Args:
            quantity: "duration", "spectral_width", "energy" or "peak_power" of the pulse that leaves the laser;
                "output_power" when it is mode-locked; or a function that takes a cavity to a number or an array.
            **settings: Keywords for `build`, such as another pump power.
        """
        function = quantity if callable(quantity) else self._pulse_quantity(quantity, self.cavity(**settings))
        cache: dict[bytes, Real] = {}

        def evaluate(point: Real) -> Real:
            if point.tobytes() not in cache:
                cache[point.tobytes()] = np.asarray(function(self._model.cavity(point, settings)), float)
            if not np.isfinite(value := cache[point.tobytes()]).all():
                raise ValueError(f"The quantity has no finite value at {self._model.parameters(point)}.")
            return value

        jacobian, value = derivatives(evaluate, self._point), evaluate(self._point)
        uncertainty = COVERAGE * np.sqrt(np.einsum("...i,ij,...j", jacobian, self._covariance, jacobian))
        name = quantity if isinstance(quantity, str) else ""
        return Estimate(value, uncertainty) if value.ndim else Estimate(float(value), float(uncertainty), name)

    def _pulse_quantity(self, name: str, fitted: Cavity) -> Callable[[Cavity], Any]:
        """A function that gives this quantity of the output pulse, for cavities close to the `fitted` one."""
        _checks.choose("The quantity", name, _PULSE_QUANTITIES)
        tracked = TrackedPulse(found := steady_pulse(fitted, beam=self._model.beam), self._model.beam)
        if not found.stable:
            message = (
                f"With these settings the pulse is unstable ({found.verdict.name}), so the laser would not emit it."
            )
            warnings.warn(message, OptocavWarning, stacklevel=3)

        def measure(cavity: Cavity) -> Any:
            pulse = tracked.at(cavity)
            return pulse.output_power if name == "output_power" else getattr(measure_pulse(pulse.output), name, None)

        return measure

    def plot(self) -> "Figure":
        """Plot each measurement over the fitted model's curve."""
        from optocav.plots.measurements import comparisons

        return comparisons(self.comparisons)

    def __str__(self) -> str:
        rows = [
            [name, repr(Estimate(self.parameters[name], uncertainty, name))]
            for name, uncertainty in self.uncertainties.items()
        ]
        lines = ["Fitted inputs, with two standard deviations", table(rows)]
        for *others, last in self.inseparable:
            lines.append(
                f"The data cannot tell {', '.join(others)} and {last} apart: one can make up for another. "
                "Measure one of them directly, or add curves taken at other settings."
            )
        lines += [
            f"The data say little about {name}: its value comes mostly from its bounds." for name in self.undetermined
        ]
        lines += [*map(str, self.comparisons), *(f"Warning: {warning}" for warning in self.warnings)]
        return printable("\n".join(lines))

    def __repr__(self) -> str:
        return f"<Calibration of {', '.join(self.parameters)}>"

    def _repr_mimebundle_(self, **_: Any) -> dict[str, str]:
        return {"text/plain": str(self)}
