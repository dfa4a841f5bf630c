"""Add a keyed watermark."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.fft import next_fast_len

from frtaudio.applications import watermark
from frtaudio.applications.keys import as_key
from frtaudio.arrays import Real
from frtaudio.engine.options import number, option
from frtaudio.engine.overlap_add import taper
from frtaudio.engine.stage import Settings, Stage, Stream
from frtaudio.engine.windowed import FrameFilter
from frtaudio.engine.windows import Batch

_FRAME_S = 0.016  # short, because the mark spreads over a frame, and is not masked before an attack


@dataclass(frozen=True)
class Watermark(Settings):
    """Add the pattern of `key`, shaped to the audio in time and frequency, at least `below` dB under it."""

    kind = "watermark"

    key: str = option(as_key)
    below: float = option(number(10, 60), 28.0)

    def start(self, stream: Stream) -> Stage:
        return _Marker(stream, self)


class _Marker(FrameFilter):
    """Hann windows a quarter apart are a tight frame, so the mark has at most the energy of its frames.

    Every channel gets the same pattern, which then survives a mix to mono.
    """

    def __init__(self, stream: Stream, settings: Watermark) -> None:
        period = watermark.period_samples(stream.samplerate)
        hop = next_fast_len(round(_FRAME_S * stream.samplerate / 4), real=True)
        super().__init__(stream, 4 * hop, hop, keep=False)
        self._pattern = watermark.pattern(watermark.harmonics(settings.key, period), period).astype(
            stream.dtype
        )
        self._window = taper(self.size, hop, stream.dtype)
        self._gain = -(10 ** (-settings.below / 20))  # what `pick` returns is subtracted

    def pick(self, frames: Real, batch: Batch) -> Real:
        places = (batch.starts[:, None] + np.arange(self.size)) % len(self._pattern)
        return self._gain * watermark.shaped(
            frames, self._pattern[places] * self._window, self.stream.samplerate
        )

    def report(self) -> dict[str, Any]:
        return {"version": watermark.VERSION}
