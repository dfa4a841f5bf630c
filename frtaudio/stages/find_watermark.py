"""Look for a keyed watermark."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.fft import next_fast_len

from frtaudio.applications import watermark
from frtaudio.applications.keys import as_key
from frtaudio.arrays import Real
from frtaudio.engine.options import option
from frtaudio.engine.overlap_add import Segment, Stitcher, taper
from frtaudio.engine.stage import Settings, Stage, Stream
from frtaudio.engine.windowed import WindowedStage
from frtaudio.engine.windows import Batch

_FRAME_S = 0.064  # long enough to look between the partials, where the mark stands highest
_PERIODS = 7  # in a stretch: any 30 s hold a whole one


@dataclass(frozen=True)
class FindWatermark(Settings):
    """Report whether the watermark of `key` is `present`. The audio passes unchanged."""

    kind = "find-watermark"

    key: str = option(as_key)

    def start(self, stream: Stream) -> Stage:
        return _Detector(stream, self)


@dataclass(frozen=True)
class _Whitened(Segment):
    white: Segment


class _Detector(WindowedStage):
    """Scores the whole stream, and each stretch of it, in case only a part is marked or it was spliced."""

    def __init__(self, stream: Stream, settings: FindWatermark) -> None:
        self._period = watermark.period_samples(stream.samplerate)
        hop = next_fast_len(round(_FRAME_S * stream.samplerate / 2), real=True)
        super().__init__(stream, 2 * hop, hop)
        self._series = watermark.harmonics(settings.key, self._period)
        self._window = taper(self.size, hop, stream.dtype)
        self._white = Stitcher(1, stream.dtype)
        self._whole, self._stretch = np.zeros((2, self._period))
        self._filled, self._trials, self._best = 0, 0, 0.0

    def work(self, batch: Batch) -> Segment:
        white = Segment.of_frames(batch, watermark.whitened(batch.frames(self._window)), self._window)
        mono = Segment(white.samples.sum(axis=1, keepdims=True), white.advance)
        return _Whitened(Segment.of_input(batch).samples, batch.advance, mono)

    def collect(self, segment: Segment) -> Real:
        assert isinstance(segment, _Whitened)
        white = self._white.add(segment.white)[:, 0]
        while len(white):
            place = self._filled % self._period
            piece, white = np.split(white, [self._period - place])
            self._stretch[place : place + len(piece)] += piece
            self._filled += len(piece)
            if self._filled == _PERIODS * self._period:
                self._best = max(self._best, watermark.score(self._stretch, self._series))
                self._whole += self._stretch
                self._stretch[:], self._filled, self._trials = 0, 0, self._trials + 1
        return super().collect(segment)

    def report(self) -> dict[str, Any]:
        sums = self._stretch, self._whole + self._stretch
        score = max(self._best, *(watermark.score(each, self._series) for each in sums))
        threshold = watermark.threshold(self._trials + len(sums))
        present = score > threshold
        version = watermark.VERSION if present else None
        return {"present": present, "score": score, "threshold": threshold, "version": version}
