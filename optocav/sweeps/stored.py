"""Opening a checkpoint file as a `Sweep`, without the call of `sweep` that wrote it."""

import json
import math
import sqlite3
from contextlib import closing, suppress
from typing import Any

from optocav.files.disk import FilePath
from optocav.sweeps.checkpoint import LOCK_TIMEOUT, check_header
from optocav.sweeps.driver import MAX_POINTS
from optocav.sweeps.point import BEAM_MODEL, TEXT_COLUMNS, Row
from optocav.sweeps.table import Sweep

SQLITE = b"SQLite format 3\0"
"""The first bytes of every SQLite file."""


def read_sweep(path: FilePath) -> Sweep:
    """The sweep in a checkpoint file. Points that the file lacks have the outcome "NOT_RUN"."""
    # SQLite must be allowed to write in order to undo what a killed sweep left half written. It opens a
    # write-protected file all the same.
    with closing(sqlite3.connect(path, timeout=LOCK_TIMEOUT)) as db:
        try:
            check_header(
                path, *(db.execute(f"PRAGMA {name}").fetchone()[0] for name in ("application_id", "user_version"))
            )
        except sqlite3.DatabaseError as error:
            raise ValueError(f"{path} cannot be opened as a sweep's checkpoint: {error}.") from None
        try:
            return _read_tables(db)
        except (sqlite3.DatabaseError, ValueError, TypeError, LookupError, AttributeError, RecursionError) as error:
            raise ValueError(f"{path} is truncated or damaged, and cannot be opened: {error}") from None


def _read_tables(db: sqlite3.Connection) -> Sweep:
    """The sweep that an open checkpoint holds. Points that it lacks have the outcome NOT_RUN."""
    if not {("study",), ("points",)} <= set(db.execute("SELECT name FROM sqlite_master WHERE type = 'table'")):
        raise ValueError("it lacks a table")
    study = json.loads(db.execute("SELECT description FROM study").fetchone()[0])
    axes = {name: tuple(map(_axis_value, texts)) for name, texts in study["axes or seeds"]}
    if not 0 < (count := math.prod(map(len, axes.values()))) <= MAX_POINTS:
        raise ValueError(f"it has no points, or more than the limit of {MAX_POINTS:,}")
    rows: list[Row] = [{"outcome": "NOT_RUN"}] * count
    for number, text in db.execute("SELECT number, row FROM points"):
        row = json.loads(text)
        types_match = (
            isinstance(value, str if key in (*TEXT_COLUMNS, BEAM_MODEL) else int | float | None)
            for key, value in row.items()
        )
        if not (0 <= number < count and "outcome" in row and all(types_match)):
            raise ValueError(f"its point {number} is not one that a sweep stores")
        rows[number] = row
    return Sweep(axes, tuple(rows), "steady" in study["options"])


def _axis_value(text: str) -> Any:
    """The file stores each value of an axis as text. Turn it back into a number or a bool if it was one."""
    for kind in (int, float):
        with suppress(ValueError):
            if str(kind(text)) == text:
                return kind(text)
    return {"True": True, "False": False}.get(text, text)
