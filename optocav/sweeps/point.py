"""Running one point of a sweep on a worker, and turning its result into a row of the table."""

import math
import numbers
from collections.abc import Callable, Mapping
from typing import Any, TypeAlias

import attrs

from optocav.cavity import Cavity
from optocav.engine import records
from optocav.judging.gaussian_range import needs_full_wave
from optocav.parallel.pickling import error_text
from optocav.simulation import Outcome, Result, simulate
from optocav.state import BeamState
from optocav.steady import SteadyPulse, steady_pulse

Row: TypeAlias = dict[str, Any]
Measure: TypeAlias = Callable[[Any], Mapping[str, float | None]]
"""The user's function for further columns. It is given a `Result`, or in a map a `SteadyPulse`."""

TEXT_COLUMNS = ("outcome", "error", "warnings")
UNITS = {
    "round_trips": "",
    "energy": "J",
    "peak_power": "W",
    "duration": "s",
    "spectral_width": "m",
    "output_power": "W",
    "beam_radius": "m",
}
"""The columns of numbers in every sweep, with their SI units."""
MAP_UNITS = {
    "margin": "",
    "cw_advantage": "",
    "nonlinear_phase": "",
    "critical_ratio": "",
    "relaxation_frequency": "Hz",
}
"""The further columns of numbers in a mode-locking map, with their SI units."""
BEAM_MODEL, PAST_ITS_RANGE = "beam_model", "gaussian, past its range"
"""A map's column for the beam model, and its value where only the full wave can be trusted.

Its other values are "gaussian" and "wave".
"""
FAILED = "FAILED"
_PULSE_COLUMNS = ("peak_power", "duration", "spectral_width")


@attrs.frozen
class Job:
    """All that a worker needs to run one point. `has_successor` says whether another point continues from it."""

    cavity: Cavity
    options: dict[str, Any]
    measure: Measure | None
    axis_names: tuple[str, ...]
    has_successor: bool
    steady: bool = False


def failed(error: BaseException, prefix: str = "") -> Row:
    """The row of a point that raised this error."""
    return {"outcome": FAILED, "error": prefix + error_text(error)}


def run(job: Job) -> tuple[Row, BeamState | None]:
    """Run one point. Return its row, and its final state if it lases and another point continues from it."""
    try:
        result = steady_pulse(job.cavity, **job.options) if job.steady else _simulate(job)
        row = _run_row(result) if isinstance(result, Result) else _map_row(result)
    except Exception as error:
        return failed(error), None
    if isinstance(result, Result) and result.interrupted:
        raise KeyboardInterrupt
    try:
        row |= _user_columns(job, result)
    except Exception as error:
        row["error"] = failed(error, "In measure: ")["error"]
    can_continue = job.has_successor and row["outcome"] not in {Outcome.DIVERGED, Outcome.NOT_LASING}
    return row, result.state.evolve(round_trip=0) if can_continue and result.state else None


def _simulate(job: Job) -> Result:
    """Run `simulate`, with the compiled engine in place of "auto".

    With "auto", a point's last digits would depend on whether another worker had compiled the engine yet.
    """
    chosen = {key: value for key, value in job.options.items() if (key, value) != ("engine", "auto")}
    options: dict[str, Any] = {"engine": "compiled", **chosen}
    return simulate(job.cavity, **options)


def _run_row(result: Result) -> Row:
    row: Row = {
        "outcome": result.outcome.name,
        "error": result.failure or "",
        "warnings": " ".join(result.warnings),
        "round_trips": result.round_trips,
    }
    if result.outcome is not Outcome.DIVERGED and len(result.history):
        radius = float(result.history.beam_radius[-1])
        row |= {"energy": result.state.energy, "output_power": result.output_power, "beam_radius": radius}
    if result.pulse:
        row |= {name: getattr(result.pulse, name) for name in _PULSE_COLUMNS}
    return row


def _map_row(found: SteadyPulse) -> Row:
    """The row of a steady pulse. An unstable one has a margin, but no duration or power, as no laser would emit it."""
    row: Row = {
        "outcome": found.verdict.name,
        "error": "",
        "warnings": " ".join([*found.warnings, found.reason]).strip(),
        BEAM_MODEL: PAST_ITS_RANGE if needs_full_wave(found.warnings) else found.beam,
    }
    row |= {name: getattr(found, name, None) for name in MAP_UNITS}
    if found.relaxation and found.cavity.round_trip_time:
        row["relaxation_frequency"] = found.relaxation.frequency
    if found.stable and found.state:
        row["beam_radius"] = records.measure(found.state, 1.0)[records.COLUMNS.index("beam_radius")]
        row |= {name: getattr(found.pulse, name) for name in ("energy", *_PULSE_COLUMNS)}
        row["output_power"] = found.output_power
    return row


def _user_columns(job: Job, result: Result | SteadyPulse) -> Row:
    """Call the user's `measure`, and check what it returns."""
    extras: Row = {}
    measured: Any = job.measure(result) if job.measure else {}
    if not isinstance(measured, Mapping):
        raise TypeError(f'it must return a dict, such as {{"mine": number}}, not {type(measured).__name__}.')
    taken = {*TEXT_COLUMNS, *UNITS, *job.axis_names, *([*MAP_UNITS, BEAM_MODEL] if job.steady else [])}
    for name, value in measured.items():
        if not isinstance(name, str) or name in taken:
            raise ValueError(f"the name {name!r} is taken, or is not text. Give that column another name.")
        if value is not None and not (isinstance(value, numbers.Real) and math.isfinite(value)):
            raise ValueError(f"{name} is {value!r}, not a finite number or None.")
        extras[name] = None if value is None else float(value)
    return extras
