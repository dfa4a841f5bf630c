"""Remove a sound that was pointed at from a stream, in overlapping windows."""

from collections import deque
from collections.abc import Callable, Iterator
from concurrent.futures import Future
from dataclasses import replace
from typing import Protocol

import numpy as np

from frtaudio.arrays import Real
from frtaudio.chirps.chirp import Chirp
from frtaudio.chirps.pointed.listing import merged
from frtaudio.chirps.rows import in_trains
from frtaudio.engine.stage import Stage, Stream
from frtaudio.errors import ParameterError

_CORE_S, _MOST_CORE_FRAMES = 20.0, 1 << 19  # what one window cleans
_SHORTEST_CORE_S = 0.5
_FADE_S = 0.02  # from one window's estimate to the next one's
_BUSY_FRAMES = 1 << 20  # in the windows that are being cleaned at one time; each takes some 100 bytes


class Sound(Protocol):
    """What is to go. To be found at one frame, it needs some frames `before` and `after` that."""

    option: str
    absent: str  # the warning if it is nowhere
    before: int
    after: int

    def find(self, samples: Real, channel: int, wanted: Callable[[Chirp], bool]) -> tuple[Real, list[Chirp]]:
        """Its samples, which are exactly zero away from it, and its occurrences, timed from `samples[0]`."""


def _later(chirp: Chirp, seconds: float) -> Chirp:
    track = tuple((time + seconds, hertz) for time, hertz in chirp.track)
    return replace(chirp, start_s=track[0][0], end_s=track[-1][0], track=track)


class SoundRemover(Stage):
    """Windows lie at fixed places and are cleaned each on its own, so blocks and threads change no bit.

    It removes the occurrences that `admits` allows, and after `flush` lists them in `chirps`.
    """

    def __init__(
        self, stream: Stream, sound: Sound, admits: Callable[[Chirp, bool], bool], look_ahead: float | None
    ) -> None:
        self.chirps: list[Chirp] = []
        self._stream, self._sound, self._admits = stream, sound, admits
        rate = stream.samplerate
        usual = self._core = max(min(round(_CORE_S * rate), _MOST_CORE_FRAMES), sound.after, 1)
        if look_ahead is not None:
            self._core = min(usual, int(look_ahead * rate) - sound.after)
            if self._core < max(_SHORTEST_CORE_S * rate, 1):
                least = np.ceil(10 * (sound.after / rate + _SHORTEST_CORE_S)) / 10
                raise ParameterError(
                    "look_ahead", f"this {sound.option} needs {least:g} s, not {look_ahead:g}"
                )
        self._before = sound.before + (usual - self._core) // 4  # the past stands in for the future
        self.lag = self._core + sound.after
        self._most_busy = min(stream.workers.threads, max(_BUSY_FRAMES // (self._before + self.lag), 1))
        self._window = stream.silence(self._before + self.lag)
        self._first = self._filled = 0  # in the window: the first frame to clean, and the first yet to come
        self._offset = 0  # of the window in the stream
        self._busy: deque[Future[tuple[Real, Real, list[Chirp]]]] = deque()
        self._fading = stream.silence(0)  # the last window's estimate of the next one's start

    def process(self, block: Real) -> Real:
        ready = []
        while len(block):
            count = min(len(block), self._first + self.lag - self._filled)
            self._window[self._filled : self._filled + count] = block[:count]
            self._filled += count
            block = block[count:]
            if self._filled == self._first + self.lag:
                ready += self._advance()
        return self._stream.joined(ready)

    def catch_up(self) -> list[Real]:
        return self._collect(0)

    def flush(self) -> Real:
        return self._stream.joined(self.drain())

    def drain(self) -> Iterator[Real]:
        while self._first < self._filled:
            yield from self._advance()
        yield from self._collect(0)
        self.chirps = in_trains(merged(self.chirps))
        self.notes = () if self.chirps else (self._sound.absent,)

    def _advance(self) -> list[Real]:
        """Hand the window over, and start the next one with its end. Returns what is ready."""
        window, dropped = self._window[: self._filled], max(self._first + self._core - self._before, 0)
        self._busy.append(self._stream.workers.submit(self._clean, window, self._offset, self._first))
        ready = self._collect(self._most_busy - 1)
        self._window, self._filled = np.empty_like(self._window), max(self._filled - dropped, 0)
        self._window[: self._filled] = window[dropped:]
        self._offset += dropped
        self._first += self._core - dropped
        return ready

    def _collect(self, leave: int) -> list[Real]:
        ready = []
        while len(self._busy) > leave:
            core, sound, chirps = self._busy.popleft().result()
            count = len(self._fading)
            sound[:count] += np.linspace(1, 0, count)[:, None] * (self._fading - sound[:count])
            sound, self._fading = sound[: len(core)], sound[len(core) :].copy()
            ready.append(np.subtract(core, sound, out=core.copy(), where=sound != 0))
            self.chirps += chirps
        return ready

    def _clean(self, window: Real, offset: int, first: int) -> tuple[Real, Real, list[Chirp]]:
        """The core from frame `first` on; its sound, for a fade longer; and the chirps that reach it."""
        rate = self._stream.samplerate
        kept = slice(first, first + self._core + int(_FADE_S * rate))
        sound = np.zeros(window[kept].shape[::-1], window.dtype).T  # by channel, so each takes memory in turn
        chirps = []

        def wanted(chirp: Chirp) -> bool:
            cut = chirp.start_s <= 0 < offset or chirp.end_s * rate >= first + self.lag - 1
            return self._admits(_later(chirp, offset / rate), cut)

        def find(samples: Real, channel: int) -> tuple[Real, list[Chirp]]:
            found, listed = self._sound.find(samples, channel, wanted)
            return found[kept], [
                each for each in listed if each.start_s * rate < kept.stop and first < each.end_s * rate
            ]

        for channel, samples in enumerate(window.T):
            if samples.min() < samples.max():
                sound[:, channel], listed = find(samples, channel)
                chirps += listed
        return (
            window[first : first + self._core],
            sound,
            [_later(each, offset / rate) for each in merged(chirps)],
        )
