"""A sweep's checkpoint: its finished points, in an SQLite file that stays intact if the program is killed.

The manual gives the format.
"""

import hashlib
import io
import json
import re
import sqlite3
import time
import warnings
from collections.abc import Iterable
from contextlib import suppress
from typing import Any

import numpy as np

from optocav.cavity import Cavity
from optocav.errors import OptocavWarning
from optocav.files import legacy, states
from optocav.files.description import describe
from optocav.files.disk import FilePath, check_target
from optocav.state import BeamState
from optocav.sweeps.point import Row

APPLICATION_ID, FORMAT_VERSION = 0x4F504356, 2
"""What the SQLite header of a checkpoint holds: the letters "OPCV" as a number, and the version of its format."""

LOCK_TIMEOUT = 30.0
"""How many seconds to wait for another program to unlock the file, when the sweep cannot go on without it."""
_POLL_INTERVAL, _RETRY_INTERVAL = 0.1, 1.0
"""In seconds: SQLite's own wait for a lock, and the pause before the next attempt to write to a locked file."""


def fingerprint(value: Any) -> str:
    return hashlib.sha256(json.dumps(value, sort_keys=True).encode()).hexdigest()


def _rounded(value: Any) -> str:
    """The value as JSON text, with numbers rounded to ten digits, since their last bits depend on the processor."""
    number = r"\d+\.\d+(e[-+]\d+)?|\de[-+]\d+"
    return re.sub(number, lambda found: f"{float(found[0]):.10g}", json.dumps(value, sort_keys=True))


def check_header(path: FilePath, application_id: int, version: int) -> None:
    if application_id != APPLICATION_ID:
        raise ValueError(f"{path} is not a sweep's checkpoint. Choose another file.")
    if version > FORMAT_VERSION:
        raise ValueError(f"{path} has a newer format than this optocav can read. Upgrade optocav.")


class Checkpoint:
    """An open checkpoint file. `study` describes the sweep, and must match the description in an existing file.

    Another program that reads the file locks it against writing. Finished points then wait in memory until it is free.
    """

    def __init__(self, path: FilePath, study: dict[str, Any]) -> None:
        self._path = path
        self._unwritten: list[tuple[list[Any], list[int]]] = []
        self._next_try = 0.0
        self._db = sqlite3.connect(check_target(path), timeout=_POLL_INTERVAL, isolation_level=None)
        try:
            self._open(json.loads(json.dumps(study)))
            self._numbers = {number for (number,) in self._execute("SELECT number FROM points")}
        except sqlite3.DatabaseError as error:
            self.close()
            raise ValueError(f"{path} cannot be used as a sweep's checkpoint: {error}. Choose another file.") from None
        except BaseException:
            self.close()
            raise

    def _open(self, study: dict[str, Any]) -> None:
        if not self._single_value("SELECT count(*) FROM sqlite_master"):
            with self._db:
                self._execute("BEGIN EXCLUSIVE")
                self._execute(f"PRAGMA application_id = {APPLICATION_ID}")
                self._execute(f"PRAGMA user_version = {FORMAT_VERSION}")
                self._execute("CREATE TABLE study (description TEXT)")
                self._execute("CREATE TABLE points (number INTEGER PRIMARY KEY, cavity TEXT, row TEXT, state BLOB)")
                self._execute("INSERT INTO study VALUES (?)", json.dumps(study))
        self._version, self._warned_of_old_models = self._single_value("PRAGMA user_version"), False
        check_header(self._path, self._single_value("PRAGMA application_id"), self._version)
        stored = json.loads(self._single_value("SELECT description FROM study"))
        if changed := [key for key in study if _rounded(stored.get(key)) != _rounded(study[key])]:
            raise ValueError(self._mismatch_message(f"other {changed[0]}"))

    def _execute(self, query: str, *values: Any, wait: bool = True) -> sqlite3.Cursor:
        """Run a query. Wait for a lock in short steps, since Ctrl-C cannot interrupt SQLite's own wait."""
        deadline = time.monotonic() + LOCK_TIMEOUT * wait
        while True:
            try:
                return self._db.execute(query, values)
            except sqlite3.OperationalError as error:
                if not error.sqlite_errorname.startswith("SQLITE_BUSY"):
                    raise
                if time.monotonic() >= deadline:
                    raise TimeoutError(f"Another program keeps {self._path} locked. Close the file there.") from None

    def _single_value(self, query: str) -> Any:
        return self._execute(query).fetchone()[0]

    def __contains__(self, number: int) -> bool:
        """Whether this point was already in the file when it was opened."""
        return number in self._numbers

    def _mismatch_message(self, what: str) -> str:
        return f"{self._path} belongs to a sweep with {what}. Choose another checkpoint file, or delete it to restart."

    def prepare(self, cavity: Cavity) -> tuple[Cavity, str]:
        """Return the cavity to run and its fingerprint. A file of format 1 keeps the models of optocav 0.1.0."""
        if self._version > 1:
            return cavity, fingerprint(_rounded(describe(cavity, cavity.wavelength)))
        try:
            as_stored = legacy.with_old_settings(cavity)
        except ValueError:  # the cavity uses a feature that 0.1.0 did not have
            raise ValueError(self._mismatch_message("other cavities")) from None
        equivalent = legacy.with_mirrors_in_air(as_stored)
        if not self._warned_of_old_models and not legacy.same_physics(cavity, equivalent):
            self._warned_of_old_models = True
            message = (
                f"{self._path} was begun by optocav 0.1.0, so this sweep keeps that version's models: "
                'saturation="uniform", dispersion="faces", mirrors in air and its constants. '
                "To use the current models, choose another checkpoint file."
            )
            warnings.warn(message, OptocavWarning, stacklevel=5)
        return equivalent, fingerprint(describe(as_stored, cavity.wavelength))

    def get(self, number: int, cavity: str) -> tuple[Row, BeamState | None] | None:
        """A stored point's row and state, or None. `cavity` is the fingerprint that its cavity must have."""
        query = "SELECT cavity, row, state FROM points WHERE number = ?"
        found = self._execute(query, number).fetchone() if number in self else None
        if found is None:
            return None
        if found[0] != cavity:
            note = " Version 0.1.0 compared cavities to the last bit, which may differ on another computer."
            note += " oc.load opens the finished points on any computer."
            raise ValueError(self._mismatch_message("other cavities") + note * (self._version == 1))
        if found[2] is None:
            return json.loads(found[1]), None
        with np.load(io.BytesIO(found[2]), allow_pickle=False) as arrays:
            return json.loads(found[1]), states.deserialize(json.loads(str(arrays["meta"])), arrays)

    def put(self, number: int, cavity: str, row: Row, state: BeamState | None, outdated: Iterable[int]) -> None:
        """Store this point and delete the `outdated` ones, in one transaction."""
        blob = io.BytesIO()
        if state is not None:
            metadata, arrays = states.serialize(state)
            np.savez(blob, meta=np.array(json.dumps(metadata)), **arrays)
        values = [number, cavity, json.dumps(row), blob.getvalue() or None]
        self._unwritten.append((values, [old for old in outdated if old in self]))
        self.write_pending()

    def write_pending(self) -> None:
        """Write the points that are waiting in memory, unless the file is locked."""
        if self._unwritten and time.monotonic() >= self._next_try:
            try:
                self._write(wait=False)
            except TimeoutError:
                self._next_try = time.monotonic() + _RETRY_INTERVAL

    def _write(self, wait: bool) -> None:
        with self._db:
            self._execute("BEGIN EXCLUSIVE", wait=wait)
            for values, outdated in self._unwritten:
                self._db.executemany("DELETE FROM points WHERE number = ?", zip(outdated))
                self._execute("INSERT OR REPLACE INTO points VALUES (?, ?, ?, ?)", *values)
        self._unwritten.clear()

    def close(self) -> None:
        try:
            if self._unwritten:
                with suppress(TimeoutError, KeyboardInterrupt):
                    self._write(wait=True)
        finally:
            self._db.close()
        if self._unwritten:
            message = f"Another program kept {self._path} locked, so it lacks {len(self._unwritten)} finished points."
            warnings.warn(f"{message} They are in the sweep's result.", OptocavWarning, stacklevel=2)
