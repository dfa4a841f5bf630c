"""Remove chirps from a stream, in overlapping windows."""

import math
from collections import deque
from collections.abc import Iterator, Sequence
from concurrent.futures import Future
from typing import Any, NamedTuple

import numpy as np

from frtaudio.arrays import Real
from frtaudio.chirps.chirp import Chirp, NearMiss, report_of
from frtaudio.chirps.excerpt import Excerpt, Request
from frtaudio.chirps.rows import across_modes, in_trains, join_pieces, lost_events
from frtaudio.chirps.sources import Place
from frtaudio.chirps.track import Event
from frtaudio.chirps.windows import Window, Windows
from frtaudio.engine.stage import Stage, Stream

__all__ = ["ChirpRemover", "Request"]

_WINDOW_S = 24.0
# Memory shortens the window at high rates and with many channels.
_WINDOW_SAMPLES = 1 << 21
_FEWEST_FRAMES, _MOST_FRAMES = 1 << 17, 1 << 20
_MARGIN_SHARE = 12  # a twelfth of the window, at each end, is context that a neighbour cleans
_HISTORY_S = 5.0  # that a window holds before what it cleans, where the look-ahead is short
_FADE_S = 0.02  # from one window's result to the next one's
_PROBES = 1024  # samples that measure a DC offset
_BUSY_BYTES = 32 << 20  # in the windows that are being cleaned at one time, with their working copies


class _Found(NamedTuple):
    """What is `taken` from a window, as `(channels, frames)` times a `scale`, and what is listed for it."""

    window: Window
    taken: Real
    scale: float = 1.0
    chirps: Sequence[Chirp] = ()
    near_misses: Sequence[NearMiss] = ()
    followed: frozenset[int] = frozenset()


def _offsets(window: Real) -> Real:
    """Each channel's DC offset, which would hide chirps, or 0 if it is small beside the channel's swing."""
    probes = np.random.default_rng(0).integers(len(window), size=_PROBES)  # no tone can keep step with them
    low, centre, high = np.quantile(window[probes] / 2, [0.25, 0.5, 0.75], axis=0)
    return np.where((low > 0) | (high < 0), 2 * centre, 0)


def _layout(stream: Stream, look_ahead: float | None) -> tuple[int, int, int]:
    """The frames of a window before those that it cleans, how many it cleans, and the frames after them."""
    longest = min(max(_WINDOW_SAMPLES // stream.channels, _FEWEST_FRAMES), _MOST_FRAMES)
    size = int(min(max(_WINDOW_S * stream.samplerate, _FEWEST_FRAMES), longest))
    margin = size // _MARGIN_SHARE
    if look_ahead is None or look_ahead * stream.samplerate >= size - margin:
        return margin, size - 2 * margin, margin
    ahead = max(int(look_ahead * stream.samplerate), 2)
    after = min(margin, ahead // 2)
    return min(int(_HISTORY_S * stream.samplerate), size - ahead), ahead - after, after


class ChirpRemover(Stage):
    """Cleans overlapping windows, and keeps the middle of each.

    After `flush`, `chirps` lists what was removed, by start, and `near_misses` what nearly was. A chirp
    that spans windows is listed once.
    """

    def __init__(self, stream: Stream, request: Request) -> None:
        self.chirps: list[Chirp] = []
        self.near_misses: list[NearMiss] = []
        self._request, self._stream = request, stream
        before, step, after = _layout(stream, request.look_ahead)
        # The first window has no history, and cleans that much more where it may look so far ahead.
        more, size = 0 if request.look_ahead else before, before + step + after
        self._windows, self.lag = Windows(stream, before, step, after, more), more + step + after - 1
        channels = max(stream.channels, 2)  # the spectrograms of one channel are as large as those of two
        fitting = max(_BUSY_BYTES // (size * channels * (stream.dtype.itemsize + 4)), 1)
        # One more waits for a thread, so that none is idle while an earlier window takes longer.
        self._most_busy = stream.workers.threads + 1 if stream.workers.threads <= fitting else fitting
        self._busy: deque[Future[_Found]] = deque()
        self._fade = min(int(_FADE_S * stream.samplerate), after)
        self._fading = stream.silence(self._fade).T  # what the last window would take from the next frames
        self._latest: list[Chirp] = []  # those of the last window, which the next may continue
        self._followed: set[int] = set()

    def process(self, block: Real) -> Real:
        ready = []
        for window in self._windows.cut(block):
            ready += self._collect(self._most_busy - 1)
            self._busy.append(self._stream.workers.submit(self._search, window))
            ready += self._collect(self._stream.workers.threads)  # so that no other waits for a thread
        return self._stream.joined(ready)

    def catch_up(self) -> list[Real]:
        return self._collect(0)

    def warm_up(self) -> None:
        seconds = np.arange(24_000) / 8000
        wail = np.cos(2 * np.pi * 1000 * seconds + 1000 * np.sin(2 * seconds)) + np.cos(
            30_000 * (seconds % 0.3) ** 2
        )
        Excerpt(wail[None].astype(np.float32), 8000, Request(lambda chirp, cut: True)).clean((0, len(wail)))

    def flush(self) -> Real:
        return self._stream.joined(self.drain())

    def drain(self) -> Iterator[Real]:
        yield from self._collect(self._most_busy - 1)
        self._busy.append(self._stream.workers.submit(self._search, self._windows.rest()))
        yield from self._collect(0)
        self.chirps = in_trains(across_modes(self.chirps + self._latest))
        self.near_misses.sort(key=lambda miss: miss.start_s)
        self.notes = tuple(
            f"no tone lies along the track from {track[0][0]:g} to {track[-1][0]:g} s; nothing changed there"
            for index, track in enumerate(self._request.tracks)
            if index not in self._followed
        )

    def report(self) -> dict[str, Any]:
        return report_of(self.chirps, self.near_misses)

    def _collect(self, leave: int) -> list[Real]:
        """Wait for the oldest windows until only `leave` are busy."""
        ready = []
        while len(self._busy) > leave:
            found = self._with_lost_chirps(self._busy.popleft().result())
            ready.append(self._cleaned(found))
            ended, self._latest = join_pieces(self._latest, found.chirps)
            self.chirps += ended
            self.near_misses += found.near_misses
            self._followed |= found.followed
        return ready

    def _with_lost_chirps(self, found: _Found) -> _Found:
        """A window that is searched again if it missed a chirp of the last one.

        Most files have no such window, so all are first searched side by side, each on its own.
        """
        lost = lost_events(self._latest, found.chirps, found.window.offset / self._stream.samplerate)
        again = self._stream.workers.submit(self._search, found.window, lost).result() if lost else None
        return again if again and again.chirps else found

    def _cleaned(self, found: _Found) -> Real:
        """A window's kept frames less what was found, which takes over from what the last window found."""
        (first, last), frames = found.window.kept, found.window.frames[slice(*found.window.kept)]
        share = np.linspace(1, 0, self._fade * (first > 0), dtype=frames.dtype)
        for channel, taken, fading in zip(frames.T, found.taken, self._fading, strict=True):
            if (taken := taken[first : last + self._fade]).any() or fading.any():
                sound = np.multiply(taken, found.scale, out=np.empty(len(taken), frames.dtype))
                sound[: len(share)] += share * (fading[: len(share)] - sound[: len(share)])
                own, beyond = np.split(sound, [len(frames)])
                fading[: len(beyond)] = beyond
                np.subtract(channel, own, out=channel, where=own != 0)  # so that even a zero keeps its sign
        return frames

    def _search(self, window: Window, lost: Sequence[Event] = ()) -> _Found:
        """Find what to take from a window, and the chirps that reach into its kept frames.

        Given `lost` chirps of the last window, it begins with those, and finds nothing unless one goes on.
        """
        (frames, offset, kept), request, samplerate = window, self._request, self._stream.samplerate
        nothing = _Found(window, np.broadcast_to(np.float32(0), frames.T.shape))
        start_s, end_s = offset / samplerate, (offset + len(frames)) / samplerate
        if not len(frames) or end_s < request.time[0] or request.time[1] < start_s:
            return nothing
        centres = _offsets(frames)
        peak = max(frames.max() - centres.min(), centres.max() - frames.min())
        if peak == 0:
            return nothing
        scale = np.ldexp(1.0, np.clip(math.frexp(peak)[1], -1022, 1022))  # a power of two scales exactly
        audio = np.multiply(frames.T, 1 / scale, out=np.empty(frames.T.shape, np.float32))
        if centres.any():
            audio -= (centres[:, None] / scale).astype(np.float32)
        cuts = kept[0] > 0, kept[1] < len(frames)
        place = Place(start_s, len(frames) / samplerate, 20 * math.log10(scale), cuts)
        excerpt = Excerpt(audio, samplerate, request, place)
        if lost and not excerpt.resume(lost, kept):
            return nothing
        excerpt.clean(kept)
        first_s, last_s = ((offset + each) / samplerate for each in kept)
        chirps, misses = excerpt.sources.chirps(), excerpt.sources.near_misses()
        return _Found(
            window,
            excerpt.taken,
            scale,
            [chirp for chirp in chirps if chirp.start_s < last_s and first_s < chirp.end_s],
            [miss for miss in misses if first_s <= (miss.start_s + miss.end_s) / 2 < last_s],
            frozenset(excerpt.followed),
        )
