"""The workbench's uploads and downloads. The browser sends a file's content, so the page can never open a path."""

import inspect
import re
import tempfile
import typing
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path, PurePath
from typing import Any, Literal, NamedTuple

import attrs

from optocav.cavity import Cavity
from optocav.cavity.names import descend
from optocav.files import laser as laser_file
from optocav.files import read_mirror, read_rez
from optocav.files.disk import MAX_TEXT_BYTES
from optocav.interactive.jobs.pool import Job, Report
from optocav.interactive.laser import Laser
from optocav.measurements import Measurement, read_autocorrelation, read_power_curve, read_spectrum
from optocav.steady import SteadyPulse

MAX_UPLOAD = MAX_TEXT_BYTES
LASER_SUFFIXES = (".toml", ".rez", ".she")
READERS: dict[str, Callable[..., Any]] = {
    "mirror": read_mirror,
    "spectrum": read_spectrum,
    "autocorrelation": read_autocorrelation,
    "power curve": read_power_curve,
}


class Download(NamedTuple):
    name: str
    text: str


@attrs.frozen
class Upload:
    """A file that the user has opened or dropped on the page.

    Attributes:
        name: The file's name.
        content: Its bytes.
        kind: For a table, the key in `READERS`, once the user has said what the table contains.
        options: The user's values for that reader's arguments, as typed.
        problem: Why the reader has refused the file, if it has.
    """

    name: str
    content: bytes = attrs.field(repr=False)
    kind: str | None = None
    options: Mapping[str, str] = attrs.field(factory=dict)
    problem: str = ""

    def __attrs_post_init__(self) -> None:
        if len(self.content) > MAX_UPLOAD:
            raise ValueError(f"{self.name} is over the limit of {MAX_UPLOAD // 2**20} MiB. Open a smaller file.")
        if self.suffix in {".py", ".ipynb"}:
            raise ValueError("The page runs no scripts. To open one, run “optocav workbench script.py” in a terminal.")

    @property
    def suffix(self) -> str:
        return PurePath(self.name).suffix.lower()

    @property
    def stem(self) -> str:
        return PurePath(self.name).stem

    def as_laser(self, current: Laser) -> Laser:
        """Read a laser file. It may contain a user's own classes of elements only if the `current` laser has them."""
        with self._temporary_file() as path:
            own = {type(element) for element in descend(part.element for part in current.parts)}
            found = laser_file.load(path, own) if self.suffix == ".toml" else read_rez(path)
        if not isinstance(found, Cavity):
            raise ValueError(f"{self.name} is a single-pass system. The workbench needs a linear or a ring cavity.")
        return Laser.of(found, self.stem)

    def as_table(self) -> Any:
        """Read a mirror's table or a measurement, with the reader of its `kind`."""
        choices = reader_options(str(self.kind))
        options = {name: _option_value(text, choices[name]) for name, text in self.options.items() if text}
        with self._temporary_file() as path:
            return READERS[str(self.kind)](path, **options)

    @contextmanager
    def _temporary_file(self) -> Iterator[Path]:
        """The content as a file, since the readers need a path. Their errors show the upload's name in its place."""
        with tempfile.TemporaryDirectory() as folder:
            path = Path(folder, f"_{file_name(self.name)}")  # Windows has no file called CON or AUX
            path.write_bytes(self.content)
            try:
                yield path
            except ValueError as error:
                raise ValueError(str(error).replace(str(path), self.name)) from None


def reader_options(kind: str) -> dict[str, dict[str, Any]]:
    """The keyword arguments that tell a reader how to read an ambiguous file, each with its choices by label.

    An argument that takes free text has no choices.
    """
    options = {}
    for name, argument in inspect.signature(READERS[kind]).parameters.items():
        types = typing.get_args(argument.annotation)
        words = [word for option in types if typing.get_origin(option) is Literal for word in typing.get_args(option)]
        if argument.kind is argument.KEYWORD_ONLY and (words or bool in types or str in types):
            options[name] = {"yes": True, "no": False} if bool in types else {word: word for word in words}
    return options


def _option_value(text: str, choices: dict[str, Any]) -> Any:
    return choices.get(text, int(text) if text.isdecimal() else text)


def file_name(wanted: str) -> str:
    """A file name that every operating system allows, and that cannot point into another folder."""
    return re.sub(r"[^\w.() -]", "_", wanted)[-60:].strip(". ") or "laser"


def write_report(report: Report, laser: Laser, steady: SteadyPulse | None, measured: dict[str, Measurement]) -> None:
    """The task that makes the HTML report in a worker process."""
    from optocav.report import report_page

    page = report_page(laser.cavity, laser.title, steady=steady, measurements=measured)
    report(Download(f"{file_name(laser.title)}.html", page))


@attrs.define
class Files:
    """The files in transit.

    `upload` is a table that waits for the user to say what it contains. `downloads` wait to be sent to the browser.
    `report` is the job that writes the report.
    """

    upload: Upload | None = None
    downloads: list[Download] = attrs.field(factory=list)
    report: Job | None = None
