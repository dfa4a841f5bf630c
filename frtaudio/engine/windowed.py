"""Stages that work on sliding windows."""

from abc import abstractmethod
from collections.abc import Iterable
from typing import Any

from frtaudio.arrays import Real
from frtaudio.engine.overlap_add import Segment, Stitcher, dual_window, taper
from frtaudio.engine.stage import Stage, Stream
from frtaudio.engine.windows import BATCH_SAMPLES, Batch, SlidingWindows
from frtaudio.errors import ParameterError

MAX_FRAME = 1 << 20


class WindowedStage(Stage):
    """A stage that turns each batch of windows into a segment of its output."""

    busy_at = 0  # a sample at which `work` skips nothing, for `warm_up`
    batch_samples = BATCH_SAMPLES  # in the frames of one batch

    def __init__(self, stream: Stream, size: int, hop: int) -> None:
        self.stream, self.size, self.hop = stream, size, hop
        self._windows = SlidingWindows(
            self.work, size, hop, stream.channels, stream.dtype, stream.workers, self.batch_samples
        )
        self._stitcher = Stitcher(stream.channels, stream.dtype)
        self.latency, self.lag = self._windows.lead_in, self._windows.lag
        self.frames_seen = 0

    @abstractmethod
    def work(self, batch: Batch) -> Segment:
        """Runs on any thread, for several batches at once, so it leaves the stage as it is."""

    def collect(self, segment: Segment) -> Real:
        """Runs on the stream's thread, for each segment in order."""
        return self._stitcher.add(segment)

    def process(self, block: Real) -> Real:
        self.frames_seen += len(block)
        return self._join(self._windows.push(block))

    def catch_up(self) -> list[Real]:
        return [self.collect(segment) for segment in self._windows.catch_up()]

    def warm_up(self) -> None:
        silence = self.stream.silence(max(self.size, self.hop))
        self.work(Batch(silence, self.busy_at, self.busy_at + len(silence), 1, self.size, self.hop))

    def flush(self) -> Real:
        return self._join(self._windows.finish())

    def _join(self, segments: Iterable[Segment]) -> Real:
        return self.stream.joined(map(self.collect, segments))


class FrameFilter(WindowedStage):
    """A stage that picks a part out of each tapered frame, and either keeps that part or subtracts it.

    Subtracting the part, instead of resynthesising the rest, leaves all other samples bit for bit.
    The default hop is a quarter of the frame, at which Hann windows hide the frames' edges.
    """

    def __init__(self, stream: Stream, size: int, hop: int | None, *, keep: bool) -> None:
        hop = hop or max(size // 4, 1)
        if hop > size:
            raise ParameterError("hop", f"must be at most the frame size, {size}, not {hop}")
        super().__init__(stream, size, hop)
        self._keep = keep
        self._analysis = taper(size, hop, stream.dtype)
        self._synthesis = dual_window(self._analysis, hop)

    @abstractmethod
    def pick(self, frames: Real, batch: Batch) -> Real:
        """The wanted part of `(channels, count, size)` frames, which it may overwrite."""

    def reaches(self, batch: Batch) -> bool:
        """False if nothing in the batch can be picked, which saves its transforms."""
        return True

    def work(self, batch: Batch) -> Segment:
        if not self.reaches(batch):
            silence = Segment(self.stream.silence(batch.advance), batch.advance)
            return silence if self._keep else Segment.of_input(batch)
        part = Segment.of_frames(batch, self.pick(batch.frames(self._analysis), batch), self._synthesis)
        return part if self._keep else part.taken_from_input(batch)

    def report(self) -> dict[str, Any]:
        return {"size": self.size, "hop": self.hop}
