"""`sweep`: check the arguments, send each point to a worker, and keep the finished points in the checkpoint."""

import inspect
import itertools
import math
import warnings
from collections import deque
from collections.abc import Callable, Iterable, Mapping
from concurrent.futures import Executor
from contextlib import ExitStack, closing, suppress
from functools import partial
from typing import Any

import attrs
import numpy as np

from optocav import _checks
from optocav._console import deferred_interrupt, progress_bar
from optocav._threads import one_thread
from optocav.cavity import Cavity
from optocav.errors import OptocavWarning
from optocav.files import description, states
from optocav.files.disk import FilePath
from optocav.parallel import Done, Workers, worker_count
from optocav.simulation import Result, simulate
from optocav.state import MAX_SEED, BeamState
from optocav.steady import SteadyPulse, steady_pulse
from optocav.steady.model_choice import expects_wave
from optocav.sweeps import point
from optocav.sweeps.checkpoint import Checkpoint, fingerprint
from optocav.sweeps.point import Job, Measure, Row
from optocav.sweeps.table import Sweep, plain
from optocav.wave import WaveState

MAX_POINTS = 1_000_000
_QUIET_OPTIONS = {"snapshots": 0, "warn": False}


def sweep(
    build: Callable[..., Cavity],
    axes: Mapping[str, Iterable[Any]],
    seeds: Iterable[int] = (0,),
    *,
    steady: bool = False,
    continuation: str | None = None,
    measure: Measure | None = None,
    checkpoint: FilePath | None = None,
    workers: int | None = None,
    executor: Executor | Any = None,
    progress: bool = True,
    **options: Any,
) -> Sweep:
    """Simulate `build(**parameters)` for every combination of the axes' values and the seeds.

    The numbers do not depend on the order of work or on the workers. A point that fails is recorded with its
    error, and the sweep goes on. After Ctrl-C, it returns the points that are finished.

    Args:
        build: A function that returns a cavity. It gets one keyword argument for each axis.
        axes: The values of each parameter, by its name. A sweep has at most a million points.
        seeds: The seeds of the random noise. Each point is run once for each seed.
        steady: Make a mode-locking map: solve each point with `steady_pulse`, which then takes the `options` and
            gives `measure` its result. `continuation` is by default the last axis, and there are no seeds. The
            `beam` is "gaussian" unless you ask for "auto" or "wave".
        continuation: The name of an axis along which each point starts from the final state of the previous one, or
            afresh if that one failed or did not lase. List its values up and then down to see hysteresis.
        measure: A function that takes a point's `Result` and returns a dict of your own numbers, to add as columns.
        checkpoint: A file that keeps the finished points. Repeat the call to resume the sweep and retry failed points.
        workers: The number of local processes; by default one for each core. With 1, this process runs them all.
        executor: Any `concurrent.futures.Executor`, or a Dask `Client`, to use instead. It is left open.
        progress: Show a progress bar.
        **options: Passed to `simulate`, such as `grid` and `round_trips`.
    """
    values = _checked_axes(build, axes, seeds)
    _checks.choose("continuation", continuation, (None, *axes))
    _checks.choose("steady", steady, (True, False))
    solver: Callable[..., Any] = steady_pulse if steady else simulate
    if unknown := options.keys() - (inspect.signature(solver).parameters.keys() - {"cavity", "seed"}):
        raise TypeError(f"sweep has no argument {min(unknown)!r}, and cannot pass it to {solver.__name__}.")
    if steady:
        _check_map(values)
        continuation = continuation or next(reversed(list(axes)), None)
    plan = _SweepPlan(
        build, values, continuation, measure, _map_options(options) if steady else _QUIET_OPTIONS | options, steady
    )
    rows: list[Row] = [{"outcome": "NOT_RUN"}] * math.prod(plan.shape)
    count = min(worker_count(workers, executor), len(plan.first_points()))
    with ExitStack() as stack, suppress(KeyboardInterrupt):
        pool = stack.enter_context(closing(Workers(executor, count)))
        if executor is not None:  # it may use our threads, where a job that ends must not lift the others' limit
            stack.enter_context(one_thread())
        store = None
        if checkpoint is not None:
            study = _study_description(values, continuation, options | ({"steady": True} if steady else {}))
            store = stack.enter_context(closing(Checkpoint(checkpoint, study)))
        show = stack.enter_context(progress_bar(progress, f"of {len(rows):,} points", len(rows)))
        _Scheduler(plan, pool, store, rows, show).complete()
    if errors := [row["error"] for row in rows if row.get("error") and row["outcome"] != "DIVERGED"]:
        message = f"{len(errors)} of {len(rows)} points had an error; see the 'error' column. The first: {errors[0]}"
        warnings.warn(message, OptocavWarning, stacklevel=2)
    return Sweep(values, tuple(rows), steady)


@attrs.frozen
class _SweepPlan:
    """What to run at each point of a sweep. The points are numbered with the last axis changing fastest."""

    build: Callable[..., Cavity]
    axes: dict[str, tuple[Any, ...]]
    continuation: str | None
    measure: Measure | None
    options: dict[str, Any]
    steady: bool

    @property
    def shape(self) -> tuple[int, ...]:
        return tuple(map(len, self.axes.values()))

    def first_points(self) -> list[int]:
        """The points that continue from no other, and so can start at once."""
        numbers = np.arange(math.prod(self.shape)).reshape(self.shape)
        if self.continuation is not None:
            numbers = numbers.take([0], axis=list(self.axes).index(self.continuation))
        return [int(number) for number in numbers.flat]

    def chain_from(self, number: int) -> range:
        """This point, and those that follow it along the continuation axis."""
        if self.continuation is None:
            return range(number, number + 1)
        axis = list(self.axes).index(self.continuation)
        step = math.prod(self.shape[axis + 1 :])
        return range(number, number + step * (self.shape[axis] - number // step % self.shape[axis]), step)

    def _needs_fresh_start(self, cavity: Cavity, state: BeamState) -> bool:
        """Whether a map's point must not start from the previous point's pulse, which is `state`.

        That is so if the wavelength differs, or if that pulse is a full wave and the Gaussian beam suffices here.
        """
        returns_to_gaussian_beam = (
            self.options["beam"] == "auto" and isinstance(state, WaveState) and not expects_wave(cavity)
        )
        return state.wavelength != cavity.wavelength or returns_to_gaussian_beam

    def job(self, number: int, state: BeamState | None) -> Job:
        """Build this point's cavity and options. `state` is the previous point's final state, if there is one."""
        indices = np.unravel_index(number, self.shape)
        parameters = {name: values[k] for (name, values), k in zip(self.axes.items(), indices, strict=True)}
        seed = parameters.pop("seed")
        cavity = self.build(**parameters)
        _checks.expect("What build returns", cavity, Cavity)
        options = self.options | ({} if self.steady else {"seed": seed})
        if state and not (self.steady and self._needs_fresh_start(cavity, state)):
            options["initial"] = state
        uses_cavity_grid = not (self.steady or self.options.keys() & {"grid", "initial"})
        if state and uses_cavity_grid and cavity.grid not in {None, state.grid}:
            raise ValueError("Continuation cannot change the grid from one point to the next. Pass one grid= for all.")
        return Job(cavity, options, self.measure, tuple(self.axes), len(self.chain_from(number)) > 1, self.steady)


class _Scheduler:
    """Fills `rows`, taking each point from the checkpoint if it is there, and otherwise from a worker."""

    def __init__(
        self, plan: _SweepPlan, pool: Workers, store: Checkpoint | None, rows: list[Row], show: Callable[[int], None]
    ) -> None:
        self._plan, self._pool, self._checkpoint, self._rows, self._show_progress = plan, pool, store, rows, show
        self._ready: deque[tuple[int, BeamState | None]] = deque((number, None) for number in plan.first_points())
        self._fingerprints: dict[int, str] = {}
        self._count = itertools.count(1)
        # Once a point of a continuation differs from the checkpoint, the stored points after it are out of date.
        # The key is the number of that continuation's last point. The value lists the stored points to delete
        # when its next new point is stored.
        self._outdated: dict[int, range] = {}

    def complete(self) -> None:
        try:
            while self._ready or self._pool.pending:
                if self._ready and self._pool.has_room:
                    self._start(*self._ready.popleft())
                    continue
                with deferred_interrupt() as pressed:  # Ctrl-C must not lose a point on its way to the file
                    if done := self._pool.take():
                        self._store_result(done)
                    elif self._checkpoint:
                        self._checkpoint.write_pending()
                if pressed.is_set():
                    raise KeyboardInterrupt
        except KeyboardInterrupt:
            for done in self._pool.finished_before_interrupt():
                self._store_result(done)

    def _start(self, number: int, state: BeamState | None) -> None:
        store, chain = self._checkpoint, self._plan.chain_from(number)
        try:
            job = self._plan.job(number, state)
        except Exception as error:
            if store and number in store:
                self._outdated.setdefault(chain[-1], chain)
            self._finish(number, point.failed(error), None)
            return
        cavity, cavity_hash = store.prepare(job.cavity) if store else (job.cavity, "")
        if store and (stored := store.get(number, cavity_hash)) and chain[-1] not in self._outdated:
            self._finish(number, *stored)
        else:
            self._fingerprints[number] = cavity_hash
            self._pool.add(number, partial(point.run, attrs.evolve(job, cavity=cavity)))

    def _store_result(self, done: Done) -> None:
        cavity_hash, chain = self._fingerprints.pop(done.number), self._plan.chain_from(done.number)
        row, state = done.result or ({"outcome": point.FAILED, "error": done.error}, None)
        if self._checkpoint and row["outcome"] != point.FAILED:
            self._checkpoint.put(done.number, cavity_hash, row, state, self._outdated.get(chain[-1], chain))
            self._outdated[chain[-1]] = range(0)
        self._finish(done.number, row, state)

    def _finish(self, number: int, row: Row, state: BeamState | None) -> None:
        """Record a point's row, and queue the point that continues from it."""
        self._rows[number] = row
        self._show_progress(next(self._count))
        if following := self._plan.chain_from(number)[1:]:
            self._ready.appendleft((following[0], state))


def _checked_axes(build: Any, axes: Mapping[str, Iterable[Any]], seeds: Iterable[int]) -> dict[str, tuple[Any, ...]]:
    """Check the axes, and return their values with the seeds as the last axis."""
    if not callable(build):
        raise TypeError("build must be a function that returns a cavity, such as optocav.presets.paper_laser.")
    _checks.expect("axes", axes, Mapping)
    if taken := axes.keys() & {"seed", *point.TEXT_COLUMNS, *point.UNITS}:
        raise ValueError(f"An axis cannot be called {min(taken)!r}: the sweep has a column of that name. Rename it.")
    found, points = {}, 1
    for name, values in {**axes, "seed": seeds}.items():
        if isinstance(values, str) or not isinstance(values, Iterable):
            raise TypeError(f"The values of {name!r} must be a list, such as [{values!r}] or range(4).")
        found[name] = tuple(itertools.islice(values, MAX_POINTS + 1))
        points *= len(found[name])
        if not 0 < points <= MAX_POINTS:
            raise ValueError(f"With {name!r}, the sweep has no points, or more than the limit of {MAX_POINTS:,}.")
    found["seed"] = tuple(_checks.whole("Each seed", seed, 0, MAX_SEED) for seed in found["seed"])
    try:
        inspect.signature(build).bind(**dict.fromkeys(axes))
    except TypeError as error:
        raise TypeError(
            f"build does not fit the axes {list(axes)}: {error}. It must take one keyword argument for each axis."
        ) from None
    return found


def _map_options(options: dict[str, Any]) -> dict[str, Any]:
    """The options with a beam model. A map's default is the Gaussian beam, or the model of its `initial` state."""
    if options.get("beam") is not None:
        return options
    initial = options.get("initial")
    return options | {"beam": "wave" if isinstance(getattr(initial, "state", initial), WaveState) else "gaussian"}


def _check_map(axes: dict[str, tuple[Any, ...]]) -> None:
    if len(axes["seed"]) > 1:
        raise ValueError("A steady pulse does not depend on the noise. Leave seeds out.")
    if taken := axes.keys() & {*point.MAP_UNITS, point.BEAM_MODEL}:
        raise ValueError(f"An axis cannot be called {min(taken)!r}: the map has a column of that name. Rename it.")


def _study_description(
    axes: dict[str, tuple[Any, ...]], continuation: str | None, options: dict[str, Any]
) -> dict[str, Any]:
    """The arguments that must be the same for a checkpoint to be resumed. They are stored in it."""
    settings = {key: description.stable_repr(value) for key, value in options.items()}
    initial = options.get("initial")
    if (state := initial.state if isinstance(initial, Result | SteadyPulse) else initial) is not None:
        metadata, arrays = states.serialize(state)
        settings["initial"] = fingerprint([metadata, arrays["E"].tobytes().hex(), arrays["q"].tobytes().hex()])
    values = [[name, [str(plain(value)) for value in values]] for name, values in axes.items()]
    return {"axes or seeds": values, "continuation": continuation, "options": settings}
