"""A run from noise, frame by frame."""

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
from optocav.judging.run_warnings import affects_the_result
from optocav.observables.pulse_shapes import is_one_pulse
from optocav.simulation import Result, simulate
from optocav.simulation.beams import Beam
from optocav.state import BeamState
from optocav.steady import SteadyPulse

_PIXELS = 512
_FRAME_SECONDS = 0.05
_SPACING = 1.06
"""Each frame is this many times as late as the one before, since the start is where the light changes fastest."""


class Frame(NamedTuple):
    """The power over the window, with the drift through it taken out."""

    round_trip: int
    window: float
    power: Real
    one_pulse: bool


def run(report: Report, cavity: Cavity, grid: TimeGrid | None, beam: Beam, seed: int) -> None:
    due, shown_at, previous = 0.0, 0.0, None

    def show(state: BeamState) -> None:
        nonlocal due, shown_at, previous
        power = state.power
        if previous is not None:
            power = np.roll(power, np.fft.ifft(np.fft.fft(previous) * np.fft.fft(power).conj()).real.argmax())
        peaks = np.maximum.reduceat(power, np.arange(0, len(power), -(-len(power) // _PIXELS)))
        time.sleep(max(shown_at + _FRAME_SECONDS - time.monotonic(), 0))  # or it would be over in a blink
        report(Frame(state.round_trip, state.grid.window, peaks, is_one_pulse(power)))
        due, shown_at, previous = _SPACING * state.round_trip, time.monotonic(), power / max(power.max(), 1e-300)

    def watch(state: BeamState) -> None:
        if state.round_trip >= due:
            show(state)

    result = simulate(
        cavity, grid=grid, beam=beam, seed=seed, callback=watch, callback_every=5, snapshots=0, warn=False
    )
    show(result.state)
    report(_closing_lines(result))


def _closing_lines(result: Result) -> list[str]:
    outcome = f"After {result.round_trips:,} round trips: {result.outcome.meaning}."
    warnings = [text for text in result.warnings if affects_the_result(text, result.cavity, result.outcome)]
    return [outcome, *filter(None, [result.failure]), *warnings]


@attrs.define(eq=False)
class BuildUp(Study):
    """The `frames` so far, and at the end the outcome and any warnings in `ending`."""

    frames: list[Frame] = attrs.field(factory=list)
    ending: list[str] = attrs.field(factory=list)

    def start(self, pool: Pool, steady: SteadyPulse | None, seed: int) -> None:
        """It takes the beam's model from the steady pulse, and its grid too if the cavity has none."""
        cavity = self.laser.cavity
        grid = cavity.grid or (steady.state.grid if steady and steady.state else None)
        self.jobs = [pool.start(self._receive, run, cavity, grid, steady.beam if steady else "gaussian", seed)]

    def _receive(self, news: Frame | list[str]) -> None:
        if not isinstance(news, Frame):
            self.ending = news
        elif not self.frames or news.round_trip > self.frames[-1].round_trip:
            self.frames.append(news)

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
