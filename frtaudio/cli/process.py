"""Set the process up for one command. A library must leave these settings to its host."""

import atexit
import ctypes
import gc
import os
import threading
import time
from contextlib import suppress

_M_TRIM_THRESHOLD, _M_MMAP_THRESHOLD, _M_ARENA_MAX = -1, -3, -8  # of glibc's malloc.h
_RELEASE_S = 1.0


def _call_glibc(name: str, *arguments: int) -> None:
    with suppress(AttributeError, ValueError, OSError):  # another C library
        if os.confstr("CS_GNU_LIBC_VERSION"):
            ctypes.CDLL(None)[name](*arguments)


def share_one_heap() -> None:
    """glibc gives each thread a heap of its own, whose freed memory no other thread can use.

    It also hands freed blocks back to the system, and each page of the next block then costs a fault. The
    two thresholds keep blocks as large as a window's arrays. Larger ones would leave wide gaps in the heap.
    """
    _call_glibc("mallopt", _M_ARENA_MAX, 1)
    _call_glibc("mallopt", _M_MMAP_THRESHOLD, 16 << 20)
    _call_glibc("mallopt", _M_TRIM_THRESHOLD, 64 << 20)


def release_free_memory() -> None:
    """Hand the heap's gaps back to the system, before a part of a run that has no use for them."""
    _call_glibc("malloc_trim", 0)


def keep_releasing_free_memory() -> None:
    """A block that fits no gap takes new memory, so a long run would creep up by tens of MB of gaps.

    Those that are still of use are faulted in again, which costs about 2 % of the time.
    """

    def release() -> None:
        while True:
            time.sleep(_RELEASE_S)
            release_free_memory()

    threading.Thread(target=release, name="frtaudio-heap", daemon=True).start()


def start_no_blas_threads() -> None:
    """OpenBLAS starts a spinning thread for each core as NumPy loads, though a run holds it to one."""
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")


def collect_seldom() -> None:
    """Loading Numba makes over 100,000 lasting objects.

    Searching them for garbage, as they come and again at exit, would take a quarter of a short run.
    """
    gc.set_threshold(50_000)
    atexit.register(gc.freeze)
