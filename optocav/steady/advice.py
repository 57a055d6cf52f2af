"""Which way to move: the laser, solved again with each of the usual knobs turned."""

import math
from collections.abc import Callable, Iterator
from typing import NamedTuple

import attrs
import numpy as np

from optocav._console import progress_bar
from optocav._text import printable, quantity, table
from optocav._threads import one_thread
from optocav.cavity import Cavity
from optocav.cavity.altering import without_noise
from optocav.design.lasing import gains
from optocav.judging.verdict import Verdict
from optocav.steady.diagnosis import soliton_of, threshold_of
from optocav.steady.driver import steady_pulse
from optocav.steady.knobs import Knob, knobs, with_filter
from optocav.steady.result import SteadyPulse
from optocav.steady.screening import quick_verdict, rough_pulse


class Move(NamedTuple):
    """A change in words, and the pulse after it. `found.cavity` is the changed laser."""

    change: str
    found: SteadyPulse


@attrs.frozen(repr=False)
class Advice:
    """The changes that help the laser of `start`, best first, in `moves`."""

    start: SteadyPulse
    moves: tuple[Move, ...]

    def __repr__(self) -> str:
        if not self.moves:
            aim = "raises the margin" if self.start.pulse else "gives a pulse"
            return f"No single change of the pump, GDD, spacings, apertures or filters {aim}. Try optocav.optimize."
        rows = [["", "margin", "verdict", "duration"]]
        for change, found in (Move("as it is", self.start), *self.moves):
            margin = "" if found.margin is None else f"{found.margin:+.2e}"
            duration = quantity(found.pulse.duration, "s", 3) if found.pulse else ""
            rows.append([change, margin, found.verdict.name, duration])
        return printable(f"Changes that {'raise the margin' if self.start.pulse else 'give a pulse'}\n{table(rows)}")


def advise(start: SteadyPulse, progress: bool) -> Advice:
    moves, turned = list[Move](), list(knobs(start.cavity, start.pulse))
    with one_thread(), progress_bar(progress, "knobs tried", len(turned)) as show:
        solve, as_it_is = _solver(start)
        for count, knob in enumerate(turned, 1):
            moves += _to_a_pulse(start, knob, solve) if as_it_is is None else _to_a_margin(as_it_is, knob, solve)
            show(count)
        for change, cavity in with_filter(start.cavity, start.pulse) if start.pulse else ():
            if _is_better(found := solve(cavity), as_it_is):
                moves.append(Move(change, found))
    return Advice(start, tuple(sorted(moves, key=lambda move: -(move.found.margin or 0))))


def _solver(start: SteadyPulse) -> tuple[Callable[[Cavity], SteadyPulse], float | None]:
    """How to solve a changed laser, and the margin that this gives the unchanged one. A wave is judged quickly."""
    state = start.state
    if start.beam == "gaussian":
        grid = state.grid if state else None
        return lambda cavity: steady_pulse(cavity, beam="gaussian", grid=grid, initial=start), start.margin

    def solve(cavity: Cavity) -> SteadyPulse:
        found = quick_verdict(start, cavity=cavity)
        return found if found.pulse else quick_verdict(rough_pulse(cavity, "wave"))

    return solve, solve(start.cavity).margin or start.margin if state else None


def _is_better(found: SteadyPulse, margin: float | None) -> bool:
    return found.margin is not None and (margin is None or found.margin > margin + 0.01 * abs(margin))


def _to_a_margin(margin: float, knob: Knob, solve: Callable[[Cavity], SteadyPulse]) -> Iterator[Move]:
    """A small step that helps. If that leaves the pulse unstable, it looks further for a step that is enough."""
    for value in filter(knob.allows, (knob.value + knob.step, knob.value - knob.step)):
        if not _is_better(found := solve(knob.cavity_at(value)), margin):
            continue
        assert found.margin is not None
        steps = margin / (margin - found.margin)  # to a margin of zero, on a straight line
        for extra in (1.3, 2.2) if not found.stable and steps < 15 else ():
            further = _rounded(knob.value + extra * steps * (value - knob.value), knob.step)
            if knob.allows(further) and (there := solve(knob.cavity_at(further))).stable:
                value, found = further, there
                break
        yield Move(knob.change(value), found)
        return


def _to_a_pulse(start: SteadyPulse, knob: Knob, solve: Callable[[Cavity], SteadyPulse]) -> Iterator[Move]:
    """The first of some long steps that gives a stable pulse, or else the one that comes nearest."""
    tried = []
    for value in filter(
        knob.allows, (_rounded(value, min(knob.step, abs(value) / 200) or 1) for value in _long_steps(start, knob))
    ):
        if (found := solve(knob.cavity_at(value))).pulse:
            tried.append(Move(knob.change(value), found))
            if found.stable:
                break
    yield from sorted(tried, key=lambda move: move.found.margin or 0)[-1:]


def _long_steps(start: SteadyPulse, knob: Knob) -> list[float]:
    cavity, value = start.cavity, knob.value
    if start.verdict is Verdict.NO_MODE:
        return _stable_lengths(knob) if knob.field == "length" else []
    if knob.field == "gdd":
        soliton = soliton_of(without_noise(cavity))
        return [factor * soliton.gentle_gdd for factor in (1, 2, 0.5)] if soliton and soliton.spm > 0 else []
    if knob.field == "pump_power" and start.verdict is Verdict.NOT_LASING:
        pump, threshold = sum(gain.pump_power for gain in gains(cavity)), threshold_of(cavity)
        return [factor * threshold * value / pump for factor in (2, 4)] if threshold else []
    return [value + steps * knob.step for steps in (5, -5)] if knob.field == "length" else [value / 2, 2 * value]


def _stable_lengths(gap: Knob) -> list[float]:
    """The nearest lengths that lie ever deeper in a stable zone. The half-trace is a parabola in a gap's length."""
    known, lengths = gap.value * np.array([0.5, 1, 1.5]), gap.value * np.linspace(0.2, 3, 14_001)
    parabolas = np.polyfit(known, [gap.cavity_at(length).stability() for length in known], 2)
    depth = np.abs(np.vander(lengths, 3) @ parabolas).max(axis=1)
    zones = (lengths[depth < limit] for limit in (0.93, 0.85, 0.7))
    return [float(zone[np.abs(zone - gap.value).argmin()]) for zone in zones if zone.size]


def _rounded(value: float, step: float) -> float:
    """To the digit of a small step."""
    return round(value, -math.floor(math.log10(step)))
