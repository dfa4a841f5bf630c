"""Search one window at a scale that suits single precision, and take what is found out of its frames."""

import math
from collections.abc import Sequence
from typing import Self

import numpy as np

from frtaudio.arrays import Real
from frtaudio.chirps.chirp import Chirp, NearMiss
from frtaudio.chirps.excerpt import Excerpt, Request
from frtaudio.chirps.missed import find_pings, is_among, may_be_missed, take_pings
from frtaudio.chirps.rows import may_be_a_ping
from frtaudio.chirps.sources import Place, Sources
from frtaudio.chirps.specimens import ENOUGH, Specimen, specimens_of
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
    """The work on one `window`: `search` it, `settle` it, `take_missed` pings, and get it `cleaned`.

    Its `chirps` and `near_misses` are those of the kept frames. `followed` is as for an `Excerpt`.
    """

    def __init__(self, window: Window, samplerate: float, request: Request) -> None:
        self.window, self._samplerate, self._request = window, samplerate, request
        self.start_s = window.offset / samplerate
        self._first_s, self._last_s = ((window.offset + each) / samplerate for each in window.kept)
        self.chirps: list[Chirp] = []
        self.near_misses: list[NearMiss] = []
        self.specimens: list[Specimen] = []
        self.followed: set[int] = set()
        self._sources: Sources | None = None  # unless there was nothing to search
        self._rows: list[Chirp] = []  # of the whole window
        self._taken: Real | None = None  # that is yet to be subtracted
        self._centres: Real = np.zeros(0)
        self._scale = 1.0

    def search(self, lost: Sequence[Event] = ()) -> Self:
        """Given `lost` chirps of the last window, it begins with those, and stops unless one goes on."""
        (frames, _, kept), request, samplerate = self.window, self._request, self._samplerate
        seconds = len(frames) / samplerate
        if not seconds or self.start_s + seconds < request.time[0] or request.time[1] < self.start_s:
            return self
        self._centres = _offsets(frames)
        if (peak := max(frames.max() - self._centres.min(), self._centres.max() - frames.min())) == 0:
            return self
        self._scale = np.ldexp(1.0, np.clip(math.frexp(peak)[1], -1022, 1022))  # this scales exactly
        cuts = kept[0] > 0, kept[1] < len(frames)
        place = Place(self.start_s, seconds, 20 * math.log10(self._scale), cuts)
        excerpt = Excerpt(self._audio(), samplerate, request, place)
        if not lost or excerpt.resume(lost, kept):
            excerpt.clean(kept)
            self._sources, self._taken, self.followed = excerpt.sources, excerpt.taken, excerpt.followed
            self._list(self._sources)
            self.specimens = specimens_of(self._rows, self._taken, self._scale, self.start_s, samplerate)
        return self

    def settle(self) -> None:
        """Subtract what was found, so that it waits in less memory, unless it may yet be taken afresh."""
        if not 0 < len(self._rows) < ENOUGH or not all(map(may_be_a_ping, self._rows)):
            self._subtract()

    def may_have_missed(self, specimen: Specimen) -> bool:
        """Whether it was searched, and its own pings leave room for more like a specimen."""
        return self._sources is not None and may_be_missed(specimen, self._rows, self._first_s, self._last_s)

    def take_missed(self, specimen: Specimen) -> bool:
        """Take the pings that sound as a specimen does, and tell whether there were any."""
        assert self._sources
        specimen, samplerate = specimen.at(self._scale), self._samplerate
        own = np.array([row.start_s for row in self._rows if specimen.is_like(row)]) - self.start_s
        if len(starts := self._afresh(specimen, own)):
            self._sources.found.clear()
            self._taken, own = None, own[:0]
        self._subtract()
        audio = self._audio()
        if len(starts := starts if len(starts) else find_pings(specimen, audio, samplerate)):
            self._taken = np.zeros_like(audio)
            take_pings(
                specimen, starts, Taker(audio, samplerate, self._sources, self._taken), audio, samplerate
            )
            rows = self._sources.found[-1].rows  # some of them may have gone in part before
            rows[:] = [(row, power) for row, power in rows if not is_among(specimen, row.start, own)]
            self._subtract()
            self._list(self._sources)
        return len(starts) > 0

    def cleaned(self) -> Window:
        """The window, whose frames now lack what was found."""
        self._subtract()
        return self.window

    def _afresh(self, specimen: Specimen, own: Real) -> Real:
        """The starts of all its pings, if the search found only a few, and a better template is to be had."""
        if self._taken is not None and specimen.is_still and len(own) == len(self._rows):
            starts = find_pings(specimen, self._audio(), self._samplerate)
            has_all = all(is_among(specimen, each, starts) for each in own)
            if has_all and len(own) < max(len(starts), specimen.count):
                return starts
        return own[:0]

    def _subtract(self) -> None:
        if self._taken is not None:
            for channel, taken in zip(self.window.frames.T, self._taken, strict=True):
                if taken.any():
                    sound = np.multiply(taken, self._scale, out=np.empty(len(taken), channel.dtype))
                    np.subtract(channel, sound, out=channel, where=sound != 0)  # even a zero keeps its sign
        self._taken = None

    def _audio(self) -> Real:
        frames = self.window.frames.T
        audio = np.multiply(frames, 1 / self._scale, out=np.empty(frames.shape, np.float32))
        if self._centres.any():
            audio -= (self._centres[:, None] / self._scale).astype(np.float32)
        return audio

    def _list(self, sources: Sources) -> None:
        first_s, last_s, self._rows = self._first_s, self._last_s, list(sources.chirps())
        self.chirps = [row for row in self._rows if row.start_s < last_s and first_s < row.end_s]
        misses = sources.near_misses()
        self.near_misses = [miss for miss in misses if first_s <= (miss.start_s + miss.end_s) / 2 < last_s]
