"""`SteadyPulse`, the result of `steady_pulse`, and how it is printed."""

import math
from contextlib import suppress
from functools import cached_property
from os import PathLike
from typing import TYPE_CHECKING, Any, Literal

import attrs

from optocav._text import printable, quantity, table
from optocav.cavity import Cavity
from optocav.judging.disturbance import Disturbance
from optocav.judging.verdict import Verdict
from optocav.observables.pulse import Pulse, measure_pulse
from optocav.observables.pulse_table import first_output, inside_and_output
from optocav.observables.self_focusing import KerrLoad, kerr_load
from optocav.simulation import Outcome, simulate
from optocav.starting import SelfStarting, self_starting
from optocav.state import BeamState
from optocav.units import MHz
from optocav.wave import WaveState

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from optocav.steady.advice import Advice


@attrs.frozen(kw_only=True, slots=False, eq=False, repr=False)
class SteadyPulse:
    """What `steady_pulse` returns. Print it for a summary. If there is no pulse, its numbers are None.

    Attributes:
        cavity: The laser.
        verdict: "STABLE"; or the kind of the disturbance that grows fastest, such as "Q_SWITCHING"; or, without a
            pulse, "NO_PULSE", "NOT_LASING" or "NO_MODE".
        state: The pulse at the reference plane, with the inversion in equilibrium. To start a run from it, use
            `simulate(cavity, initial=found.state)`.
        disturbances: The least damped disturbance of each kind that could be resolved, worst first.
        cw_advantage: ln of the pulse's power gain in a round trip, divided by that of the weak CW light that has the
            most gain. 0.01 means that the pulse has 1 % more gain. If it is negative, CW light breaks through.
        reason: Why no pulse was found and what to change, or what the weak light beside an unstable pulse becomes.
        warnings: Reasons not to trust the numbers, each with its remedy.
        beam: The beam model that gave this result, "gaussian" or "wave".
    """

    cavity: Cavity
    verdict: Verdict
    state: BeamState | None = None
    disturbances: tuple[Disturbance, ...] = ()
    cw_advantage: float | None = None
    reason: str = ""
    warnings: tuple[str, ...] = ()
    beam: Literal["gaussian", "wave"] = "gaussian"

    @property
    def stable(self) -> bool:
        """Whether there is a pulse, and every small disturbance of it decays. It may still not start by itself."""
        return self.verdict is Verdict.STABLE

    @property
    def worst(self) -> Disturbance | None:
        """The disturbance that grows fastest, or decays most slowly."""
        return self.disturbances[0] if self.disturbances else None

    @property
    def margin(self) -> float | None:
        """The stability margin: the decay of the least damped disturbance in a round trip, negative if it grows.

        It is −ln|μ|, where μ is that disturbance's Floquet multiplier.
        """
        return -self.worst.growth if self.worst else None

    @property
    def relaxation(self) -> Disturbance | None:
        """The relaxation oscillation. None if the laser has none, or if it is too strongly damped to resolve."""
        return next((found for found in self.disturbances if found.kind is Verdict.Q_SWITCHING), None)

    @cached_property
    def pulse(self) -> Pulse | None:
        """The pulse inside the laser, at the reference plane, whether it is stable or not."""
        return measure_pulse(self.state) if self.state else None

    @property
    def output(self) -> BeamState:
        """The light that leaves the first `OutputCoupler`. `measure_pulse(found.output)` gives its duration."""
        self._require_state()
        return first_output(self._outputs)

    @cached_property
    def _outputs(self) -> list[BeamState]:
        return self.cavity.outputs(self.state) if self.state else []

    @cached_property
    def output_power(self) -> float | None:
        """The average power through all output couplers together, in watts. None if there is no coupler."""
        beams = self._outputs if self.cavity.round_trip_time else []
        return sum(beam.energy for beam in beams) * self.cavity.repetition_rate if beams else None

    @property
    def nonlinear_phase(self) -> float | None:
        """The Kerr phase that the pulse's peak gains in a round trip, averaged over the beam, in radians."""
        return self._kerr.phase if self._kerr else None

    @property
    def critical_ratio(self) -> float | None:
        """The highest ratio, in any Kerr medium, of the peak power to the critical power for self-focusing."""
        return self._kerr.critical_ratio if self._kerr else None

    @cached_property
    def _kerr(self) -> KerrLoad | None:
        return kerr_load(self.cavity, self.state) if self.state else None

    @cached_property
    def self_starting(self) -> SelfStarting:
        """Whether the laser starts by itself, assuming a typical linewidth. See `optocav.self_starting`."""
        return self_starting(self.cavity)

    def advice(self, progress: bool = True) -> "Advice":
        """List the changes of the pump, GDD, spacings, apertures or filters that raise the stability margin.

        If there is no pulse, it lists changes that give one. It solves about twenty lasers, each with one setting
        changed, and shows a progress bar unless `progress` is False.
        """
        from optocav.steady.advice import advise

        return advise(self, progress)

    def plot(self) -> "Figure":
        """Plot the pulse and its spectrum, inside the laser and at the output."""
        from optocav.plots.steady import steady_summary

        return steady_summary(self)

    def save(self, path: str | PathLike[str]) -> None:
        """Write the laser and its pulse to one `.npz` file, which `optocav.load` opens as a run of no round trips.

        That run is MODE_LOCKED if the pulse is stable. If not, it is UNSTEADY, and a warning gives the verdict.
        """
        run = simulate(self.cavity, initial=self._require_state(), round_trips=0, engine="numpy", warn=False)
        unstable = [] if self.stable else [f"This steady pulse is unstable. {self._headline}."]
        outcome = Outcome.MODE_LOCKED if self.stable else Outcome.UNSTEADY
        attrs.evolve(run, outcome=outcome, warnings=(*unstable, *self.warnings)).save(path)

    def _require_state(self) -> BeamState:
        if self.state is None:
            raise ValueError(f"There is no pulse. {self._headline}. {self.reason}".strip())
        return self.state

    @property
    def _headline(self) -> str:
        return f"{self.verdict.name}: {self.verdict.meaning}"

    def __str__(self) -> str:
        lines = [self._headline, *filter(None, [self.reason])]
        if self.pulse:
            lines += [table(inside_and_output(self.pulse, next(iter(self._outputs), None))), "The laser"]
            lines += [
                table(self._rows()),
                "Small disturbances, with their growth in a round trip (negative if they decay)",
            ]
            lines.append(table([_row(found) for found in self.disturbances]))
        else:
            lines.append(f"The beam model was {self._model}.")
        if not self.stable and (self.pulse or not self.reason):  # without a pulse, the reason includes a hint
            lines.append(f"Hint: {self.verdict.hint}")
        return printable("\n".join(lines + [f"Warning: {warning}" for warning in self.warnings]))

    @property
    def _model(self) -> str:
        if not isinstance(self.state, WaveState):
            return "the full wave" if self.beam == "wave" else "a Gaussian beam"
        modes = " × ".join(str(axis.count) for axis in self.state.mode_basis.axes)
        return f"the full wave in {modes} modes, with {self.state.tem00_share:.1%} in TEM00"

    def _rows(self) -> list[list[str]]:
        rows = [] if self.output_power is None else [["output power", f"{self.output_power:.4g} W"]]
        if self.cavity.round_trip_time:
            rows.append(["repetition rate", f"{self.cavity.repetition_rate / MHz:.2f} MHz"])
        if self.critical_ratio:
            rows.append(["nonlinear phase", f"{self.nonlinear_phase:.3g} rad in a round trip"])
            rows.append(["peak / critical power", f"{self.critical_ratio:.3g}"])
        rows.append(["gain over CW", f"{100 * math.expm1(self.cw_advantage or 0):+.3g} % in a round trip"])
        if self.stable and self.cavity.round_trip_time:
            with suppress(ValueError):  # a user's element may refuse the grids of CW light
                rows.append(["starts by itself", self.self_starting.summary])
        return [*rows, ["model", self._model]]

    def __repr__(self) -> str:
        duration = f", {quantity(self.pulse.duration, 's')}" if self.pulse else ""
        return printable(f"<SteadyPulse: {self.verdict.name}{duration}>")

    def _repr_mimebundle_(self, **_: Any) -> dict[str, str]:
        return {"text/plain": str(self)}


def _row(found: Disturbance) -> list[str]:
    oscillates = found.kind is Verdict.Q_SWITCHING and found.round_trip_time
    return [found.kind.name, f"{found.growth:+.2e}", f"at {quantity(found.frequency, 'Hz', 3)}" if oscillates else ""]
