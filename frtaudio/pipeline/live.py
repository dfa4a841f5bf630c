"""A pipeline on a live stream, such as the blocks of a microphone callback."""

from __future__ import annotations

import weakref
from collections.abc import Iterable, Sequence
from contextlib import ExitStack
from itertools import chain
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from frtaudio.arrays import MAX_CHANNELS, Real, check_axis, positive_rate
from frtaudio.engine.layout import Layout
from frtaudio.engine.options import integer
from frtaudio.engine.series import Series, in_blocks
from frtaudio.engine.stage import Stream
from frtaudio.engine.workers import Workers
from frtaudio.errors import ParameterError, PipelineError
from frtaudio.pipeline.steps import Step, report_of


class LiveStream:
    """One pass of a pipeline over blocks of any size. `Pipeline.stream` opens it; one thread feeds it.

    The output is aligned: its frame k belongs to input frame k. Joined up, it is the pipeline's output for
    the whole array, to rounding.

    Attributes
    ----------
    latency : int
        The most frames by which the output trails the input when `process` returns.
    """

    def __init__(
        self, steps: Sequence[Step], samplerate: float, channels: int, axis: int, threads: int | None
    ) -> None:
        try:
            channels = integer(1, MAX_CHANNELS)(channels)
        except ValueError as error:
            raise ParameterError("channels", str(error)) from None
        check_axis(axis, (0, channels))
        self._steps, self._axis, self._frames = steps, axis, 0
        self._layout = Layout(np.dtype(float), flat=False, channels_first=axis % 2 == 1)
        with ExitStack() as cleanup:
            # Double precision serves blocks of any type, and theirs is not known yet.
            workers = cleanup.enter_context(Workers(threads))
            self._stream = Stream(positive_rate(samplerate), channels, np.dtype(np.float64), workers)
            self._stages = [step.start(self._stream) for step in steps]
            for stage in self._stages:
                stage.warm_up()
            self._end = weakref.finalize(self, cleanup.pop_all().close)
        self._series = Series(self._stages)
        self.latency = sum(stage.lag for stage in self._stages)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._end()

    def process(self, block: ArrayLike) -> NDArray[Any]:
        """Take the next block, and return the output that is ready, which may be shorter or longer.

        Parameters
        ----------
        block : array, (frames, channels), or (frames,) for one channel
            Floats or integer PCM. It is copied, so the caller may reuse its memory.

        Returns
        -------
        array
            In the block's type and layout.
        """
        self._check_open()
        samples, layout = Layout.read(block, self._axis, "block")
        if samples.shape[1] != self._stream.channels:
            channels = self._stream.channels
            shape = f"({channels}, frames)" if self._axis % 2 else f"(frames, {channels})"
            hint = "`channels` and `axis` of Pipeline.stream set that"
            raise ParameterError("block", f"expected shape {shape}, not {np.shape(block)}; {hint}")
        self._layout, self._frames = layout, self._frames + len(samples)
        pieces = in_blocks(samples.astype(float, copy=False))
        return self._joined(chain(*map(self._series.process, pieces), self._series.catch_up()))

    def flush(self) -> NDArray[Any]:
        """End the stream.

        Returns
        -------
        array
            The rest of the output, in the last block's type and layout.
        """
        self._check_open()
        with self:
            return self._joined(self._series.flush())

    def report(self) -> dict[str, Any]:
        """Say what the stages have found so far. After `flush` it is complete.

        Returns
        -------
        dict
            As from `Pipeline.run`.
        """
        return report_of(self._steps, self._stages, self._frames)

    def _check_open(self) -> None:
        if not self._end.alive:
            raise PipelineError("the stream has ended; open another with Pipeline.stream")

    def _joined(self, blocks: Iterable[Real]) -> NDArray[Any]:
        return self._layout.restore(np.concatenate([self._stream.silence(0), *blocks]))
