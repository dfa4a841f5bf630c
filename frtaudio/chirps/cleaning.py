"""Search one window at a scale that suits single precision, and take what is found out of its frames."""

import math
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Self

import numpy as np

from frtaudio.arrays import Real
from frtaudio.chirps.chirp import Chirp, NearMiss
from frtaudio.chirps.excerpt import Excerpt, Request
from frtaudio.chirps.hints import Hints
from frtaudio.chirps.sources import Place, Sources
from frtaudio.chirps.specimens import Specimen, specimens_of
from frtaudio.chirps.taker import Taker
from frtaudio.chirps.track import Event
from frtaudio.chirps.windows import Window

_PROBES = 1024  # samples that measure a DC offset


def _offsets(window: Real) -> Real:
    """Each channel's DC offset, which would hide chirps, or 0 if it is small beside the channel's swing."""
    probes = np.random.default_rng(0).integers(len(window), size=_PROBES)  # no tone can keep step with them
    low, centre, high = np.quantile(window[probes] / 2, [0.25, 0.5, 0.75], axis=0)
    return np.where((low > 0) | (high < 0), 2 * centre, 0)


class Cleaning:
    """The work on one `window`: `search` it, and `subtract` what that has `taken`.

    Its `chirps` and `near_misses` are those of the kept frames. `followed` is as for an `Excerpt`. Its
    `specimens` and `hints` are for the windows around it.
    """

    def __init__(self, window: Window, samplerate: float, request: Request) -> None:
        self.window, self.samplerate, self._request = window, samplerate, request
        self.start_s = window.offset / samplerate
        self.first_s, self.last_s = ((window.offset + each) / samplerate for each in window.kept)
        self.chirps: list[Chirp] = []
        self.near_misses: list[NearMiss] = []
        self.specimens: list[Specimen] = []
        self.hints = Hints([], [])  # in the seconds of the stream
        self.followed: set[int] = set()
        self.sources: Sources | None = None  # unless there was nothing to search
        self.rows: list[Chirp] = []  # of the whole window
        self.taken: Real | None = None  # that is yet to be subtracted
        self._centres: Real = np.zeros(0)
        self.scale = 1.0

    def search(self, lost: Sequence[Event] = ()) -> Self:
        """Given `lost` chirps of the last window, it begins with those, and stops unless one goes on."""
        (frames, _, kept), request, samplerate = self.window, self._request, self.samplerate
        seconds = len(frames) / samplerate
        if not seconds or self.start_s + seconds < request.time[0] or request.time[1] < self.start_s:
            return self
        self._centres = _offsets(frames)
        if (peak := max(frames.max() - self._centres.min(), self._centres.max() - frames.min())) == 0:
            return self
        self.scale = np.ldexp(1.0, np.clip(math.frexp(peak)[1], -1022, 1022))  # this scales exactly
        cuts = kept[0] > 0, kept[1] < len(frames)
        place = Place(self.start_s, seconds, 20 * math.log10(self.scale), cuts)
        excerpt = Excerpt(self.audio(), samplerate, request, place)
        if not lost or excerpt.resume(lost, kept):
            excerpt.clean(kept)
            self.sources, self.taken, self.followed = excerpt.sources, excerpt.taken, excerpt.followed
            self._list(self.sources)
            self.hints = Hints.of(excerpt.lawful, excerpt.sources).moved(self.start_s)
            self.specimens = specimens_of(self.rows, self.taken, self.scale, self.start_s, samplerate)
        return self

    def discard(self) -> None:
        """Forget what was found. It must not have been subtracted."""
        assert self.sources
        self.sources.found.clear()
        self.taken = None

    @contextmanager
    def taking(self) -> Iterator[Taker]:
        """A taker for what is left. What it takes is then subtracted and listed."""
        assert self.sources
        self.subtract()
        audio, known = self.audio(), len(self.sources.found)
        self.taken = np.zeros_like(audio)
        yield Taker(audio, self.samplerate, self.sources, self.taken)
        self.subtract()
        if len(self.sources.found) > known:
            self._list(self.sources)

    def subtract(self) -> None:
        """Take what was found out of the window's frames."""
        if self.taken is not None:
            for channel, taken in zip(self.window.frames.T, self.taken, strict=True):
                if taken.any():
                    sound = np.multiply(taken, self.scale, out=np.empty(len(taken), channel.dtype))
                    np.subtract(channel, sound, out=channel, where=sound != 0)  # even a zero keeps its sign
        self.taken = None

    def audio(self) -> Real:
        """The frames as the steps need them: `(channels, samples)` over the `scale`, without an offset."""
        frames = self.window.frames.T
        audio = np.multiply(frames, 1 / self.scale, out=np.empty(frames.shape, np.float32))
        if self._centres.any():
            audio -= (self._centres[:, None] / self.scale).astype(np.float32)
        return audio

    def _list(self, sources: Sources) -> None:
        first_s, last_s, self.rows = self.first_s, self.last_s, list(sources.chirps())
        self.chirps = [row for row in self.rows if row.start_s < last_s and first_s < row.end_s]
        misses = sources.near_misses()
        self.near_misses = [miss for miss in misses if first_s <= (miss.start_s + miss.end_s) / 2 < last_s]
