"""How kernels are compiled and cached."""

import logging
from collections.abc import Callable
from typing import Any, TypeVar

import numba
from numba.core import event

from fastwit_kernels.caching import KernelCache, warn_of_no_cache

Function = TypeVar("Function", bound=Callable[..., Any])

_KERNELS = set[Callable[..., Any]]()
_QUICK = "combine", "fill_normals"  # they compile in about a second
# Few pieces allocate, so the others need not count references to arrays.
INTERNAL = {
    "error_model": "numpy",
    "no_cpython_wrapper": True,
    "no_cfunc_wrapper": True,
    "_nrt": False,
}


def _jit(function: Function, **options: Any) -> Any:
    KernelCache.watch_arithmetic()  # the function's module has just computed its constants
    # Unless it is named, Numba takes `fastmath` from whichever function first calls this one.
    return numba.njit(fastmath=False, **options)(function)


def inline(function: Function) -> Function:
    """A small piece of a kernel, inlined wherever it is called."""
    return _jit(function, forceinline=True, **INTERNAL)


def routine(function: Function) -> Function:
    """A larger piece of a kernel, compiled once and called."""
    return _jit(function, **INTERNAL)


def allocating(function: Function) -> Function:
    """A piece of a kernel that makes arrays, and so must count references to them."""
    return _jit(function, **INTERNAL | {"_nrt": True})


def for_callers(function: Function) -> Function:
    """A function that users call from their own compiled code. It is compiled along with that."""
    return _jit(function, nogil=True, error_model="numpy")


def kernel(function: Function) -> Function:
    """An entry point. It releases the GIL, and is cached on disk if there is anywhere to write."""
    compiled = _jit(function, nogil=True, error_model="numpy", no_cfunc_wrapper=True)
    _KERNELS.add(function)
    if hasattr(compiled, "_cache"):
        compiled._cache = KernelCache(function)
    elif compiled is not function:  # which it is under NUMBA_DISABLE_JIT
        warn_of_no_cache()
    return compiled


class _CompilationNotice(event.Listener):
    """Logs each kernel that was not found in the cache.

    One that takes seconds gets a warning's level, which Python shows where logging is not set up.
    """

    def on_start(self, started: Any) -> None:
        function = started.data["dispatcher"].py_func
        if function in _KERNELS:
            level = logging.INFO if function.__name__ in _QUICK else logging.WARNING
            message, log = "fastwit is compiling %s (first use only)", logging.getLogger("fastwit")
            log.log(level, message, function.__name__, extra={"is_progress": True})

    def on_end(self, ended: Any) -> None:
        pass


event.register("numba:compile", _CompilationNotice())
