"""Tasks on this machine's cores.

Small files spend their time in Python, so each needs a process; a large one needs threads. The standard
process pools will not do: when one of their processes dies, they hang or fail every task.
"""

import os
import pickle
import subprocess
import sys
from collections import deque
from collections.abc import Sequence
from concurrent.futures import FIRST_COMPLETED, Future, ThreadPoolExecutor, wait
from contextlib import ExitStack, suppress

from frtaudio.errors import ParameterError
from frtaudio.pipeline.batch.task import Endings, Result, Task

_HEARTBEAT = 0.2  # seconds


class _Worker:
    """A process in a session of its own: Ctrl-C reaches only the batch, which then ends its workers."""

    def __init__(self) -> None:
        try:
            self.process = subprocess.Popen(
                [sys.executable, "-P", "-m", "frtaudio.pipeline.batch.worker", str(os.getpid())],
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                env=os.environ | {"PYTHONPATH": os.pathsep.join(sys.path)},
                start_new_session=True,
            )
        except OSError as error:
            raise ParameterError("threads", f"no worker can start ({error.strerror}); use fewer") from error

    def perform(self, task: Task, threads: int) -> Result:
        assert self.process.stdin and self.process.stdout
        try:
            pickle.dump((task, threads), self.process.stdin)
            self.process.stdin.flush()
            return pickle.load(self.process.stdout)
        except (OSError, EOFError, pickle.UnpicklingError):
            self.end()
        code = self.process.returncode
        how = f"signal {-code}" if code < 0 else f"exit code {code}"
        return Result(f"its worker process died ({how}); run again, with fewer --threads if memory ran out")

    def end(self) -> None:
        with suppress(OSError), self.process:  # leaving closes the pipes and waits
            self.process.kill()


def fair_share(size: int, waiting: int, cores: int) -> int:
    """The threads for a file of `size` bytes, among `waiting` bytes in all that are yet to start."""
    return max(1, round(cores * size / max(waiting, 1)))


def run_locally(tasks: Sequence[Task], cores: int) -> Endings:
    """Start the tasks in order, with at most `cores` threads at work in all."""
    queue = deque(tasks)
    waiting = sum(task.size for task in tasks)
    free = cores
    idle: list[_Worker] = []
    busy: dict[Future[Result], tuple[Task, _Worker, int]] = {}
    with ThreadPoolExecutor(cores) as messengers, ExitStack() as workers:
        while queue or busy:
            idle = [worker for worker in idle if worker.process.poll() is None]
            while queue and free:
                if not idle:
                    idle.append(_Worker())
                    workers.callback(idle[0].end)
                task, worker = queue.popleft(), idle.pop()
                threads = min(free, fair_share(task.size, waiting, cores))
                free -= threads
                waiting -= task.size
                busy[messengers.submit(worker.perform, task, threads)] = task, worker, threads
            ended = []
            for future in wait(busy, _HEARTBEAT, FIRST_COMPLETED).done:
                task, worker, threads = busy.pop(future)
                free += threads
                idle.append(worker)
                ended.append((task, future.result()))
            yield ended
