"""Reading text in any common encoding, and writing a file atomically, that is, completely or not at all."""

import codecs
import os
import re
import shutil
import sys
import uuid
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import BinaryIO, TypeAlias

FilePath: TypeAlias = str | os.PathLike[str]

MAX_TEXT_BYTES = 2**24
ZIP_SIGNATURE = b"PK\x03\x04"
"""The first bytes of a zip archive, such as an .xlsx workbook."""
_BYTE_ORDER_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8-sig",
}


def read_bytes(path: FilePath) -> bytes:
    with open(path, "rb") as file:
        data = file.read(MAX_TEXT_BYTES + 1)
    if len(data) > MAX_TEXT_BYTES:
        raise ValueError("the file is over the limit of 16 MiB. Check that it is the right file, or shorten it.")
    return data


def decode(data: bytes, code_page: str | None = None) -> tuple[str, str | None]:
    """Decode a file as UTF-8, UTF-16 or UTF-32, or failing that in a legacy `code_page`, such as "cp1252".

    Return the text, and the name of the code page if it had to be guessed, or else None.
    """
    if data.startswith((ZIP_SIGNATURE, b"\xd0\xcf\x11\xe0")):
        raise ValueError("this is a workbook or an archive, not text. Export it as CSV.")
    encoding = next((name for mark, name in _BYTE_ORDER_MARKS.items() if data.startswith(mark)), None)
    # UTF-16 without a byte-order mark shows itself by a NUL in every second byte. The NULs that pad an instrument's
    # preamble fall on odd and even bytes alike, so they cancel in this count.
    if encoding is None and abs(odd := data[1::2].count(0) - data[::2].count(0)) > len(data) / 4:
        encoding = "utf-16-le" if odd > 0 else "utf-16-be"
    try:
        return data.decode(encoding or "utf-8").lstrip("\ufeff"), None
    except UnicodeDecodeError:
        if encoding:
            raise ValueError(f"the file is not valid {encoding} text. Save it again as UTF-8.") from None
    if code_page is None:
        guess = _likely_code_page(data)
        return data.decode(guess, errors="replace"), guess
    try:
        return data.decode(code_page), None
    except (UnicodeDecodeError, LookupError):
        raise ValueError(f"the file is not text in an encoding called {code_page!r}. Try another encoding=.") from None


def _likely_code_page(data: bytes) -> str:
    """Guess whether the text is Cyrillic (cp1251) or Western (cp1252).

    Cyrillic words consist of bytes above 127, whereas Western words have only a few of them among ASCII letters.
    """
    words = [word for word in re.findall(rb"[A-Za-z\xc0-\xff]+", data) if not word.isascii()]
    cyrillic = sum(len(word) for word in words if len(word) > 1 and min(word) > 127)
    return "cp1251" if 2 * cyrillic > sum(map(len, words)) else "cp1252"


def check_target(path: FilePath) -> Path:
    """Check that a file can be written at this path, and return the path."""
    target = Path(path)
    if target.is_dir():
        raise IsADirectoryError(f"{target} is a folder. Name a file.")
    if not target.parent.is_dir():
        raise FileNotFoundError(f"The folder {target.parent} does not exist. Create it, or choose another.")
    if not os.access(target.parent, os.W_OK):
        raise PermissionError(f"The folder {target.parent.resolve()} is not writable. Choose another.")
    return target


def _copy_permissions(old: Path, new: Path) -> None:
    """Give `new` the owner, mode and access list of `old`, as far as this user and this file system allow."""
    status, access_list = old.stat(), "system.posix_acl_access"
    with suppress(OSError):
        shutil.chown(new, group=status.st_gid)
        shutil.chown(new, user=status.st_uid)
    with suppress(OSError):
        shutil.copymode(old, new)
        if sys.platform == "linux":
            os.setxattr(new, access_list, os.getxattr(old, access_list))


@contextmanager
def atomic(path: FilePath) -> Iterator[BinaryIO]:
    """Open a temporary file that replaces `path` only once it is complete. It takes over the old file's permissions."""
    target = check_target(path).resolve()
    draft = target.with_name(f".{uuid.uuid4().hex}.part")
    try:
        with draft.open("xb") as file:
            if os.name == "posix" and target.exists():
                _copy_permissions(target, draft)
            yield file
            file.flush()
            os.fsync(file.fileno())
        draft.replace(target)
    finally:
        draft.unlink(missing_ok=True)
