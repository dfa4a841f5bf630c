"""Remove chirps from a stream, in overlapping windows."""

from collections import deque
from collections.abc import Iterator, Sequence
from concurrent.futures import Future
from typing import Any

import numpy as np

from frtaudio.arrays import Real
from frtaudio.chirps.chirp import Chirp, NearMiss, report_of
from frtaudio.chirps.cleaning import Cleaning
from frtaudio.chirps.excerpt import Excerpt, Request
from frtaudio.chirps.neighbours import Neighbours
from frtaudio.chirps.rows import across_modes, in_trains, join_pieces, lost_events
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
_BUSY_BYTES = 32 << 20  # in the windows that are being cleaned at one time, with their working copies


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
        # Where it may lag so far, a window waits for the next, which may find the pings that begin in it.
        self._waits = (request.look_ahead or np.inf) * stream.samplerate > self.lag + step
        self.lag += self._waits * step
        channels = max(stream.channels, 2)  # the spectrograms of one channel are as large as those of two
        fitting = max(_BUSY_BYTES // (size * channels * (stream.dtype.itemsize + 4)), 1)
        # One more waits for a thread, so that none is idle while an earlier window takes longer.
        self._most_busy = stream.workers.threads + 1 if stream.workers.threads <= fitting else fitting
        self._busy: deque[Future[Cleaning]] = deque()
        self._searched: deque[Cleaning] = deque()  # that wait for the next window
        self._neighbours = Neighbours(stream.workers)
        self._fade = min(int(_FADE_S * stream.samplerate), after)
        self._fading = stream.silence(0)  # what the last window made of the next frames
        self._latest: list[Chirp] = []  # those of the last window, which the next may continue
        self._slow: list[Chirp] = []  # the same, but for pings, of the last window that was searched
        self._followed: set[int] = set()

    def process(self, block: Real) -> Real:
        ready = []
        for window in self._windows.cut(block):
            ready += self._collect(self._most_busy - 1)
            self._busy.append(self._searching(window))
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
        self._busy.append(self._searching(self._windows.rest()))
        yield from self._collect(0)
        yield from map(self._finished, self._searched)
        self._searched.clear()
        self.chirps = in_trains(across_modes(self.chirps + self._latest))
        self.near_misses.sort(key=lambda miss: miss.start_s)
        self.notes = tuple(
            f"no tone lies along the track from {track[0][0]:g} to {track[-1][0]:g} s; nothing changed there"
            for index, track in enumerate(self._request.tracks)
            if index not in self._followed
        )

    def report(self) -> dict[str, Any]:
        return report_of(self.chirps, self.near_misses)

    def _searching(self, window: Window, lost: Sequence[Event] = ()) -> Future[Cleaning]:
        cleaning = Cleaning(window, self._stream.samplerate, self._request)
        return self._stream.workers.submit(cleaning.search, lost)

    def _collect(self, leave: int) -> list[Real]:
        """Wait for the oldest windows until only `leave` are busy."""
        ready = []
        while len(self._busy) > leave:
            self._searched.append(cleaning := self._with_lost_chirps(self._busy.popleft().result()))
            self._neighbours.add(cleaning)
            if len(self._searched) > self._waits:
                ready.append(self._finished(self._searched.popleft()))
        return ready

    def _with_lost_chirps(self, cleaning: Cleaning) -> Cleaning:
        """A window that is searched again if it missed a slow chirp of the last one.

        Most files have no such window, so all are first searched side by side, each on its own.
        """
        if lost := lost_events(self._slow, cleaning.chirps, cleaning.start_s):
            again = self._searching(cleaning.window, lost).result()
            cleaning = again if again.chirps else cleaning
        _, self._slow = join_pieces(self._slow, [each for each in cleaning.chirps if each.kind != "ping"])
        return cleaning

    def _finished(self, cleaning: Cleaning) -> Real:
        """A window's kept frames, also without what only other windows found."""
        self._neighbours.complete(cleaning)
        cleaning.subtract()
        ended, self._latest = join_pieces(self._latest, cleaning.chirps)
        self.chirps += ended
        self.near_misses += cleaning.near_misses
        self._followed |= cleaning.followed
        return self._faded_in(cleaning.window)

    def _faded_in(self, window: Window) -> Real:
        """A window's kept frames, which take over from what the last window made of them."""
        kept, fading = window.frames[slice(*window.kept)], self._fading
        self._fading = window.frames[window.kept[1] :][: self._fade].copy()
        share = np.linspace(1, 0, len(fading), dtype=kept.dtype)[:, None]
        first = kept[: len(fading)]
        np.add(first, share * (fading - first), out=first, where=fading != first)
        return kept
