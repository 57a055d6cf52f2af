"""Numba's cache of compiled code, extended to survive damaged files and to say whether it is filled."""

import pickle
import zlib
from contextlib import suppress
from pathlib import Path
from typing import Any

from numba.core import caching, serialize


class _CheckedFiles(caching.IndexDataCacheFile):  # type: ignore[misc]
    """A damaged file counts as missing. The code carries a checksum, since damaged machine code would crash."""

    def _load_index(self) -> dict[Any, str]:
        try:
            return dict(super()._load_index())
        except Exception:
            return {}

    def load(self, key: Any) -> Any:
        try:
            checksum, code = super().load(key)
            return pickle.loads(code) if zlib.crc32(code) == checksum else None
        except Exception:
            return None

    def save(self, key: Any, data: Any) -> None:
        code = serialize.dumps(data)
        with suppress(OSError):  # a full disk costs only the next process its time
            super().save(key, (zlib.crc32(code), code))


class Cache(caching.FunctionCache):  # type: ignore[misc]
    """The cache of one function. Raises RuntimeError if no folder is writable.

    A small file beside the compiled code stores `Readiness.numpy_seconds`. It is deleted when new code is saved.
    """

    def __init__(self, function: Any) -> None:
        super().__init__(function)
        name = self._impl.filename_base
        self._cache_file = _CheckedFiles(self.cache_path, name, self._impl.locator.get_source_stamp())
        self.numpy_seconds_file = Path(self.cache_path, f"{name}.numpy-seconds")

    def is_filled(self, codegen: Any) -> bool:
        """Whether it has undamaged code for this processor and this source."""
        wanted = self._index_key(None, codegen)[1:]
        return any(key[1:] == wanted and self._cache_file.load(key) for key in self._cache_file._load_index())

    def save_overload(self, sig: Any, data: Any) -> None:
        with suppress(OSError):
            super().save_overload(sig, data)
            self.numpy_seconds_file.unlink()


class Readiness:
    """Whether an entry point can run without the compiler, and how much NumPy has done in its place so far."""

    def __init__(self, entry_point: Any) -> None:
        self._entry_point, self._seconds = entry_point, 0.0
        self._cache = entry_point._cache if isinstance(entry_point._cache, Cache) else None

    @property
    def is_ready(self) -> bool:
        """Whether the compiled code is already loaded, or can be loaded from the cache."""
        if self._entry_point.signatures:
            return True
        return self._cache is not None and self._cache.is_filled(self._entry_point.targetctx.codegen())

    @property
    def numpy_seconds(self) -> float:
        """The time that jobs have spent in NumPy since the last compilation.

        It counts all processes, or only this one if the cache cannot be written.
        """
        if self._cache:
            with suppress(OSError, ValueError):
                return max(self._seconds, float(self._cache.numpy_seconds_file.read_bytes()))
        return self._seconds

    def add_numpy_seconds(self, seconds: float) -> None:
        self._seconds = self.numpy_seconds + seconds
        if self._cache:
            with suppress(OSError):
                self._cache.numpy_seconds_file.write_bytes(b"%f" % self._seconds)
