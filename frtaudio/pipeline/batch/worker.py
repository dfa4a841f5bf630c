"""A local worker process: pickled tasks arrive on standard input, and results leave on standard output."""

import os
import pickle
import sys
import threading
import time
from contextlib import suppress

from frtaudio.pipeline.batch.task import perform

_HEARTBEAT = 0.05  # seconds


def serve(batch: int) -> None:
    """Work until standard input closes, or the process `batch` ends."""
    # No thread waits on standard input meanwhile: on Windows, that hangs the loading of native libraries.
    threading.Thread(target=_end_with, args=[batch], daemon=True).start()
    with open(0, "rb") as inbox, suppress(BrokenPipeError, EOFError), open(os.dup(1), "wb") as outbox:  # noqa: PTH123
        os.dup2(sys.stderr.fileno(), 1)  # whatever a library prints must stay out of the results
        while True:
            pickle.dump(perform(*pickle.load(inbox)), outbox)
            outbox.flush()


def _end_with(batch: int) -> None:
    """End this process when the batch does, however that happens."""
    if sys.platform == "win32":  # where an orphan keeps its parent's id
        import _winapi

        with suppress(OSError):
            process = _winapi.OpenProcess(_winapi.SYNCHRONIZE, False, batch)
            _winapi.WaitForSingleObject(process, _winapi.INFINITE)
    else:
        while os.getppid() == batch:
            time.sleep(_HEARTBEAT)
    os._exit(1)


if __name__ == "__main__":
    serve(int(sys.argv[1]))
