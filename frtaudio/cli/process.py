"""Set the process up for one command. A library must leave these settings to its host."""

import atexit
import ctypes
import gc
import os
from contextlib import suppress

_M_ARENA_MAX = -8  # of glibc's malloc.h


def share_one_heap() -> None:
    """glibc gives each thread a heap of its own, whose freed memory no other thread can use."""
    with suppress(AttributeError, ValueError, OSError):  # another C library
        if os.confstr("CS_GNU_LIBC_VERSION"):
            ctypes.CDLL(None).mallopt(_M_ARENA_MAX, 1)


def start_no_blas_threads() -> None:
    """OpenBLAS starts a spinning thread for each core as NumPy loads, though a run holds it to one."""
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")


def collect_seldom() -> None:
    """Loading Numba makes over 100,000 lasting objects.

    Searching them for garbage, as they come and again at exit, would take a quarter of a short run.
    """
    gc.set_threshold(50_000)
    atexit.register(gc.freeze)
