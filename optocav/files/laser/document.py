"""Writing and parsing the TOML text of a laser file, with advice on common typing mistakes."""

import re
import tomllib
import warnings
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any, cast

import tomli_w

from optocav._version import __version__
from optocav.cavity import Cavity
from optocav.errors import OptocavWarning
from optocav.files.disk import MAX_TEXT_BYTES, FilePath, atomic, decode, read_bytes
from optocav.files.laser.reading import from_table
from optocav.files.laser.writing import to_table

FORMAT, FORMAT_VERSION = "optocav-laser", 1
_OTHER_SUFFIXES = {".npz", ".py", ".rez", ".she", ".sqlite"}
_DEEP_KEY = re.compile(r"""(?:\.[ \t]*+[\w"'-]++[ \t]*+){64}""")
"""Matches a key with 64 dots or more. It is refused, since the parser's time grows with the square of their number."""


def has_its_suffix(path: FilePath) -> bool:
    """Whether the name ends in ".toml", or in ".toml.txt", since Notepad adds ".txt" without asking."""
    return Path(path).name.lower().endswith((".toml", ".toml.txt"))


def save(cavity: Cavity, path: FilePath) -> None:
    if Path(path).suffix.lower() in _OTHER_SUFFIXES:
        raise ValueError(f"{path} is named as another kind of file. Give a laser file a name that ends in .toml.")
    data = to_text(cavity).encode()
    if len(data) > MAX_TEXT_BYTES:
        raise ValueError("This cavity's file would be over the limit of 16 MiB. Crop or thin its measured tables.")
    with atomic(path) as file:
        file.write(data)


def to_text(cavity: Cavity) -> str:
    """The text of the cavity's laser file, as `cavity.save` writes it."""
    return "".join(_lines({"format": FORMAT, "format_version": FORMAT_VERSION} | to_table(cavity), ""))


def _lines(table: dict[str, Any], path: str) -> Iterator[str]:
    """Yield the TOML text of a table and of the tables inside it. `path` is the dotted prefix of their names.

    `tomli_w` alone would give each number of a list its own line, and would write short tables inline.
    """
    inner = {key: value for key, value in table.items() if _holds_tables(value)}
    for key, value in table.items():
        if key not in inner:
            yield _assignment(key, value)
    for key, value in inner.items():
        name = path + tomli_w.dumps({key: 0}).removesuffix(" = 0\n")
        for member in value if isinstance(value, list) else [value]:
            yield f"\n[[{name}]]\n" if isinstance(value, list) else f"\n[{name}]\n"
            yield from _lines(member, f"{name}.")


def _holds_tables(value: Any) -> bool:
    return all(isinstance(member, dict) for member in (value if isinstance(value, list) and value else [value]))


def _assignment(key: str, value: Any) -> str:
    """The text `key = value`. A list goes on one line if it is short, and otherwise has four items on each line."""
    text = tomli_w.dumps({key: value})
    if not isinstance(value, list):
        return text
    pieces = [line.strip() for line in text.rstrip("\n").split("\n")]
    if len(pieces) < 20 and len(short := _joined(pieces)) <= 120:
        return f"{short}\n"
    inside = pieces[1:-1]
    rows = (" ".join(inside[k : k + 4]) for k in range(0, len(inside), 4))
    return "\n".join([pieces[0], *(f"    {row}" for row in rows), "]\n"])


def _joined(pieces: list[str]) -> str:
    """Join the lines of a list into one, with no comma before a closing bracket."""
    text = ""
    for piece in pieces:
        text = text.removesuffix(",") + piece if piece.startswith("]") else text + " " * text.endswith(",") + piece
    return text


def load(path: FilePath, classes: Iterable[type] = ()) -> Cavity:
    """Read the cavity in a laser file. `classes` are the user's own element classes that it may name."""
    try:
        text, guessed = decode(read_bytes(path))
        cavity = from_text(text, classes)
    except ValueError as error:
        raise ValueError(f"{path}: {error}") from None
    if guessed and not to_text(cavity).isascii():
        message = f"{path} is not in UTF-8, so its names were read as {guessed}. Save it as UTF-8 to be sure of them."
        warnings.warn(message, OptocavWarning, stacklevel=3)
    return cavity


def from_text(text: str, classes: Iterable[type] = ()) -> Cavity:
    """The cavity that the text of a laser file describes."""
    try:
        table = _parsed(re.sub(r"\r\n?", "\n", text.strip("\ufeff\x1a")))
        _check_header(table)
        return cast(Cavity, from_table(table, classes, Cavity))
    except RecursionError:
        raise ValueError("its tables or lists are nested too deeply.") from None


def _parsed(text: str) -> dict[str, Any]:
    if len(text) > MAX_TEXT_BYTES:
        raise ValueError("the text is over the limit of 16 MiB.")
    if _DEEP_KEY.search(text):
        raise RecursionError
    try:
        return tomllib.loads(text)
    except tomllib.TOMLDecodeError as error:
        found = re.search(r"at line (\d+)", str(error))
        line = text.split("\n")[int(found[1]) - 1 if found else -1].strip()[:120]
        quoted = f" The line is: {line}\n" if line else " "
        raise ValueError(f"this is not valid TOML. {error}.{quoted}{_syntax_hint(line, str(error))}".strip()) from None


def _syntax_hint(line: str, error: str) -> str:
    """Advice on a line that is not valid TOML, or an empty text if its mistake is not a common one."""
    if "overwrite" in error or "twice" in error:
        return (
            "A key may occur only once in each part. Begin each element with a line [[elements]], in double brackets."
        )
    if re.search("[“”„‘’]", line):
        return 'Use straight quotes, ", and not the curly ones of a word processor.'
    if not line.isascii() and re.search(r"[^\S \t]", line):
        return "The line has a non-breaking space. Type its spaces again."
    if found := re.fullmatch(r"""(\w+)\s*=\s*([^"'\[{#]+?)\s*(#.*)?""", line):
        key, value = found[1], found[2]
        if value.lower() in {"true", "false"}:
            return f"Write {key} = {value.lower()}."
        if re.fullmatch(r"[-+]?\d*[.,]\d*", value):
            return "Write a number with a decimal point, and a digit on each side of it, such as 0.5."
        return f'A text, or a number with its unit, needs quotes: {key} = "{value}".'
    return ""


def _check_header(table: dict[str, Any]) -> None:
    """Check the format and its version, and remove both from the table. A file without them is of format 1."""
    named, version = table.pop("format", None), table.pop("format_version", 1)
    if named not in (None, FORMAT) or (named is None and not table.keys() & {"elements", "wavelength"}):
        raise ValueError(f'this is not a laser file, which begins with format = "{FORMAT}" and lists [[elements]].')
    if type(version) is not int or version < 1:
        raise ValueError(f"format_version must be a whole number, such as {FORMAT_VERSION}.")
    if version > FORMAT_VERSION:
        raise ValueError(
            f"it has format version {version}, which is newer than optocav {__version__} can read "
            f"({FORMAT_VERSION}). Upgrade optocav."
        )
