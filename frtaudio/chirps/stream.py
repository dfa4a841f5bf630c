"""Remove chirps from a stream, in overlapping windows."""

import math
from collections import deque
from collections.abc import Callable
from concurrent.futures import Future
from dataclasses import dataclass, fields
from typing import Any

import numpy as np

from frtaudio.arrays import Real
from frtaudio.chirps.chirp import Chirp, describe, join_pieces
from frtaudio.chirps.subtract import subtract_chirps
from frtaudio.chirps.tone import Tone
from frtaudio.engine.stage import Stage, Stream

_WINDOW_S = 24.0
# Memory shortens the window at high rates and with many channels.
_WINDOW_SAMPLES = 1 << 21
_FEWEST_FRAMES, _MOST_FRAMES = 1 << 17, 1 << 20
_MARGIN_SHARE = 12  # a twelfth of the window, at each end, is context that a neighbour cleans
_PROBES = 1024  # samples that measure a DC offset
_BUSY_BYTES = 32 << 20  # in the windows that are being cleaned at one time, with their working copies


@dataclass(frozen=True)
class Request:
    """Which chirps to take. `admits` is also told whether a window's end cuts the chirp short."""

    admits: Callable[[Chirp, bool], bool]
    time: tuple[float, float] = (-math.inf, math.inf)  # seconds outside which nothing is wanted
    sensitivity: float = 1.0


def _offsets(window: Real) -> Real:
    """Each channel's DC offset, which would hide chirps, or 0 if it is small beside the channel's swing."""
    probes = np.random.default_rng(0).integers(len(window), size=_PROBES)  # no tone can keep step with them
    low, centre, high = np.quantile(window[probes] / 2, [0.25, 0.5, 0.75], axis=0)
    return np.where((low > 0) | (high < 0), 2 * centre, 0)


class ChirpRemover(Stage):
    """Cleans overlapping windows, each on its own, and keeps the middle of each.

    After `flush`, `chirps` lists what was removed, by start. A chirp that spans windows is listed once.
    """

    def __init__(self, stream: Stream, request: Request) -> None:
        self.chirps: list[Chirp] = []
        self._request = request
        self._stream = stream
        longest = min(max(_WINDOW_SAMPLES // stream.channels, _FEWEST_FRAMES), _MOST_FRAMES)
        self._size = int(min(max(_WINDOW_S * stream.samplerate, _FEWEST_FRAMES), longest))
        self._margin = self._size // _MARGIN_SHARE
        fitting = max(_BUSY_BYTES // (self._size * stream.channels * (stream.dtype.itemsize + 4)), 1)
        self._most_busy = min(stream.workers.threads + 1, fitting)
        self._window = np.empty((self._size, stream.channels), stream.dtype)
        self._filled = 0
        self._offset = 0  # of the window in the stream
        self._busy: deque[Future[tuple[Real, list[Chirp]]]] = deque()
        self._latest: list[Chirp] = []  # those of the last window, which the next may continue

    def process(self, block: Real) -> Real:
        ready = []
        while len(block):
            if self._filled == self._size:
                ready += self._collect(self._most_busy - 1)
                self._advance()
            count = min(len(block), self._size - self._filled)
            self._window[self._filled : self._filled + count] = block[:count]
            self._filled += count
            block = block[count:]
        return ready[0] if len(ready) == 1 else np.concatenate([block, *ready])

    def flush(self) -> Real:
        ready = self._collect(self._most_busy - 1)
        self._submit(self._window[: self._filled], self._filled)
        ready += self._collect(0)
        self.chirps = sorted(self.chirps + self._latest, key=lambda chirp: chirp.start_s)
        return np.concatenate(ready)

    def report(self) -> dict[str, Any]:
        names = [field.name for field in fields(Chirp) if field.name != "track"]
        return {"chirps": [{name: getattr(chirp, name) for name in names} for chirp in self.chirps]}

    def _submit(self, window: Real, last: int) -> None:
        kept = self._margin if self._offset else 0, last
        self._busy.append(self._stream.workers.submit(self._clean, window, self._offset, kept))

    def _advance(self) -> None:
        """Hand the full window over, and start the next one with its end."""
        full, self._window, self._filled = self._window, np.empty_like(self._window), 2 * self._margin
        self._window[: self._filled] = full[-self._filled :]
        self._submit(full, self._size - self._margin)
        self._offset += self._size - self._filled

    def _collect(self, leave: int) -> list[Real]:
        """Wait for the oldest windows until only `leave` are busy."""
        ready = []
        while len(self._busy) > leave:
            cleaned, chirps = self._busy.popleft().result()
            ready.append(cleaned)
            ended, self._latest = join_pieces(self._latest, chirps)
            self.chirps += ended
        return ready

    def _clean(self, window: Real, offset: int, kept: tuple[int, int]) -> tuple[Real, list[Chirp]]:
        """Clean the `kept` frames of a window in place. Returns them, and the chirps that reach into them."""
        request, samplerate, middle = self._request, self._stream.samplerate, window[slice(*kept)]
        first_s, last_s = offset / samplerate, (offset + len(window)) / samplerate
        if not len(window) or last_s < request.time[0] or request.time[1] < first_s:
            return middle, []
        centres = _offsets(window)
        peak = max(window.max() - centres.min(), centres.max() - window.min())
        if peak == 0:
            return middle, []
        scale = np.ldexp(1.0, np.clip(math.frexp(peak)[1], -1022, 1022))  # a power of two scales exactly

        def scaled(samples: Real, centre: Real) -> Real:
            out = np.multiply(samples, 1 / scale, out=np.empty(samples.shape, np.float32))
            return np.subtract(out, (centre / scale).astype(np.float32), out=out)

        def listed(tone: Tone) -> Chirp:
            return describe(tone, len(window), samplerate, offset, 20 * math.log10(scale))

        def wanted(tone: Tone) -> bool:
            cut = tone.start < tone.step < kept[0] or kept[1] < len(window) - tone.step < tone.end
            return request.admits(listed(tone), cut)

        audio = scaled(window.T, centres[:, None])
        tones = subtract_chirps(audio, samplerate, kept, request.sensitivity, wanted)
        if tones:
            for channel, centre, residual in zip(middle.T, centres, audio[:, slice(*kept)], strict=True):
                removed = (scaled(channel, centre) - residual) * scale
                np.subtract(channel, removed, out=channel, where=removed != 0)
        return middle, [listed(tone) for tone in tones if tone.start < kept[1] and kept[0] < tone.end]
