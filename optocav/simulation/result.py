"""The result of a run."""

from contextlib import suppress
from functools import cached_property
from os import PathLike
from typing import TYPE_CHECKING, Any

import attrs
import numpy as np

from optocav._text import printable, table
from optocav._version import __version__
from optocav.cavity import Cavity, Direction
from optocav.errors import DivergenceError
from optocav.grid import TimeGrid
from optocav.judging.outcome import Outcome
from optocav.judging.run_warnings import affects_the_result, hint_for
from optocav.observables.history import History
from optocav.observables.pulse import Pulse, measure_pulse
from optocav.observables.pulse_table import first_output, inside_and_output
from optocav.simulation.ramps import Ramp
from optocav.state import BeamState
from optocav.units import MHz, nJ
from optocav.wave import WaveState

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@attrs.frozen(kw_only=True, slots=False, eq=False, repr=False)
class Result:
    """What `simulate` returns. Pass it back as `initial` to continue the run.

    Attributes:
        cavity: The cavity of the last round trip.
        state: The light at the reference plane after it.
        outcome: What the light did, such as `Outcome.MODE_LOCKED`.
        history: The energy, peak power and other measures of each round trip.
        snapshots: Whole states, by round trip.
        failure: Where and why the run diverged, if it did.
        warnings: Reasons not to trust the numbers, each with its remedy. Those about the first spike of a pumped
            laser that then settles are kept here, but are not printed.
        interrupted: Whether Ctrl-C cut the run short.
        changed_at: The round trip after which the cavity stayed the same. The outcome is judged from there.
        ramps: The ramps that it followed.
        engine: The engine that ran it: "compiled" or "numpy".
        version: The version of optocav that ran it.
    """

    cavity: Cavity
    state: BeamState
    outcome: Outcome
    history: History
    snapshots: dict[int, BeamState]
    failure: str | None = None
    warnings: tuple[str, ...] = ()
    interrupted: bool = False
    changed_at: int = 0
    ramps: tuple[Ramp, ...] = ()
    engine: str
    version: str = __version__

    @property
    def grid(self) -> TimeGrid:
        """The time grid of the run."""
        return self.state.grid

    @property
    def seed(self) -> int:
        """The seed of the run's random noise."""
        return self.state.seed

    @property
    def round_trips(self) -> int:
        """The round trips made, those of the runs that this one continues included."""
        return self.state.round_trip

    @cached_property
    def pulse(self) -> Pulse | None:
        """The pulse at the reference plane; None unless the outcome is `MODE_LOCKED`. See `measure_pulse`."""
        return measure_pulse(self.state) if self.outcome is Outcome.MODE_LOCKED else None

    @property
    def m2(self) -> tuple[float, float]:
        """M² at the reference plane, tangential then sagittal, from the second moments of the whole pulse."""
        return self.state.m2

    @property
    def tem00_share(self) -> float:
        """The share of the energy at the reference plane in the Gaussian beam that fits best."""
        return self.state.tem00_share

    @property
    def output(self) -> BeamState:
        """The beam that leaves the first `OutputCoupler`."""
        return first_output(self._outputs)

    @cached_property
    def _outputs(self) -> list[BeamState]:
        return self.cavity.outputs(self.state)

    @cached_property
    def output_power(self) -> float | None:
        """The average power through all couplers, in watts; None without a coupler or after divergence.

        It is that of the next round trip. If the energy comes in bursts or alternates, it is the mean over the
        second half of the run since `changed_at`, as a power meter would read it.
        """
        if self.outcome is Outcome.DIVERGED or not self.cavity.round_trip_time:
            return None
        try:
            beams = self._outputs
        except DivergenceError:
            return None
        power = sum(beam.energy for beam in beams) * self.cavity.repetition_rate
        if self.outcome in {Outcome.Q_SWITCHED, Outcome.PERIOD_DOUBLED}:
            later = self.history.since((self.changed_at + self.round_trips) / 2)
            power *= float(np.average(later.energy, weights=np.gradient(later.round_trip))) / self.state.energy
        return power if beams else None

    def probe(self, after: str | int, direction: Direction | None = None) -> BeamState:
        """The state after an element, given by name or index, in the next round trip."""
        return self.cavity.probe(self.state, after, direction)

    def save(self, path: str | PathLike[str]) -> None:
        """Write the run to one `.npz` file, which `optocav.load` opens."""
        from optocav.files.runs import save

        save(self, path)

    def plot(self) -> "Figure":
        """The summary figure."""
        from optocav.plots import summary

        return summary(self)

    @cached_property
    def _pulse_rows(self) -> list[list[str]]:
        output = None
        with suppress(ValueError):  # there may be no coupler, and a loaded run lacks the code of a user's element
            output = self.output if self.pulse else None
        return inside_and_output(self.pulse, output) if self.pulse else []

    @property
    def _printed_warnings(self) -> list[str]:
        return [text for text in self.warnings if affects_the_result(text, self.cavity, self.outcome)]

    def __str__(self) -> str:
        ending = "; interrupted" if self.interrupted else ""
        lines = [f"{self.outcome.name} after {self.round_trips:,} round trips: {self.outcome.meaning}{ending}"]
        rows = list(self._pulse_rows) or [["energy", f"{self.state.energy / nJ:.4g} nJ"]]
        if isinstance(self.state, WaveState) and self.state.energy:
            rows.append(["beam", f"M² {self.m2[0]:.3f} and {self.m2[1]:.3f}; {self.tem00_share:.1%} in TEM00"])
        if self.cavity.round_trip_time:
            rows.append(["repetition rate", f"{self.cavity.repetition_rate / MHz:.2f} MHz"])
        if self.output_power is not None:
            fleeting = " (in one round trip, not a mean)" if self.outcome is Outcome.UNSTEADY else ""
            rows.append(["output power", f"{self.output_power:.4g} W{fleeting}"])
        lines += [table(rows), *filter(None, [self.failure])]
        lines += [] if self.pulse else [f"Hint: {hint_for(self.outcome, self.warnings)}"]
        lines += [f"Warning: {text}" for text in self._printed_warnings]
        return printable("\n".join(lines))

    def __repr__(self) -> str:
        return f"<Result: {self.outcome.name} after {self.round_trips:,} round trips>"

    def _repr_mimebundle_(self, **_: Any) -> dict[str, str]:
        return {"text/plain": str(self)}
