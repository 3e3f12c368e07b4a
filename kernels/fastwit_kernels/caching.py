"""Numba's cache on disk, made harmless: if it is damaged or cannot be written, kernels compile."""

import hashlib
import pickle
from contextlib import suppress
from typing import Any

from numba.core import caching, serialize


class _WithChecksum(caching.CompileResultCacheImpl):
    """Damaged machine code may still load, and would then crash or give wrong verdicts."""

    def reduce(self, compiled: Any) -> tuple[bytes, bytes]:
        content = serialize.dumps(super().reduce(compiled))
        return hashlib.sha256(content).digest(), content

    def rebuild(self, context: Any, stored: tuple[bytes, bytes]) -> Any:
        checksum, content = stored
        if hashlib.sha256(content).digest() != checksum:
            raise ValueError("a damaged cache file")
        return super().rebuild(context, pickle.loads(content))


class ForgivingCache(caching.FunctionCache):
    _impl_class = _WithChecksum

    def is_sound(self, digest: str) -> bool:
        """Tells whether Numba's private hooks still add the checksum, and the digest to names."""
        hooks = getattr(self, "_impl", None)
        name = getattr(hooks, "filename_base", "")
        return isinstance(hooks, _WithChecksum) and digest in name

    def load_overload(self, signature: Any, context: Any) -> Any:
        try:
            return super().load_overload(signature, context)
        except Exception:  # a damaged pickle can raise nearly anything
            with suppress(OSError):
                self.flush()  # saving reads the index first, so it must be a sound one
            return None

    def save_overload(self, signature: Any, compiled: Any) -> None:
        with suppress(Exception):  # a full disk, or a damaged index that could not be replaced
            super().save_overload(signature, compiled)
