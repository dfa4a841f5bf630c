"""One way to read from a file or a pipe, with look-ahead."""

import os
import select
import stat
import time
from typing import BinaryIO

_STEP = 2**22
_PIPE_STEP = 2**16
_PATIENCE_MS = 200


class Cursor:
    """A position in a buffered binary input, whose reads are short only at its end.

    Attributes:
        size: The length in bytes of an ordinary file; None for a pipe, which can only go forward.
    """

    def __init__(self, file: BinaryIO) -> None:
        status = os.fstat(file.fileno())
        self.file = file
        self.size = status.st_size if stat.S_ISREG(status.st_mode) and file.tell() == 0 else None
        self.position = 0
        self._ahead = b""

    def peek(self, count: int) -> bytes:
        """The next `count` bytes, which stay to be read."""
        pieces, lack = [self._ahead] if self._ahead else [], count - len(self._ahead)
        # In steps, so that a false size in a header allocates no more than is really there.
        while lack > 0 and (piece := self._next_piece(min(lack, _STEP))):
            pieces.append(piece)
            lack -= len(piece)
        self._ahead = b"".join(pieces)
        return self._ahead[:count]

    def arrived(self, least: int, most: int, patience: float) -> int:
        """How many of `most` bytes `read` can be asked for at once. Waits up to `patience` s for `least`."""
        if self.size is not None or os.name != "posix":
            return most
        readable, deadline = select.poll(), time.monotonic() + patience
        readable.register(self.file, select.POLLIN)
        while len(self._ahead) < most:
            wait = max(deadline - time.monotonic(), 0) if len(self._ahead) < least else 0
            if not readable.poll(1000 * wait):
                return len(self._ahead)
            if not (piece := self._next_piece(most - len(self._ahead))):
                break
            self._ahead += piece
        return most

    def _next_piece(self, most: int) -> bytes:
        """Python acts on a signal only between calls, so no single call may wait long on a stalled pipe."""
        if self.size is not None or os.name != "posix":
            return self.file.read(most)
        readable = select.poll()
        readable.register(self.file, select.POLLIN)
        while not readable.poll(_PATIENCE_MS):
            pass
        return os.read(self.file.fileno(), min(most, _PIPE_STEP))

    def read(self, count: int) -> bytes:
        """Take the next `count` bytes."""
        data = self.peek(count)
        self._ahead = self._ahead[count:]
        self.position += len(data)
        return data

    def move_to(self, position: int) -> None:
        """Go to `position`, or to the end if that comes first."""
        if self.size is not None:
            self.position, self._ahead = self.file.seek(min(position, self.size)), b""
            return
        while self.position < position and self.read(min(position - self.position, _STEP)):
            pass
