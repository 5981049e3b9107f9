"""The project's one way of compiling a function."""

from __future__ import annotations

import logging
import threading
import zlib
from collections.abc import Callable
from contextlib import suppress
from functools import cache, partial
from pathlib import Path
from types import SimpleNamespace
from typing import Any, NoReturn, TypeVar, cast

import numba
from llvmlite.binding import ModuleRef
from numba.core import event
from numba.core.caching import FunctionCache
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler

from zrp_core.errors import InputError

Function = TypeVar("Function", bound=Callable[..., Any])


class _Announcer(event.Listener):
    """Says once why the first start is slow. Loading from the cache raises no such event."""

    announced = False
    depth = 0  # of nested compilations in the main thread

    def on_start(self, event: Any) -> None:
        self.depth += threading.current_thread() is threading.main_thread()
        module = event.data["dispatcher"].py_func.__module__ or ""
        if module.startswith("zrp_core") and not self.announced:
            self.announced = True
            logging.getLogger("zrp_core").info(
                "Compiling for this machine. Each part of the engine needs this only once."
            )

    def on_end(self, event: Any) -> None:
        self.depth -= threading.current_thread() is threading.main_thread()


_ANNOUNCER = _Announcer()
event.register("numba:compile", _ANNOUNCER)


def main_thread_is_compiling() -> bool:
    return _ANNOUNCER.depth > 0


@cache
def _fingerprint() -> str:
    """Of the sources that compiled code draws on. Numba notices edits only to a function's own
    file, and would go on using a stale kernel after an update to another."""
    package = Path(__file__).parent
    modules = "compiling", "intrinsics", "streams", "recording", "lights"
    files = [
        *(package / f"{name}.py" for name in modules),
        *package.glob("kernel/*.py"),
    ]
    source = b"".join(file.read_bytes() for file in sorted(files) if file.exists())
    return f"{zlib.crc32(source):08x}{'_checked' if numba.config.BOUNDSCHECK else ''}"  # type: ignore[attr-defined]


class _MendingCache(FunctionCache):
    """A cache that cannot be read, as after a power cut, counts as empty and is written anew."""

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        """Numba's own would first load the whole compiler, which our cached code does not need."""
        try:
            with self._guard_against_spurious_io_errors():
                return self._load_overload(sig, target_context)
        except Exception:  # unpickling raises nearly anything, by where the damage lies
            try:
                self.flush()
            except OSError:
                self.disable()
        return None


class _Whole(JITCodeLibrary):
    """Code that is optimised once, after its parts are linked in, and not part by part too."""

    def _optimize_functions(self, module: ModuleRef) -> None:
        module.data_layout = self._codegen._data_layout


class _Part(_Whole):
    """Code that is only ever inlined. Numba would also optimise it and make machine code of it by
    itself, and then again within each caller on the way up."""

    def _optimize_final_module(self) -> None:
        """Its outermost caller does that."""

    def _finalize_final_module(self) -> None:
        self._finalized = True

    def get_pointer_to_function(self, name: str) -> int:
        return 0

    @property
    def codegen(self) -> Any:
        """Without machine code, there is no place for the address of a Python environment."""
        return SimpleNamespace(set_env=lambda name, environment: None)


class _Compiler(Compiler):
    """Numba's own, with one of those two kinds of code."""

    def compile_extra(self, function: Any) -> Any:
        kind = _Part if self.state.flags.forceinline else _Whole
        self.state.library = kind(self.state.targetctx.codegen(), function.__qualname__)
        self.state.library.enable_object_caching()
        return super().compile_extra(function)


# No compiled function allocates, so none need count references to its arrays. That would cost more
# than a visit to a box. There is no fastmath: the trajectory must not depend on the processor.
_njit = partial(
    numba.njit, _nrt=False, no_cfunc_wrapper=True, error_model="numpy", pipeline_class=_Compiler
)


def compiled(function: Function) -> Function:
    """Compile on first call, release the GIL, and cache on disk wherever that is possible."""
    if numba.config.DISABLE_JIT:  # type: ignore[attr-defined]
        return cast(Function, _refuse)
    function.__qualname__ += f"_{_fingerprint()}"  # this names its files in the cache
    dispatcher = _njit(nogil=True, forceinline=False)(function)
    with suppress(RuntimeError):  # numba found no folder that it may write to
        dispatcher._cache = _MendingCache(function)
    return cast(Function, dispatcher)


def _refuse(*arguments: object) -> NoReturn:
    raise InputError(
        "NUMBA_DISABLE_JIT is set, and the engine works only when it is compiled. Unset that "
        "variable."
    )


def inner(function: Function) -> Function:
    """Compile a function that only other compiled code calls. It is inlined, since passing its
    arrays would cost more than a visit to a box."""
    return cast(Function, _njit(forceinline=True, no_cpython_wrapper=True)(function))
