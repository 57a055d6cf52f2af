"""Saving a run as one `.npz` file, and loading it. docs/files.md gives the format."""

import json
import warnings
import zipfile
import zlib
from typing import Any

import numpy as np

from optocav import _checks
from optocav._version import __version__
from optocav.cavity import Cavity
from optocav.engine.records import COLUMNS
from optocav.errors import OptocavWarning
from optocav.files import description, legacy, states
from optocav.files.disk import FilePath, atomic
from optocav.simulation import History, Outcome, Result

FORMAT, FORMAT_VERSION = "optocav-run", 2
MAX_BYTES = 2**32
_PLAIN_ATTRIBUTES = ("failure", "interrupted", "changed_at", "engine", "version")
"""The attributes of a `Result` that are stored as they are."""
_DAMAGED_FILE_ERRORS = (
    ValueError,
    TypeError,
    LookupError,
    AttributeError,
    EOFError,
    RuntimeError,
    MemoryError,
    OSError,
)


def save(result: Result, path: FilePath) -> None:
    """Write the run's last state, history, snapshots and cavity. The file is replaced only once it is complete."""
    state, arrays = states.serialize(result.state)
    arrays |= {f"history_{name}": getattr(result.history, name) for name in ("round_trip", *COLUMNS)}
    snapshots = []
    for number, snapshot in result.snapshots.items():
        metadata, snapshot_arrays = states.serialize(snapshot, f"snapshot_{number}_")
        snapshots.append(metadata)
        arrays |= snapshot_arrays
    meta = {
        "format": FORMAT,
        "format_version": FORMAT_VERSION,
        **{name: getattr(result, name) for name in _PLAIN_ATTRIBUTES},
        "outcome": result.outcome.name,
        "warnings": result.warnings,
        "output_power": result.output_power,
        "pulse_table": result._pulse_rows,
        "cavity": description.describe(result.cavity, result.cavity.wavelength),
        "ramps": description.describe(result.ramps, result.cavity.wavelength),
        "state": state,
        "snapshots": snapshots,
    }
    with atomic(path) as file:
        np.savez(file, meta=np.array(json.dumps(meta, allow_nan=False)), **arrays)


def load(path: FilePath) -> Result:
    """Open a run that `Result.save` wrote.

    A user's own element comes back as a placeholder, which describes it but cannot propagate light.

    Raises:
        ValueError: If the file is truncated, damaged, foreign, over 4 GiB, or of a newer format.
    """
    with open(path, "rb") as file:
        if file.read(2) != b"PK":
            raise ValueError(f"{path} is not a saved optocav run: it is not an .npz file.")
        file.seek(0)
        try:
            with np.load(file, allow_pickle=False) as arrays:
                meta = json.loads(str(arrays["meta"])) if _has_optocav_header(arrays) else None
                version = meta["format_version"] if meta else 0
                if version in range(1, FORMAT_VERSION + 1):
                    return _read_result(meta, arrays)
                newer = version > FORMAT_VERSION
        except (zipfile.BadZipFile, zlib.error, *_DAMAGED_FILE_ERRORS) as error:
            raise ValueError(f"{path} is truncated or damaged, and cannot be opened: {error}") from error
    if newer:
        raise ValueError(
            f"{path} has format version {version}, which is newer than optocav {__version__} "
            f"can read ({FORMAT_VERSION}). Upgrade optocav."
        )
    raise ValueError(f"{path} is not a saved optocav run: it has no optocav header.")


def _has_optocav_header(arrays: Any) -> bool:
    """Whether the archive is a saved run. Its unpacked size is checked before any array is read."""
    if sum(member.file_size for member in arrays.zip.infolist()) > MAX_BYTES:
        raise ValueError("it unpacks to more than the limit of 4 GiB")
    return "meta" in arrays and f'"{FORMAT}"' in str(arrays["meta"])


def _read_result(meta: Any, arrays: Any) -> Result:
    """Rebuild a `Result` from a file's JSON description `meta` and its `arrays`."""
    state, cavity = states.deserialize(meta["state"], arrays), description.rebuild(meta["cavity"])
    _checks.expect("its cavity", cavity, Cavity)
    if meta["format_version"] == 1 and (equivalent := legacy.with_mirrors_in_air(cavity)) is not cavity:
        message = (
            "This run has a mirror that is coated on a medium of index n, which optocav 0.1.0 took to be in air. "
            "Its radius was multiplied by n, so that it acts as it did."
        )
        warnings.warn(message, OptocavWarning, stacklevel=3)
        cavity = equivalent
    round_trip = arrays["history_round_trip"].astype(np.int64)
    columns = {name: arrays[f"history_{name}"].astype(float) for name in COLUMNS}
    if round_trip.ndim != 1 or any(column.shape != round_trip.shape for column in columns.values()):
        raise ValueError("the columns of its history differ in length")
    result = Result(
        cavity=cavity,
        state=state,
        outcome=Outcome[meta["outcome"]],
        history=History(round_trip, window=state.grid.window, **columns),
        snapshots={
            s["round_trip"]: states.deserialize(s, arrays, f"snapshot_{s['round_trip']}_") for s in meta["snapshots"]
        },
        warnings=tuple(meta["warnings"]),
        ramps=description.rebuild(meta["ramps"]),
        **{name: meta[name] for name in _PLAIN_ATTRIBUTES},
    )
    # The output cannot be computed without the user's own classes, so these cached properties are filled from the file.
    vars(result)["output_power"] = meta["output_power"]
    if "pulse_table" in meta:  # files of 0.2.0 lack it
        vars(result)["_pulse_rows"] = [[str(cell) for cell in row] for row in meta["pulse_table"]]
    return result
