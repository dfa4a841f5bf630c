"""The decorators that compile kernels, and their cache."""

import hashlib
import re
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.core import caching, event
from numba.core.environment import Environment
from numba.core.runtime import rtsys
from numba.extending import register_jitable

Function = TypeVar("Function", bound=Callable[..., Any])

# Enough for loops to vectorise. `nnan` and `ninf` are left out: they make tests for NaN false.
_OPTIONS = {"fastmath": {"contract", "reassoc", "nsz", "arcp"}, "error_model": "numpy"}


def kernel(function: Function) -> Function:
    """Compile `function` on first use: serial, free of the GIL, and cached where a folder is writable.

    Kernels are serial because Numba's own thread pools abort on concurrent calls or break after
    `fork`; `engine.workers` supplies the threads. A kernel may use what its file imports at the top with
    `from frtaudio.kernels.NAME import`: an edit to any such file compiles it again.
    """
    compiled = numba.njit(nogil=True, no_cfunc_wrapper=True, **_OPTIONS)(function)
    with suppress(RuntimeError):  # no writable cache folder
        compiled._cache = _Cache(function)
    # Numba would import all its installed extensions at the first call. It still does before it compiles.
    compiled._compilation_chain_init_hook = lambda: None
    return cast(Function, compiled)


def subroutine(function: Function) -> Function:
    """Let kernels call `function`, which can neither make an array nor return one.

    So it counts no references, whereas a kernel may pay two atomic instructions for each row that it names.
    It also compiles faster, as Python gets no way into its code.
    """
    return cast(Function, register_jitable(_nrt=False, **_OPTIONS)(function))


def inlined(function: Function) -> Function:
    """Make `function` part of each kernel that calls it, which saves a call and compiling it on its own."""
    return cast(Function, numba.njit(inline="always", **_OPTIONS)(function))


def _detached(environment: Any) -> Any:
    """The constants of a callee without its module's globals, which only interpreted code would read."""
    copy = Environment({"__name__": numba.__name__})
    copy.consts[:], copy.env_name = environment.consts, environment.env_name
    return copy


class _Stored(caching.CompileResultCacheImpl):  # type: ignore[misc]
    def reduce(self, compiled: Any) -> Any:
        """Loading would import the module of each callee, and for `np.empty` that is much of the compiler."""
        *rest, callees = super().reduce(compiled)
        return *rest, tuple(map(_detached, callees))


class _Cache(caching.FunctionCache):  # type: ignore[misc]
    _impl_class = _Stored

    def _index_key(self, *arguments: Any) -> Any:
        """Numba's own key misses an edit to a callee in another file."""
        return super()._index_key(*arguments), _fingerprint(Path(self._py_func.__code__.co_filename))

    def load_overload(self, signature: Any, context: Any) -> Any:
        """Numba would first import its compiler and scipy.linalg. Machine code needs only the runtime."""
        rtsys.initialize(context)
        with self._guard_against_spurious_io_errors():
            return self._load_overload(signature, context)


@cache
def _fingerprint(path: Path) -> bytes:
    """A hash of a source file, and of the kernel files that it imports, directly or not."""
    try:
        source = path.read_bytes()
    except OSError:  # a frozen or zipped program, which nobody edits
        return b""
    names = re.findall(rb"^from frtaudio\.kernels\.(\w+) import", source, re.MULTILINE)
    imported = (_fingerprint(path.with_name(f"{name.decode()}.py")) for name in names)
    return hashlib.sha256(b"".join([source, *imported])).digest()


def on_first_compile(callback: Callable[[], None]) -> None:
    """Call `callback` once, when a kernel is first compiled instead of loaded from the cache."""
    waiting = [callback]

    class Listener(event.Listener):  # type: ignore[misc]
        def on_start(self, _: object) -> None:
            if waiting:  # compiling holds Numba's global lock, so no two threads are here at once
                waiting.pop()()

        def on_end(self, _: object) -> None:
            pass

    event.register("numba:compile", Listener())
