"""The project's one way of compiling a function, through numba's public interface."""

from __future__ import annotations

import logging
import threading
from collections.abc import Callable
from contextlib import suppress
from functools import cache, wraps
from types import FunctionType
from typing import Any, TypeVar, cast

import numba
from numba.core import event
from numba.extending import overload, register_jitable

from zrp_core.cache import CacheEntry, entry_name, writable_place
from zrp_core.errors import InputError

Function = TypeVar("Function", bound=Callable[..., Any])

_OPTIONS = {
    # No compiled function allocates, so none need count the references to its arrays. With the
    # counts, a run takes two to six times as long. Numba shows this option in `register_jitable`.
    "_nrt": False,
    # Nothing is called from C. Leaving out those entry points saves a second of the first start.
    "no_cfunc_wrapper": True,
    # A division makes no check for zero. There is no fastmath, so all processors round alike.
    "error_model": "numpy",
}
_LOG = logging.getLogger("zrp_core")
_ONE_AT_A_TIME = threading.Lock()


def compiled(function: Function) -> Function:
    """Compile a function at its first call, and cache it on disk. It runs without the GIL.

    Each signature gets a numba dispatcher of its own, and so its own entry in the cache.
    """
    # Working out a signature is slow, so the arguments' Python types find the last dispatcher.
    last_used: dict[tuple[type, ...], Callable[..., Any]] = {}

    @wraps(function)
    def call(*arguments: object) -> Any:
        kinds = tuple(map(type, arguments))
        if kinds in last_used:
            with suppress(TypeError):  # an array has another dtype or layout than last time
                return last_used[kinds](*arguments)
        with _ONE_AT_A_TIME:
            last_used[kinds] = _machine_code(function, tuple(map(numba.typeof, arguments)))
        return last_used[kinds](*arguments)

    # Compiled code that calls it gets a copy, which is cached as a part of that code.
    @overload(call, jit_options=_OPTIONS | {"forceinline": False}, strict=False)
    def within_compiled_code(*arguments: object) -> Function:
        return function

    return cast(Function, call)


def inner(function: Function) -> Function:
    """Let compiled code call a function. It is inlined, since passing its arrays would cost more
    than a visit to a box. Called from Python, it stays plain Python."""
    return cast(Function, register_jitable(forceinline=True, **_OPTIONS)(function))


@cache
def _machine_code(function: Any, signature: tuple[Any, ...]) -> Callable[..., Any]:
    """Load a function for one signature, or compile it. No trouble with the cache stops that."""
    if numba.config.DISABLE_JIT:  # type: ignore[attr-defined]
        raise InputError(
            "NUMBA_DISABLE_JIT is set, and the engine works only when it is compiled. Unset that "
            "variable."
        )
    dispatcher = _through_the_cache(function, signature)
    if dispatcher is None:
        return numba.njit(signature, nogil=True, **_OPTIONS)(function)
    dispatcher.disable_compile()
    return dispatcher


def _through_the_cache(function: Any, signature: tuple[Any, ...]) -> Any:
    """A dispatcher that holds the code, or None if the cache failed before there was any."""
    name = entry_name(function.__name__, signature)
    # Numba names a function's files in the cache after the function.
    renamed = FunctionType(function.__code__, function.__globals__)
    renamed.__qualname__ = name
    dispatcher = _caching_dispatcher(renamed)
    if dispatcher is None:
        UNCACHED.report("no folder for it can be written to")
        return None
    entry = CacheEntry(dispatcher.stats.cache_path, name)
    try:
        entry.discard_unless_sealed()
        dispatcher.compile(signature)
        if dispatcher.stats.cache_misses:
            entry.seal()
    except OSError as error:
        UNCACHED.report(error.strerror or str(error))
    return dispatcher if dispatcher.signatures else None


def _caching_dispatcher(function: FunctionType) -> Any:
    """A dispatcher whose cache is in a folder that can be written to, or None if there is none."""
    place = writable_place(function.__code__.co_filename)
    if place is None:
        return None
    config: Any = numba.config
    chosen, config.CACHE_DIR = config.CACHE_DIR, place
    try:
        return numba.njit(cache=True, nogil=True, **_OPTIONS)(function)
    except RuntimeError:  # numba could not make its own folder in that place
        return None
    finally:
        config.CACHE_DIR = chosen


class _Uncached:
    """Why compiled code cannot be kept on disk, if that has happened. It is said only once."""

    reason: str | None = None

    def report(self, reason: str) -> None:
        if self.reason is None:
            self.reason = reason
            _LOG.warning(
                "The compiled engine cannot be saved (%s), so each start compiles it anew. To keep "
                "it, make room, or set NUMBA_CACHE_DIR to another folder.",
                reason,
            )


UNCACHED = _Uncached()


class _Announcer(event.Listener):
    """Says once why the first start is slow. Loading from the cache raises no such event."""

    announced = False
    depth = 0  # of nested compilations in the main thread

    def on_start(self, event: Any) -> None:
        self.depth += threading.current_thread() is threading.main_thread()
        module = event.data["dispatcher"].py_func.__module__ or ""
        if module.startswith("zrp_core") and not self.announced:
            self.announced = True
            _LOG.info("Compiling for this machine. Each part of the engine needs this only once.")

    def on_end(self, event: Any) -> None:
        self.depth -= threading.current_thread() is threading.main_thread()


_ANNOUNCER = _Announcer()
event.register("numba:compile", _ANNOUNCER)


def main_thread_is_compiling() -> bool:
    return _ANNOUNCER.depth > 0
