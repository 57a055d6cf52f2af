"""Opening any file that optocav writes."""

from collections.abc import Iterable
from typing import Any

from optocav.files import laser, runs
from optocav.files.disk import FilePath
from optocav.sweeps.stored import SQLITE, read_sweep


def load(path: FilePath, *, classes: Iterable[type] = ()) -> Any:
    """Open a laser file as a `Cavity`, a saved run as a `Result`, or a sweep's checkpoint as a `Sweep`.

    Nothing that a file names is imported or evaluated. In a saved run, a user's own element comes back as a
    placeholder, which describes it but cannot propagate light.

    Args:
        path: The file. Its kind is recognised from its content.
        classes: Your own element classes that a laser file names, such as `[Iris]`.

    Raises:
        ValueError: If the file is damaged, is not an optocav file, is too large or has a newer format. For a laser
            file, the message names the element and the key.
    """
    with open(path, "rb") as file:
        start = file.read(4096)
    if start.startswith(SQLITE):
        return read_sweep(path)
    if start.startswith(b"PK"):  # a saved run is a ZIP archive
        return runs.load(path)
    text = start.replace(b"\0", b"")  # UTF-16 puts a zero byte next to each ASCII character
    if laser.has_its_suffix(path) or b"optocav-laser" in text or b"[[elements]]" in text:
        return laser.load(path, classes)
    raise ValueError(f"{path} is not a saved optocav run, a laser file or a sweep's checkpoint.")
