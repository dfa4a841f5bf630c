"""Run stages one after another, on blocks or on a whole array."""

from collections.abc import Iterable, Iterator, Sequence
from itertools import chain
from typing import Any, Protocol

import numpy as np
from numpy.typing import ArrayLike, NDArray

from frtaudio.arrays import Real, block_frames, positive_rate
from frtaudio.engine.layout import read_whole
from frtaudio.engine.stage import Stage, Stream
from frtaudio.engine.workers import Workers
from frtaudio.errors import warn


class Startable(Protocol):
    """A stage's settings, or anything else that can start one."""

    def start(self, stream: Stream) -> Stage: ...


def in_blocks(samples: Real) -> Iterator[Real]:
    """`(frames, channels)` samples as views of `block_frames` each."""
    step = block_frames(samples.shape[1])
    return (samples[first : first + step] for first in range(0, len(samples), step))


class Series:
    """Stages in a row, whose output is aligned with the input. Its methods work as they are iterated."""

    def __init__(self, stages: Sequence[Stage]) -> None:
        self._stages = stages
        self._lead_ins = [stage.latency for stage in stages]  # what is still to be dropped

    def process(self, block: Real, first: int = 0) -> Iterator[Real]:
        """Give `block` to the stage numbered `first`, and yield the output that is ready."""
        if first == len(self._stages):
            yield block
        else:
            for piece in in_blocks(block):  # a long burst is cut up, or the stage would copy it whole
                yield from self._pass_on(first, self._stages[first].process(piece))

    def catch_up(self) -> Iterator[Real]:
        """Yield all the output that the input so far allows."""
        for number, stage in enumerate(self._stages):
            for output in stage.catch_up():
                yield from self._pass_on(number, output)

    def flush(self) -> Iterator[Real]:
        """End the stream, and yield the rest of the output."""
        for number, stage in enumerate(self._stages):
            for output in stage.drain():
                yield from self._pass_on(number, output)

    def _pass_on(self, number: int, output: Real) -> Iterator[Real]:
        """Drop a stage's lead-in."""
        dropped = min(self._lead_ins[number], len(output))
        self._lead_ins[number] -= dropped
        if dropped < len(output):
            yield from self.process(output[dropped:], number + 1)


def run_blocks(stages: Sequence[Stage], blocks: Iterable[Real | None]) -> Iterator[Real]:
    """Send `blocks` through the stages lazily. The output is aligned with the input, and as long.

    None in place of a block says that a live source has no more for now, so the stages catch up.
    """
    series = Series(stages)
    for block in blocks:
        yield from _cut_up(series.catch_up() if block is None else series.process(block))
    yield from _cut_up(series.flush())


def _cut_up(bursts: Iterable[Real]) -> Iterator[Real]:
    return chain.from_iterable(map(in_blocks, bursts))


def run_array(
    settings: Sequence[Startable],
    audio: ArrayLike,
    samplerate: float,
    threads: int | None = None,
    *,
    axis: int = 0,
) -> tuple[NDArray[Any], list[Any]]:
    """Run stages over `audio`. Returns the output, in the input's shape and type, and the finished stages."""
    samples, layout = read_whole(audio, axis)
    with Workers(threads) as workers:
        stream = Stream(positive_rate(samplerate), samples.shape[1], samples.dtype, workers)
        stages = [each.start(stream) for each in settings]
        output, filled = np.empty_like(samples), 0
        for block in run_blocks(stages, in_blocks(samples)):
            output[filled : filled + len(block)] = block
            filled += len(block)
    assert filled == len(output), "a stage must return a frame for each that it is given"
    return layout.restore(output), stages


def warn_of_notes(stages: Iterable[Stage]) -> None:
    """Raise the notes of finished stages as warnings, for a caller who gets no report."""
    for stage in stages:
        for note in stage.notes:
            warn(note)
