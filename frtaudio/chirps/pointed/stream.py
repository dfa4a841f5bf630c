"""Remove a sound that was pointed at from a stream, in overlapping windows."""

from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future
from dataclasses import replace
from itertools import chain
from typing import Protocol

import numpy as np

from frtaudio.arrays import Real
from frtaudio.chirps.chirp import Chirp
from frtaudio.chirps.pointed.listing import merged
from frtaudio.chirps.pointed.sliding import SlidingBuffer
from frtaudio.chirps.rows import in_trains
from frtaudio.chirps.windows import Window
from frtaudio.engine.series import in_blocks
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
    """Cleans overlapping windows, each on its own, so threads change no bit.

    It removes the occurrences that `admits` allows, and after `flush` lists them in `chirps`.
    """

    def __init__(
        self, stream: Stream, sound: Sound, admits: Callable[[Chirp, bool], bool], look_ahead: float | None
    ) -> None:
        self.chirps: list[Chirp] = []
        self.share = 1.0  # of the sound, that is taken
        self._stream, self._sound, self._admits = stream, sound, admits
        rate = stream.samplerate
        usual = step = max(min(round(_CORE_S * rate), _MOST_CORE_FRAMES), sound.after, 1)
        if look_ahead is not None:
            step = min(usual, int(look_ahead * rate) - sound.after)
            if step < max(_SHORTEST_CORE_S * rate, 1):
                least = np.ceil(10 * (sound.after / rate + _SHORTEST_CORE_S)) / 10
                raise ParameterError(
                    "look_ahead", f"this {sound.option} needs {least:g} s, not {look_ahead:g}"
                )
        before = sound.before + (usual - step) // 4  # the past stands in for the future
        self.lag = step + sound.after
        self._most_busy = min(stream.workers.threads, max(_BUSY_FRAMES // (before + self.lag), 1))
        self._windows = SlidingBuffer(stream.channels, before, step, sound.after)
        self._busy: deque[Future[tuple[Real, Real, list[Chirp]]]] = deque()
        self._fading = stream.silence(0)  # the last window's estimate of the next one's start
        self._refused = False  # whether `admits` turned any occurrence down

    def process(self, block: Real) -> Real:
        return self._stream.joined(self._cleaned(self._windows.cut(block)))

    def catch_up(self) -> list[Real]:
        return self._collect(0)

    def flush(self) -> Real:
        return self._stream.joined(self.drain())

    def drain(self) -> Iterator[Real]:
        # In copied pieces, or the caller would hold one window's output while the next is cleaned.
        yield from map(np.copy, chain.from_iterable(map(in_blocks, self._cleaned(self._windows.drain()))))
        yield from self._collect(0)
        self.chirps = in_trains(merged(self.chirps))
        outside = f"all that the {self._sound.option} found lies outside the limits, so it changed nothing"
        self.notes = () if self.chirps else (outside if self._refused else self._sound.absent,)

    def _cleaned(self, windows: Iterable[Window]) -> Iterator[Real]:
        """Hand each window over, and give what is ready."""
        for frames, offset, core in windows:
            # The buffer slides on under a window that is not collected at once.
            window = frames if self._most_busy == 1 else frames.copy()
            self._busy.append(self._stream.workers.submit(self._clean, window, offset, core))
            yield from self._collect(self._most_busy - 1)

    def _collect(self, leave: int) -> list[Real]:
        ready = []
        while len(self._busy) > leave:
            core, sound, chirps = self._busy.popleft().result()
            count = len(self._fading)
            sound[:count] += np.linspace(1, 0, count)[:, None] * (self._fading - sound[:count])
            sound, self._fading = sound[: len(core)], sound[len(core) :].copy()
            sound *= self.share
            sound += 0.0  # which leaves no -0, whose subtraction would change a sample of -0
            ready.append(np.subtract(core, sound, out=sound))
            self.chirps += chirps
        return ready

    def _clean(self, window: Real, offset: int, core: tuple[int, int]) -> tuple[Real, Real, list[Chirp]]:
        """The `core` frames; its sound, for a fade longer; and the chirps that reach it."""
        rate, (first, last) = self._stream.samplerate, core
        kept = slice(first, last + int(_FADE_S * rate))
        chirps: list[Chirp] = []

        def wanted(chirp: Chirp) -> bool:
            cut = chirp.start_s <= 0 < offset or chirp.end_s * rate >= first + self.lag - 1
            if not (admitted := self._admits(_later(chirp, offset / rate), cut)):
                self._refused = True
            return admitted

        def find(channel: int, samples: Real) -> Real:
            if not samples.min() < samples.max():
                return np.zeros_like(samples[kept])
            found, listed = self._sound.find(samples, channel, wanted)
            chirps.extend(
                each for each in listed if each.start_s * rate < kept.stop and first < each.end_s * rate
            )
            return found[kept].astype(min(found.dtype, window.dtype))

        sound = np.stack([find(*each) for each in enumerate(window.T)], 1, dtype=self._stream.dtype)
        return window[first:last], sound, [_later(each, offset / rate) for each in merged(chirps)]
