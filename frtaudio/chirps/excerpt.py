"""Clean one excerpt: find, judge, subtract and mask, for each kind of chirp in turn."""

import math
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace

import numpy as np

from frtaudio.arrays import Real
from frtaudio.chirps.chirp import Chirp, NearMiss, Points, describe, near_miss
from frtaudio.chirps.find.corridor import follow_course
from frtaudio.chirps.find.glides import find_glides
from frtaudio.chirps.find.laws import along_its_law
from frtaudio.chirps.find.repeats import find_repeats
from frtaudio.chirps.judge.glides import judge_glides
from frtaudio.chirps.judge.leftovers import is_leftover, lingers
from frtaudio.chirps.judge.repeats import judge_repeats
from frtaudio.chirps.mask import masked
from frtaudio.chirps.subtract.template import repeated
from frtaudio.chirps.subtract.tone import fade_in
from frtaudio.chirps.subtract.tones import Tones
from frtaudio.chirps.track import Event, Refusal, Sound, Track, joined

_MOST_SOURCES = 3  # of one kind that sound at the same time
_LOWEST_RATE, _HIGHEST_RATE = (
    2000,
    400_000,
)  # Hz. Outside these the audio is no sound, and only tones are sought
_SHORTEST_S = 0.3
_CUT_S = 0.15  # a track that comes this near to a window's end may go on beyond it


@dataclass(frozen=True)
class Request:
    """Which chirps to take. `admits` is also told whether a window's end cuts the chirp short."""

    admits: Callable[[Chirp, bool], bool]
    time: tuple[float, float] = (-math.inf, math.inf)  # seconds outside which nothing is wanted
    sensitivity: float = 1.0
    tracks: tuple[Points, ...] = ()  # rough courses of tones that go whatever they are
    blind: bool = True  # whether to search for more
    look_ahead: float | None = None  # seconds


class Excerpt:
    """`audio`, `(channels, samples)` in single precision with a peak near 1, which `clean` uses up.

    It starts at `start_s` of the stream, and is `gain_db` fainter. After `clean`, `taken` is the sound of
    the `chirps`, and `followed` has the indices of the request's tracks along which a tone was found.
    """

    def __init__(
        self, audio: Real, samplerate: float, request: Request, start_s: float = 0, gain_db: float = 0
    ) -> None:
        self.taken = np.zeros_like(audio)
        self.chirps: list[Chirp] = []
        self.near_misses: list[NearMiss] = []
        self.followed: set[int] = set()
        self._audio, self._samplerate, self._request = audio, samplerate, request
        self._start_s, self._gain_db, self._seconds = start_s, gain_db, audio.shape[1] / samplerate
        self._known: list[Event] = []  # gone from the audio, so that they hide nothing, even if not wanted
        self._refusals: list[Refusal] = []
        self._open = False, False

    def clean(self, kept: tuple[int, int]) -> None:
        """Take out the chirps that reach into the `kept` samples. The others are context."""
        self._open = kept[0] > 0, kept[1] < self._audio.shape[1]
        audible = _LOWEST_RATE <= self._samplerate <= _HIGHEST_RATE and self._seconds > _SHORTEST_S
        if audible:
            self._take_courses()
        if not self._request.blind:
            return
        # Tones fit a dry chirp far more exactly than a template or a mask can, so those wait for them.
        finders = [self._repeats, self._glides] if audible else []
        waiting = [finder for finder in finders if self._take_all(finder, spare_dry=True)]
        tones = self._tones(lambda event: self._wants(event.tracks[0], event) and self._is_new(event))
        tones.search(kept)
        self._keep(tones)
        for finder in waiting:
            self._take_all(finder, spare_dry=False)
        for event in filter(self._is_new, tones.echoing):
            self._take(event)
        self._note_near_misses()

    def _take_courses(self) -> None:
        for index, points in enumerate(self._request.tracks):
            course = Track(*np.transpose(points)).moved(-self._start_s)
            if course.end > 0 and course.start < self._seconds:
                track = follow_course(course.between(0, self._seconds), self._audio, self._samplerate)
                if track is not None:
                    self.followed.add(index)
                    self._take(Event("tone", (track,)))

    def _repeats(self) -> Iterator[Event | Refusal]:
        """The verdicts up to the first new chirp. What is behind that shows better once it is gone."""
        for views in filter(None, find_repeats(self._audio, self._samplerate)):
            verdict = judge_repeats(views, self._request.sensitivity)
            new = isinstance(verdict, Event) and self._is_new(verdict)
            yield verdict
            if new:
                return

    def _glides(self) -> list[Event | Refusal]:
        return judge_glides(*find_glides(self._audio, self._samplerate), self._request.sensitivity)

    def _take_all(self, finder: Callable[[], Iterable[Event | Refusal]], spare_dry: bool) -> bool:
        """Take what a finder finds, and then what that hid. Returns whether it spared a dry chirp."""
        spared = False
        for _ in range(_MOST_SOURCES):
            count = len(self._known)
            for verdict in finder():
                if isinstance(verdict, Refusal):
                    self._refusals.append(verdict)
                elif self._is_new(verdict):
                    yelp = verdict.kind == "siren" and finder == self._repeats
                    if spare_dry and not yelp and not lingers(verdict, self._audio, self._samplerate):
                        spared = True
                    else:
                        self._take(verdict)
            if len(self._known) == count:
                break
        return spared

    def _is_new(self, event: Event) -> bool:
        return not is_leftover(joined(event.tracks), self._known)

    def _take(self, event: Event) -> None:
        """Subtract what is coherent of an event, and mask what is left."""
        if event.kind == "sweep":
            event = replace(event, tracks=(along_its_law(event.tracks[0], self._audio, self._samplerate),))
        rows = event.tracks if event.kind == "ping" else (joined(event.tracks),)
        wanted = [event.kind == "tone" or self._wants(row, event) for row in rows]
        self._known.append(event)
        sound = np.zeros_like(self._audio)
        if event.period:
            self._move(repeated(event, self._audio, self._samplerate), sound)
        elif event.kind == "tone" and not lingers(event, self._audio, self._samplerate):
            tones = self._tones()
            tones.follow(event)
            tones.finish(sound)
        self._move(masked(event, self._audio, self._samplerate), sound)
        self.taken += sound if all(wanted) else sound * self._gate(rows, wanted)
        for row in (row for row, chosen in zip(rows, wanted, strict=True) if chosen):
            heard = sound[:, int(max(row.start, 0) * self._samplerate) : int(row.end * self._samplerate) + 1]
            if heard.any():
                self._list(row, event, float(np.square(heard).mean(1).max()))

    def _move(self, part: Sound, sound: Real) -> None:
        self._audio[part.place] -= part.samples
        sound[part.place] += part.samples

    def _gate(self, rows: tuple[Track, ...], wanted: list[bool]) -> Real:
        """1 from the start of each wanted row to that of the next row, and 0 elsewhere."""
        seconds, gate = np.arange(self._audio.shape[1]) / self._samplerate, np.zeros(self._audio.shape[1])
        for row, change in zip(rows, np.diff([0, *wanted]), strict=True):
            if change:
                gate += change * fade_in(seconds - row.start + 0.015, 0.01)
        return gate

    def _tones(self, wanted: Callable[[Event], bool] = lambda event: True) -> Tones:
        return Tones(self._audio, self._samplerate, self._request.sensitivity, wanted)

    def _keep(self, tones: Tones) -> None:
        self._refusals += tones.refusals
        for tone, kind in tones.finish(self.taken):
            event = Event(kind, (tone.track(self._samplerate),))
            self._known.append(event)
            self._list(event.tracks[0], event, tone.mean_square(), tone.rate() * self._samplerate**2)

    def _describe(self, row: Track, event: Event, level_db: float = 0, rate: float | None = None) -> Chirp:
        inside = row.between(0, self._seconds).moved(self._start_s)
        return describe(inside, event.kind, level_db, event.period, rate)

    def _list(self, row: Track, event: Event, power: float, rate: float | None = None) -> None:
        self.chirps.append(self._describe(row, event, 10 * math.log10(power + 1e-30) + self._gain_db, rate))

    def _wants(self, row: Track, event: Event) -> bool:
        cut = (self._open[0] and row.start < _CUT_S) or (self._open[1] and row.end > self._seconds - _CUT_S)
        return (
            row.end > 0
            and row.start < self._seconds
            and self._request.admits(self._describe(row, event), cut)
        )

    def _note_near_misses(self) -> None:
        """List each once, the largest first, unless it is part of what was taken."""
        for track, reason in sorted(self._refusals, key=lambda refusal: -refusal.track.area):
            event = Event("glide", (track,))
            if self._is_new(event) and self._wants(track, event):
                self._known.append(event)
                self.near_misses.append(
                    near_miss(track.between(0, self._seconds).moved(self._start_s), reason)
                )
        self.near_misses.sort(key=lambda miss: miss.start_s)
