"""Clean one excerpt: find, judge, subtract and mask, for each kind of chirp in turn."""

import math
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from frtaudio.arrays import Real
from frtaudio.chirps.chirp import Chirp, NearMiss, Points, describe, near_miss
from frtaudio.chirps.find.corridor import follow_course
from frtaudio.chirps.find.glides import find_glides
from frtaudio.chirps.find.laws import along_its_law
from frtaudio.chirps.find.repeats import find_repeats
from frtaudio.chirps.judge.glides import judge_glides
from frtaudio.chirps.judge.leftovers import keeps_time, lingers, parent_of
from frtaudio.chirps.judge.repeats import judge_repeats
from frtaudio.chirps.mask import masked
from frtaudio.chirps.subtract.pings import are_dry, sharpened
from frtaudio.chirps.subtract.template import repeated
from frtaudio.chirps.subtract.tone import fade_in
from frtaudio.chirps.subtract.tones import Tones
from frtaudio.chirps.track import Event, Refusal, Sound, Track, joined

Finder = Callable[[], Iterable[Event | Refusal]]

_MOST_SOURCES = 3  # of one kind that sound at the same time
_LOWEST_RATE, _HIGHEST_RATE = (
    2000,
    400_000,
)  # Hz. Outside these the audio is no sound, and only tones are sought
_WORTH_MORE = 0.05  # of the loudest source's power: a round that takes less is the last
_OVERTONE = 10.0  # times fainter than a source, what keeps time with it is part of it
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


class _Source(NamedTuple):
    """An event that is gone from the audio, with the rows of it that are wanted and their powers."""

    event: Event
    rows: list[tuple[Track, float]]
    power: float
    rate: float | None = None  # known exactly for a tone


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
        self._sources: list[_Source] = []  # gone from the audio, so that they hide nothing, wanted or not
        self._refusals: list[Refusal] = []
        self._open = False, False

    def clean(self, kept: tuple[int, int]) -> None:
        """Take out the chirps that reach into the `kept` samples. The others are context."""
        self._open = kept[0] > 0, kept[1] < self._audio.shape[1]
        audible = _LOWEST_RATE <= self._samplerate <= _HIGHEST_RATE and self._seconds > _SHORTEST_S
        if audible:
            self._take_courses()
        if self._request.blind:
            self._search(kept, [self._repeats, self._glides] if audible else [])
        self._list()

    def _search(self, kept: tuple[int, int], finders: list[Finder]) -> None:
        # Tones fit a dry chirp far more exactly than a template or a mask can, so those wait for them.
        waiting = [finder for finder in finders if self._take_all(finder, spare_dry=True)]
        tones = self._tones(lambda event: not self._parent(event) and self._wants(event.tracks[0], event))
        tones.search(kept)
        echoing = []
        for tone, kind, wet in tones.finish(self.taken):
            event, power = Event(kind, (tone.track(self._samplerate),)), tone.mean_square()
            if wet:
                echoing.append((event, power))
            else:
                rate = tone.rate() * self._samplerate**2
                self._sources.append(_Source(event, [(event.tracks[0], power)], power, rate))
        self._refusals += tones.refusals
        for finder in waiting:
            self._take_all(finder, spare_dry=False)
        for event, power in echoing:
            if not (parent := self._parent(event)) or parent.rate is not None:
                self._take(event, power)

    def _take_courses(self) -> None:
        for index, points in enumerate(self._request.tracks):
            course = Track(*np.transpose(points)).moved(-self._start_s)
            if course.end > 0 and course.start < self._seconds:
                track = follow_course(course.between(0, self._seconds), self._audio, self._samplerate)
                if track is not None:
                    self.followed.add(index)
                    self._take(Event("tone", (track,)))

    def _repeats(self) -> Iterator[Event | Refusal]:
        """The verdicts up to the first chirp. What is behind that shows better once it is gone."""
        for views in filter(None, find_repeats(self._audio, self._samplerate)):
            if verdict := judge_repeats(views, self._request.sensitivity):
                yield verdict
            if isinstance(verdict, Event):
                return

    def _glides(self) -> list[Event | Refusal]:
        return judge_glides(*find_glides(self._audio, self._samplerate), self._request.sensitivity)

    def _take_all(self, finder: Finder, spare_dry: bool) -> bool:
        """Take what a finder finds, and then what that hid. Returns whether it spared a dry chirp."""
        spared, loudest = False, 0.0
        for _ in range(_MOST_SOURCES):
            power = 0.0
            for verdict in finder():
                if isinstance(verdict, Refusal):
                    self._refusals.append(verdict)
                elif spare_dry and self._suits_tones(verdict):
                    spared = True
                else:
                    power = max(power, self._take(verdict))
            if power <= _WORTH_MORE * loudest:
                break
            loudest = max(loudest, power)
        return spared

    def _suits_tones(self, event: Event) -> bool:
        yelp = event.kind == "siren" and len(event.tracks) == len(event.beats) > 3
        if yelp or self._parent(event) or lingers(event, self._audio, self._samplerate):
            return False
        return event.kind != "ping" or are_dry(event, self._audio, self._samplerate)

    def _parent(self, event: Event) -> _Source | None:
        """The source of which the event is an echo, an overtone or what was left."""
        parent = parent_of(event, [source.event for source in self._sources])
        return None if parent is None else self._sources[parent]

    def _take(self, event: Event, direct: float = 0) -> float:
        """Subtract what is coherent of an event, and mask the rest. Returns its power.

        `direct` is the power of what has already been subtracted of it.
        """
        audio, samplerate, sound = self._audio, self._samplerate, np.zeros_like(self._audio)
        if event.kind == "sweep":
            event = replace(event, tracks=(along_its_law(event.tracks[0], audio, samplerate),))
        if event.period:
            self._move(repeated(event, audio, samplerate), sound)
        if event.kind == "ping":
            event = sharpened(event, sound, samplerate)
        fitted = 0.0
        if event.kind == "tone" and not lingers(event, audio, samplerate):
            tones = self._tones()
            tones.follow(event)
            fitted = sum(tone.end - tone.start for tone, *_ in tones.finish(sound)) / samplerate
        if fitted < 0.9 * (event.tracks[-1].end - event.tracks[0].start):
            self._move(masked(event, audio, samplerate), sound)

        rows = event.tracks if event.kind == "ping" else (joined(event.tracks),)
        if event.kind != "tone" and (parent := self._parent(event)) and parent.event.kind != "ping":
            wanted = [bool(parent.rows)] * len(rows)
        else:
            wanted = [event.kind == "tone" or self._wants(row, event) for row in rows]
        self.taken += sound if all(wanted) else sound * self._gate(rows, wanted)
        powers = [direct + self._power(sound, row) for row in rows]
        listed = [(row, power) for row, power, chosen in zip(rows, powers, wanted, strict=True) if chosen]
        self._sources.append(_Source(event, listed, float(np.mean(powers))))
        return self._sources[-1].power

    def _power(self, sound: Real, row: Track) -> float:
        """The mean square of a sound's loudest channel while a row lasts."""
        first, last = (int(max(seconds, 0) * self._samplerate) for seconds in (row.start, row.end))
        return float(np.square(sound[:, first:last]).sum(1).max()) / max(min(last, sound.shape[1]) - first, 1)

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

    def _describe(self, row: Track, event: Event, level_db: float = 0, rate: float | None = None) -> Chirp:
        inside = row.between(0, self._seconds).moved(self._start_s)
        return describe(inside, event.kind, level_db, event.period, rate)

    def _wants(self, row: Track, event: Event) -> bool:
        cut = (self._open[0] and row.start < _CUT_S) or (self._open[1] and row.end > self._seconds - _CUT_S)
        return (
            row.end > 0
            and row.start < self._seconds
            and self._request.admits(self._describe(row, event), cut)
        )

    def _list(self) -> None:
        """List each source by its loudest part, and each near miss that is part of nothing else."""
        known: list[Event] = []
        sources = sorted(self._sources, key=lambda source: -source.power)
        for index, source in enumerate(sources):
            louder = [each.event for each in sources[:index] if each.power > _OVERTONE * source.power]
            if (
                source.rate is not None
                or source.event.kind == "tone"
                or not (parent_of(source.event, known) is not None or keeps_time(source.event, louder))
            ):
                self.chirps += [
                    self._describe(row, source.event, 10 * math.log10(power) + self._gain_db, source.rate)
                    for row, power in source.rows
                    if power > 0
                ]
            known.append(source.event)
        for track, reason in sorted(self._refusals, key=lambda refusal: -refusal.track.area):
            event = Event("glide", (track,))
            if parent_of(event, known) is None and self._wants(track, event):
                known.append(event)
                self.near_misses.append(
                    near_miss(track.between(0, self._seconds).moved(self._start_s), reason)
                )
        self.near_misses.sort(key=lambda miss: miss.start_s)
