"""The build-up of a pulse from noise, shown frame by frame while it runs."""

import time
from typing import NamedTuple

import attrs
import numpy as np

from optocav._physics import Real
from optocav._text import prefix
from optocav.cavity import Cavity
from optocav.grid import TimeGrid
from optocav.interactive.charts import Chart
from optocav.interactive.jobs.pool import Pool, Report
from optocav.interactive.jobs.study import Study
from optocav.observables.pulse_shapes import is_one_pulse
from optocav.simulation import Result, simulate
from optocav.simulation.beams import Beam
from optocav.state import BeamState
from optocav.steady import SteadyPulse

_MAX_TIME_POINTS = 512
"""The most points in one frame of the power curve. With more samples, each point is the highest of its group."""

_FRAME_SECONDS = 0.05
"""The shortest time for which a frame stays on the screen."""
_FRAME_RATIO = 1.06
"""The ratio of the round-trip numbers of successive frames. Early frames are dense, as the light changes fastest."""


class Frame(NamedTuple):
    """The power, in watts, across a time window of `window` seconds. The drift through the window is removed."""

    round_trip: int
    window: float
    power: Real
    one_pulse: bool


def run(report: Report, cavity: Cavity, grid: TimeGrid | None, beam: Beam, seed: int) -> None:
    """The task: simulate from noise, and report each `Frame`, and at the end the closing lines."""
    due, shown_at, previous = 0.0, 0.0, None

    def show(state: BeamState) -> None:
        nonlocal due, shown_at, previous
        power = state.power
        if previous is not None:
            power = np.roll(power, np.fft.ifft(np.fft.fft(previous) * np.fft.fft(power).conj()).real.argmax())
        peaks = np.maximum.reduceat(power, np.arange(0, len(power), -(-len(power) // _MAX_TIME_POINTS)))
        time.sleep(max(shown_at + _FRAME_SECONDS - time.monotonic(), 0))  # a fast run would be too quick to watch
        report(Frame(state.round_trip, state.grid.window, peaks, is_one_pulse(power)))
        due, shown_at, previous = _FRAME_RATIO * state.round_trip, time.monotonic(), power / max(power.max(), 1e-300)

    def watch(state: BeamState) -> None:
        if state.round_trip >= due:
            show(state)

    result = simulate(
        cavity, grid=grid, beam=beam, seed=seed, callback=watch, callback_every=5, snapshots=0, warn=False
    )
    show(result.state)
    report(_closing_lines(result))


def _closing_lines(result: Result) -> list[str]:
    """The run's outcome in words, any failure, and the warnings that affect the result."""
    outcome = f"After {result.round_trips:,} round trips: {result.outcome.meaning}."
    return [outcome, *filter(None, [result.failure]), *result._printed_warnings]


@attrs.define(eq=False)
class BuildUp(Study):
    """The `frames` of a run so far. Once it has ended, `closing_lines` hold its outcome and any warnings."""

    frames: list[Frame] = attrs.field(factory=list)
    closing_lines: list[str] = attrs.field(factory=list)

    def start(self, pool: Pool, steady: SteadyPulse | None, seed: int) -> None:
        """Start the run, with the beam model of the steady pulse, and with its time grid if the cavity has none."""
        cavity = self.laser.cavity
        grid = cavity.grid or (steady.state.grid if steady and steady.state else None)
        self.jobs = [pool.start(self._receive, run, cavity, grid, steady.beam if steady else "gaussian", seed)]

    def _receive(self, update: Frame | list[str]) -> None:
        if not isinstance(update, Frame):
            self.closing_lines = update
        elif not self.frames or update.round_trip > self.frames[-1].round_trip:
            self.frames.append(update)

    def charts(self) -> dict[str, Chart]:
        """The latest frame, and all frames as a picture against the round trip. A single pulse is put at t = 0."""
        if not self.frames:
            return {}
        last = self.frames[-1]
        shift = len(last.power) // 2 - last.power.argmax() if last.one_pulse else 0
        powers = np.roll([frame.power for frame in self.frames], shift, axis=1)
        (second, time), (watt, letter) = prefix(last.window / 2), prefix(last.power.max())
        times = np.linspace(-0.5, 0.5, len(last.power), endpoint=False) * last.window / second
        counts = np.array([frame.round_trip for frame in self.frames])
        shapes = powers / np.maximum(powers.max(axis=1, keepdims=True), 1e-300)
        span = max(counts[-1], 2 * counts[0])
        columns = np.searchsorted(counts, np.geomspace(counts[0], span, 160), "right").clip(1) - 1
        picture = {"image": [(255 * shapes[columns].T).astype(np.uint8)], "x": [counts[0]], "y": [times[0]]}
        picture |= {"width": [span - counts[0]], "height": [last.window / second]}
        table = {"y": times} | {f"power (W) after {n}": power for n, power in zip(counts, powers, strict=True)}
        now = {"model": {"x": times, "y": powers[-1] / watt}}
        return {
            "frame": Chart(f"Time ({time}s)", f"Power inside ({letter}W)", now),
            "film": Chart("Round trip", f"Time ({time}s)", {"frames": table, "_picture": picture}),
        }
