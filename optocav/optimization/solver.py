"""Solving many lasers in parallel, each only once and only as thoroughly as is asked."""

import time
from collections.abc import Iterable
from functools import partial
from typing import Any, Literal, TypeAlias

import attrs

from optocav._physics import Real
from optocav.cavity import Cavity
from optocav.optimization.space import DesignSpace
from optocav.parallel import Workers
from optocav.steady import SteadyPulse, Verdict, steady_pulse
from optocav.steady.model_choice import BeamChoice
from optocav.steady.screening import quick_verdict, rough_pulse

Fidelity: TypeAlias = Literal["rough", "quick", "full"]
"""How thoroughly a laser is solved.

"rough" gives the pulse and its gain over CW, "quick" adds its stability on one grid, and "full" is `steady_pulse`.
"""

SERIAL_SECONDS = 1.5
"""Worker processes start only after this much solving, since starting them takes time. The answers are the same."""

CACHE_SIZE = 2000
"""The most steady pulses that are cached."""


class Solver:
    """Call it with a fidelity and some points to get their steady pulses, or None where `build` rejects a point.

    Attributes:
        tried: The number of lasers solved so far, not counting those without a mode.
    """

    def __init__(
        self, space: DesignSpace, beam: BeamChoice, workers: Workers | None, parallel_from_start: bool
    ) -> None:
        self._space, self._beam, self._workers = space, beam, workers
        self._seconds = SERIAL_SECONDS if parallel_from_start else 0.0
        self._cache: dict[tuple[Fidelity, bytes], SteadyPulse | None] = {}
        self.tried = 0

    def __call__(self, fidelity: Fidelity, points: Iterable[Real]) -> list[SteadyPulse | None]:
        while len(self._cache) > CACHE_SIZE:
            del self._cache[next(iter(self._cache))]
        return self._solved(fidelity, list(points))

    def close_workers(self) -> None:
        """Continue in this process. After Ctrl-C the workers are busy with jobs that are no longer wanted."""
        if self._workers:
            self._workers.close()
        self._workers = None

    def _solved(self, fidelity: Fidelity, points: list[Real]) -> list[SteadyPulse | None]:
        new = {point.tobytes(): point for point in points if (fidelity, point.tobytes()) not in self._cache}
        roughs = self._solved("rough", list(new.values())) if fidelity == "quick" else [None] * len(new)
        jobs = []
        for (key, point), rough in zip(new.items(), roughs, strict=True):
            if fidelity == "quick" and not (rough and rough.stable):
                self._cache[fidelity, key] = rough
            elif cavity := rough.cavity if rough else self._space.cavity(point):
                jobs.append((point, cavity, partial(_solve, fidelity, cavity, self._beam, rough)))
            else:
                self._cache[fidelity, key] = None
        for (point, cavity, _), fields in zip(jobs, self._run(jobs), strict=True):
            self._cache[fidelity, point.tobytes()] = found = SteadyPulse(cavity=cavity, **fields)
            self.tried += fidelity == "rough" and found.verdict is not Verdict.NO_MODE
        return [self._cache[fidelity, point.tobytes()] for point in points]

    def _run(self, jobs: list[tuple[Real, Cavity, "partial[dict[str, Any]]"]]) -> list[dict[str, Any]]:
        results: dict[int, dict[str, Any]] = {}
        if (workers := self._workers) and len(jobs) > 1 and self._seconds >= SERIAL_SECONDS:
            waiting = list(enumerate(jobs))[::-1]
            while waiting or workers.pending:
                if waiting and workers.has_room:
                    number, (_, _, job) = waiting.pop()
                    workers.add(number, job)
                elif (done := workers.take()) and done.result:
                    results[done.number] = done.result
        # Jobs that no worker finished run here, so that an error in the user's code gets its traceback.
        for number, (point, _, job) in enumerate(jobs):
            if number not in results:
                began = time.perf_counter()
                with self._space.noting_parameters(point):
                    results[number] = job()
                self._seconds += time.perf_counter() - began
        return [results[number] for number in range(len(jobs))]


def _solve(fidelity: Fidelity, cavity: Cavity, beam: BeamChoice, rough: SteadyPulse | None) -> dict[str, Any]:
    """The fields of the `SteadyPulse` except the cavity, whose classes a worker may be unable to send back."""
    if fidelity == "full":
        found = steady_pulse(cavity, beam=beam)
    else:
        found = quick_verdict(rough, beam) if rough else rough_pulse(cavity, beam)
    return attrs.asdict(found, recurse=False, filter=lambda field, _: field.name != "cavity")
