"""Finding the cavity that a command names."""

import runpy
import sys
import traceback
from collections.abc import Iterable
from pathlib import Path
from typing import Any, cast

from optocav import _checks, presets
from optocav.cavity import Cavity
from optocav.files import laser, read_rez
from optocav.measurements import Measurement, read_measurement


def load_cavity(source: str) -> Cavity:
    """The cavity of a preset, a laser file, a reZonator file or a script."""
    return load_laser(source)[0]


def load_laser(source: str) -> tuple[Cavity, dict[str, Any]]:
    """The cavity, and all that the source defines if it is a script."""
    if Path(source).suffix != ".py":
        return _preset_or_file(source), {}
    sys.path.insert(0, str(_existing(source).resolve().parent))  # as `python FILE.py` does, to find its own modules
    names = runpy.run_path(source, run_name="optocav_script")
    if "cavity" not in names:
        raise ValueError(f"{source} must define `cavity` at its top level, such as cavity = oc.LinearCavity(...).")
    _checks.expect(f"`cavity` in {source}", names["cavity"], Cavity)
    return names["cavity"], names


def load_measurements(files: Iterable[Path], names: dict[str, Any]) -> dict[str, Measurement]:
    """The measurements that a script defines, and those in the files, by their labels.

    `names` holds the script's variables. A file's label is its name.
    """
    defined = names.get("measurements", {})
    if not isinstance(defined, dict) or not all(isinstance(item, Measurement) for item in defined.values()):
        raise TypeError('`measurements` must be a dict of measurements, such as {"May": oc.read_spectrum("a.csv")}.')
    found = {str(label): item for label, item in defined.items()}
    for path in files:
        try:
            found[str(path) if path.name in found else path.name] = read_measurement(_existing(str(path)))
        except ValueError as error:
            advice = " To pass an argument, read the file in a script that defines `cavity` and `measurements`."
            raise ValueError(f"{error}{advice * ('=' in str(error))}") from None
    return found


def preset_name(source: str) -> str | None:
    """The preset that the source names, if any. It may have dashes for underscores, and may leave out "_laser"."""
    word = source.replace("-", "_")
    return next((name for name in (word, f"{word}_laser") if name in presets.__all__), None)


def _preset_or_file(source: str) -> Cavity:
    if name := preset_name(source):
        return cast(Cavity, getattr(presets, name)())
    path = Path(source)
    if laser.has_its_suffix(path):
        return laser.load(_existing(source))
    if path.suffix.lower() in {".rez", ".she"}:
        found = read_rez(path)
        if not isinstance(found, Cavity):
            raise ValueError(f"{source} is a single-pass system, not a cavity. Open it in Python with oc.read_rez.")
        return found
    advice = " For a saved run, use `optocav plot` or --resume." if path.suffix == ".npz" else ""
    raise ValueError(
        f"{source!r} is not a preset ({', '.join(presets.__all__)}), a .toml laser file, a .py script "
        f"or a .rez file.{advice}"
    )


def _existing(source: str) -> Path:
    if not Path(source).is_file():
        raise FileNotFoundError(f"There is no file {source}.")
    return Path(source)


def script_location(error: Exception, source: str) -> str:
    """The start of an error message that names the line of the user's script, or "" if the error is not from there."""
    lines = [frame.lineno for frame in traceback.extract_tb(error.__traceback__) if frame.filename == source]
    if isinstance(error, SyntaxError) and error.filename == source:
        lines.append(error.lineno)
    return f"{source}, line {lines[-1]}: {type(error).__name__}: " if lines else ""
