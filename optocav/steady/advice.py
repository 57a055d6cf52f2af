"""Advice on how to make a pulse more stable. The laser is solved again with one setting changed at a time."""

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
from optocav.steady.adjustments import Adjustment, adjustments, with_filter
from optocav.steady.diagnosis import soliton_of, threshold_of
from optocav.steady.driver import steady_pulse
from optocav.steady.result import SteadyPulse
from optocav.steady.screening import quick_verdict, rough_pulse


class Move(NamedTuple):
    """One change of the laser.

    Attributes:
        change: The setting, with its old and its new value, as text.
        found: The steady pulse after the change. `found.cavity` is the changed laser.
    """

    change: str
    found: SteadyPulse


@attrs.frozen(repr=False)
class Advice:
    """What `SteadyPulse.advice` returns. Print it to see a table of the changes.

    Attributes:
        start: The result for the unchanged laser.
        moves: The changes that help, with the largest stability margin first.
    """

    start: SteadyPulse
    moves: tuple[Move, ...]

    def __repr__(self) -> str:
        if not self.moves and self.start.verdict is Verdict.NO_MODE:
            return f"No change of a single gap gives a pulse. {self.start.verdict.hint}"
        if not self.moves:
            aim = "raises the stability margin" if self.start.pulse else "gives a pulse"
            return (
                f"No single change of the pump, GDD, spacings, apertures or filters {aim}. "
                "Try optocav.optimize, which changes several settings at once."
            )
        rows = [["change", "stability margin", "verdict", "duration inside"]]
        for change, found in (Move("none (the laser as it is)", self.start), *self.moves):
            margin = "" if found.margin is None else f"{found.margin:+.2e}"
            duration = quantity(found.pulse.duration, "s", 3) if found.pulse else ""
            rows.append([change, margin, found.verdict.name, duration])
        lines = [
            f"Changes that {'raise the margin' if self.start.pulse else 'give a pulse'}, each made on its own",
            table(rows),
            "The stability margin is the decay of the least damped disturbance in a round trip. It must be positive.",
        ]
        if not self.start.stable:
            lines.append(
                "Any one of the changes marked STABLE gives a stable pulse."
                if any(move.found.stable for move in self.moves)
                else "None of these changes is enough on its own. Combine them, or try optocav.optimize."
            )
        return printable("\n".join(lines))


def advise(start: SteadyPulse, progress: bool) -> Advice:
    """Try each of the laser's `adjustments`, and an added spectral filter, and keep those that help."""
    moves, candidates = list[Move](), list(adjustments(start.cavity, start.pulse))
    with one_thread(), progress_bar(progress, "settings tried", len(candidates)) as show:
        solve, present_margin = _solver(start)
        for count, adjustment in enumerate(candidates, 1):
            moves += (
                _moves_for_a_pulse(start, adjustment, solve)
                if present_margin is None
                else _moves_for_more_margin(present_margin, adjustment, solve)
            )
            show(count)
        for change, cavity in with_filter(start.cavity, start.pulse) if start.pulse else ():
            if _is_better(found := solve(cavity), present_margin):
                moves.append(Move(change, found))
    return Advice(start, tuple(sorted(moves, key=lambda move: -(move.found.margin or 0))))


def _solver(start: SteadyPulse) -> tuple[Callable[[Cavity], SteadyPulse], float | None]:
    """A function that solves a changed laser, and the stability margin that it gives for the unchanged one.

    The full wave is costly, so its stability is only estimated, by `quick_verdict`.
    """
    state = start.state
    if start.beam == "gaussian":
        grid = state.grid if state else None
        return lambda cavity: steady_pulse(cavity, beam="gaussian", grid=grid, initial=start), start.margin

    def solve(cavity: Cavity) -> SteadyPulse:
        found = quick_verdict(start, cavity=cavity)
        return found if found.pulse else quick_verdict(rough_pulse(cavity, "wave"))

    return solve, solve(start.cavity).margin or start.margin if state else None


def _is_better(found: SteadyPulse, margin: float | None) -> bool:
    """Whether there is a pulse, with a stability margin at least 1 % above `margin`."""
    return found.margin is not None and (margin is None or found.margin > margin + 0.01 * abs(margin))


def _moves_for_more_margin(
    margin: float, adjustment: Adjustment, solve: Callable[[Cavity], SteadyPulse]
) -> Iterator[Move]:
    """A small step, up or down, that raises the stability margin.

    If the pulse is still unstable after it, the margin is extrapolated to find a longer step that is enough.
    """
    for value in filter(adjustment.allows, (adjustment.value + adjustment.step, adjustment.value - adjustment.step)):
        if not _is_better(found := solve(adjustment.cavity_at(value)), margin):
            continue
        assert found.margin is not None
        steps = margin / (margin - found.margin)  # by linear extrapolation to a margin of zero
        for extra in (1.3, 2.2) if not found.stable and steps < 15 else ():
            further = _rounded(adjustment.value + extra * steps * (value - adjustment.value), adjustment.step)
            if adjustment.allows(further) and (after := solve(adjustment.cavity_at(further))).stable:
                value, found = further, after
                break
        yield Move(adjustment.change(value), found)
        return


def _moves_for_a_pulse(
    start: SteadyPulse, adjustment: Adjustment, solve: Callable[[Cavity], SteadyPulse]
) -> Iterator[Move]:
    """For a laser without a pulse: the first large change that gives a stable one, or else the least unstable one."""
    tried = []
    for value in filter(
        adjustment.allows,
        (_rounded(value, min(adjustment.step, abs(value) / 200) or 1) for value in _distant_values(start, adjustment)),
    ):
        if (found := solve(adjustment.cavity_at(value))).pulse:
            tried.append(Move(adjustment.change(value), found))
            if found.stable:
                break
    yield from sorted(tried, key=lambda move: move.found.margin or 0)[-1:]


def _distant_values(start: SteadyPulse, adjustment: Adjustment) -> list[float]:
    """The values to try when there is no pulse. They depend on the reason why there is none."""
    cavity, value = start.cavity, adjustment.value
    if start.verdict is Verdict.NO_MODE:
        return _stable_lengths(adjustment) if adjustment.field == "length" else []
    if adjustment.field == "gdd":
        soliton = soliton_of(without_noise(cavity))
        return [factor * soliton.gentle_gdd for factor in (1, 2, 0.5)] if soliton and soliton.spm > 0 else []
    if adjustment.field == "pump_power" and start.verdict is Verdict.NOT_LASING:
        pump, threshold = sum(gain.pump_power for gain in gains(cavity)), threshold_of(cavity)
        return [factor * threshold * value / pump for factor in (2, 4)] if threshold else []
    return (
        [value + steps * adjustment.step for steps in (5, -5)]
        if adjustment.field == "length"
        else [value / 2, 2 * value]
    )


def _stable_lengths(gap: Adjustment) -> list[float]:
    """The nearest lengths of a gap that lie in a stability zone, each deeper inside it than the last.

    The half-trace (A+D)/2 is a parabola in the length, so three values determine it.
    """
    known, lengths = gap.value * np.array([0.5, 1, 1.5]), gap.value * np.linspace(0.2, 3, 14_001)
    parabolas = np.polyfit(known, [gap.cavity_at(length).stability() for length in known], 2)
    half_trace = np.abs(np.vander(lengths, 3) @ parabolas).max(axis=1)
    zones = (lengths[half_trace < limit] for limit in (0.93, 0.85, 0.7))
    return [float(zone[np.abs(zone - gap.value).argmin()]) for zone in zones if zone.size]


def _rounded(value: float, step: float) -> float:
    """The value, rounded at the leading digit of `step`."""
    return round(value, -math.floor(math.log10(step)))
