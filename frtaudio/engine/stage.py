"""What a stage is: frozen settings, and the running state that they start on a stream."""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, fields
from typing import Any, ClassVar

import numpy as np

from frtaudio.arrays import Real
from frtaudio.engine.workers import Workers
from frtaudio.errors import ParameterError


@dataclass(frozen=True)
class Stream:
    """What a stage knows before the first block. The length is not known: the input may be a pipe."""

    samplerate: float
    channels: int
    dtype: np.dtype[np.floating[Any]]
    workers: Workers

    def silence(self, frames: int) -> Real:
        """A block of zeros."""
        return np.zeros((frames, self.channels), self.dtype)

    def joined(self, blocks: Iterable[Real]) -> Real:
        """`blocks` as one. A single block is not copied."""
        pieces = list(blocks) or [self.silence(0)]
        return pieces[0] if len(pieces) == 1 else np.concatenate(pieces)


class Stage(ABC):
    """One pass over one stream of `(frames, channels)` blocks.

    A stage may hold samples back, and may return any number of frames from any call. In all it returns
    `latency` frames of lead-in, which the runner drops, and then one frame for each that it was given.
    It never writes to a block, and its result depends on neither the block sizes nor the threads.

    On a live stream the runner also calls `catch_up`, which may change the result only by rounding.
    """

    latency: int = 0
    lag: int = 0  # the most frames by which the aligned output trails the input, after `catch_up`
    notes: tuple[str, ...] = ()  # warnings for the user, complete after `flush`
    passed: bool = True  # false if the stage was given a tolerance and missed it

    @abstractmethod
    def process(self, block: Real) -> Real:
        """Take the next block, and return the output that is ready."""

    def catch_up(self) -> list[Real]:
        """Finish all the work that the input so far allows, and return its output as blocks."""
        return []

    def warm_up(self) -> None:  # noqa: B027
        """Load the kernels now, so that no block of a live stream has to wait for them."""

    @abstractmethod
    def flush(self) -> Real:
        """End the stream, and return the rest of the output."""

    def drain(self) -> Iterator[Real]:
        """`flush`, piece by piece. A stage that may hold back more than fits in memory overrides it."""
        yield self.flush()

    def report(self) -> dict[str, Any]:
        """What the stage found, as JSON values. It is complete after `flush`."""
        return {}


@dataclass(frozen=True)
class Settings(ABC):
    """A stage's parameters. The Python call, the TOML table and the command line all build one of these.

    Each field is declared with `options.option`, whose converter turns typed text, a TOML value or a
    Python value into the field's type, or says what is wrong with it.
    """

    kind: ClassVar[str]  # the stage's name in a pipeline file

    def __post_init__(self) -> None:
        for field in fields(self):
            value = getattr(self, field.name)
            if value is None and field.default is None:
                continue
            try:
                object.__setattr__(self, field.name, field.metadata["convert"](value))
            except ValueError as error:
                problem = error.problem if isinstance(error, ParameterError) else str(error)
                raise ParameterError(field.name, problem) from None

    @abstractmethod
    def start(self, stream: Stream) -> Stage:
        """A fresh stage for one pass over `stream`."""
