"""The threads that run kernels."""

import os
import threading
from collections.abc import Callable, Iterable
from concurrent.futures import Future, ThreadPoolExecutor
from numbers import Integral
from typing import Any, Self, TypeVar

from threadpoolctl import threadpool_limits

from frtaudio.errors import ParameterError

Item = TypeVar("Item")
Result = TypeVar("Result")

MAX_THREADS = 1024
# Each thread holds a batch of frames, and past this many the reader and writer set the pace.
_MOST_BY_DEFAULT = 8


def available_cores() -> int:
    """The cores that this process may use."""
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def check_threads(threads: Any) -> None:
    """Refuse a thread count that no machine has."""
    if not isinstance(threads, Integral) or not 1 <= int(threads) <= MAX_THREADS:
        raise ParameterError("threads", f"must be from 1 to {MAX_THREADS}, not {threads!r}")


class _SerialBlas:
    """Holds BLAS to one thread while any run is under way. The setting is process-wide, so it is counted."""

    def __init__(self) -> None:
        self._limits: Any = None
        self._users = 0
        self._renew_lock()
        if hasattr(os, "register_at_fork"):
            os.register_at_fork(after_in_child=self._renew_lock)

    def _renew_lock(self) -> None:
        self._lock = threading.Lock()

    def acquire(self) -> None:
        with self._lock:
            if self._users == 0:
                self._limits = threadpool_limits(1, user_api="blas")
            self._users += 1

    def release(self) -> None:
        with self._lock:
            self._users -= 1
            if self._users == 0:
                self._limits.restore_original_limits()


_serial_blas = _SerialBlas()


class Workers:
    """A thread pool that lives for one run, so that none is left over at a `fork`.

    With one thread, tasks run at once in the caller. A task must not wait for another task.
    """

    def __init__(self, threads: int | None = None) -> None:
        if threads is None:
            threads = min(available_cores(), _MOST_BY_DEFAULT)
        check_threads(threads)
        self.threads = threads
        self._pool = ThreadPoolExecutor(threads, "frtaudio") if threads > 1 else None

    def __enter__(self) -> Self:
        _serial_blas.acquire()
        return self

    def __exit__(self, kind: type[BaseException] | None, *_: object) -> None:
        interrupted = kind is not None and not issubclass(kind, Exception)
        try:
            if self._pool:
                self._pool.shutdown(wait=not interrupted, cancel_futures=True)
        finally:
            _serial_blas.release()

    def submit(self, task: Callable[..., Result], *arguments: Any) -> Future[Result]:
        """Start `task(*arguments)`."""
        if self._pool:
            return self._pool.submit(task, *arguments)
        done: Future[Result] = Future()
        done.set_result(task(*arguments))
        return done

    def map(self, task: Callable[[Item], Result], items: Iterable[Item]) -> list[Result]:
        """Run `task` on every item, and return the results in the items' order."""
        return [future.result() for future in [self.submit(task, item) for item in items]]
