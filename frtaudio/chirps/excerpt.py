"""Clean one excerpt: find, judge, subtract and mask, for each kind of chirp in turn."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import compress

import numpy as np

from frtaudio.arrays import Real
from frtaudio.chirps.chirp import Chirp, Points
from frtaudio.chirps.find.corridor import follow_course
from frtaudio.chirps.find.glides import find_glides
from frtaudio.chirps.find.rotors import onward
from frtaudio.chirps.judge.cycles import in_cycles
from frtaudio.chirps.judge.dryness import dry_part, may_be_dry
from frtaudio.chirps.judge.leftovers import lingers, mean_squares, parent_of, part_along, stands_out
from frtaudio.chirps.judge.pieces import whole_sweeps
from frtaudio.chirps.judge.twins import judge_twins
from frtaudio.chirps.kinds import FINDERS, Finder, Search
from frtaudio.chirps.separate import separated
from frtaudio.chirps.sources import Place, Source, Sources
from frtaudio.chirps.subtract.pings import are_dry
from frtaudio.chirps.subtract.tones import Tones
from frtaudio.chirps.track import Event, Refusal, Track, joined

_MOST_SOURCES = 6  # of one kind in a window: a car alarm has so many modes
_WORTH_MORE = 0.05  # of the loudest source's power: a round that takes less is the last
_WHOLE = 0.85  # of a siren that tones must cover, or the mask takes the rest
_DRY_WHOLE = 0.5  # of a dry one, whose track may run on into voices. The rest must be found on its own
_LEFTOVER = 0.35  # of a find that must run along a known source for it to be no new one
_LOWEST_RATE, _HIGHEST_RATE = 2000, 400_000  # Hz. Outside these the audio is no sound; only tones are sought
_SHORTEST_S = 0.3
_LEAD_S, _LEAD = 0.02, 0.05  # by which a ping may precede its track: in seconds, or as a share of the period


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

    After `clean`, `taken` is the sound of the wanted `sources`, and `followed` has the indices of the
    request's tracks along which a tone was found. Unwanted sources leave the audio too, so that they hide
    nothing, but are not taken.
    """

    def __init__(self, audio: Real, samplerate: float, request: Request, place: Place | None = None) -> None:
        self._place = place or Place(0, audio.shape[1] / samplerate)
        self._audio, self._samplerate, self._request = audio, samplerate, request
        self.taken = np.zeros_like(audio)
        self.sources = Sources(self._place, request.admits)
        self.followed: set[int] = set()
        self._rough: list[Event] = []
        self._dry_sirens: list[tuple[Event, Event]] = []  # the plainly dry part, and the whole

    def clean(self, kept: tuple[int, int]) -> None:
        """Take out the chirps that reach into the `kept` samples. The others are context."""
        audible = _LOWEST_RATE <= self._samplerate <= _HIGHEST_RATE and self._place.seconds > _SHORTEST_S
        if audible:
            self._take_courses()
        if self._request.blind:
            self._search(kept, FINDERS if audible else ())

    def carry_on(self, sirens: Sequence[Track], kept: tuple[int, int]) -> bool:
        """Take those `sirens` of an earlier excerpt that go on into the `kept` samples. Tells if any does."""
        glides = find_glides(self._audio, self._samplerate)
        events = [in_cycles([onward(siren.moved(-self._place.start_s), glides)]) for siren in sirens]
        del glides  # memory peaks in the mask
        for event in events:
            if event.tracks[-1].end * self._samplerate > kept[0] and not self.sources.parent(event):
                self._take(event)
        return bool(self.sources.found)

    def _take_courses(self) -> None:
        for index, points in enumerate(self._request.tracks):
            course = Track(*np.transpose(points)).moved(-self._place.start_s)
            if course.end > 0 and course.start < self._place.seconds:
                track = follow_course(course.between(0, self._place.seconds), self._audio, self._samplerate)
                if track is not None and self._take(Event("tone", (track,))) > 0:
                    self.followed.add(index)

    def _search(self, kept: tuple[int, int], finders: Sequence[Finder]) -> None:
        # Tones fit a dry chirp far more exactly than a template or a mask can, so those wait for them.
        spared = {finder: self._take_all(finder, spare_dry=True) for finder in finders}
        waiting = [event for events in spared.values() for event in events]
        self._take_echoing_wails(waiting)
        sweeps, echoing = whole_sweeps(self._take_tones(kept, waiting), waiting)
        for sweep, power in sweeps:
            self._take(sweep, power)
        for finder, events in spared.items():
            for event in events:
                if event.kind == "siren":
                    self._take_rest(event)
            if not all(event.kind == "sweep" and self._went_as_tone(event) for event in events):
                self._take_all(finder, spare_dry=False)
        for event, power in echoing:
            parent = self.sources.parent(event)
            if parent and parent.event.kind == "sweep":  # another sweep that crosses it may have cut it short
                parent = self.sources.parent(event, _WHOLE)
            is_new, is_twin = not parent or parent.rate is not None, power == 0  # no twin has been subtracted
            if is_new and not (is_twin and self._is_trifle(event)):
                self._take(event, power)
            elif parent:
                self.sources.add_direct(parent, event.tracks[0], power)
        for event in self._rough:  # it may have gone since, along a track that lies a little beside its own
            if not self.sources.parent(event, _LEFTOVER) and stands_out(event, self._audio, self._samplerate):
                self._take(event)
        for part, siren in self._dry_sirens:
            self.sources.unite(part, siren)

    def _take_echoing_wails(self, spared: list[Event]) -> None:
        """Take those that were found only roughly, or tones would take pieces. A dry one they take whole."""
        for wail in (each for each in self._rough if each.kind == "siren"):
            is_known = self.sources.parent(wail, _LEFTOVER) or parent_of(wail, spared, _LEFTOVER) is not None
            if not is_known and lingers(wail, self._audio, self._samplerate):
                self._take(wail)

    def _went_as_tone(self, sweep: Event) -> bool:
        tone = self.sources.parent(sweep, _WHOLE)
        return tone is not None and tone.rate is not None

    def _take_rest(self, siren: Event) -> None:
        """Take a siren that was spared, unless tones have taken enough of it or shown it to be a sweep.

        Its track may run on from them into fainter sounds. A tone that is faint itself is an overtone.
        """
        leg = self.sources.parent(siren, 0)
        if leg and leg.power > mean_squares(siren, self._audio, self._samplerate)[0]:
            if leg.event.kind == "sweep" or self.sources.parent(siren, _WHOLE):
                return
            during = np.ptp(leg.event.spans.clip(siren.tracks[0].start, siren.tracks[-1].end))
            is_mostly = during > _DRY_WHOLE * np.ptp(siren.spans) or self.sources.parent(siren, _DRY_WHOLE)
            if leg.rate is not None and is_mostly:
                return
        self._take(siren, leg.power if leg else 0)

    def _wants_tone(self, tone: Event) -> bool:
        """Whether a tone is new and asked for. A dry siren's leg is asked for if the whole siren is."""
        parts = [part for part, _ in self._dry_sirens]
        whole = tone if (index := parent_of(tone, parts)) is None else parts[index]
        return not self.sources.parent(tone) and self.sources.wants(joined(whole.tracks), whole)

    def _take_tones(self, kept: tuple[int, int], spared: list[Event]) -> list[tuple[Event, float]]:
        """Subtract the chirps that are tones. Returns those that have echoes too, with their powers."""
        sources, audio, samplerate = self.sources, self._audio, self._samplerate
        sirens = (each for each in spared if each.kind == "siren")
        self._dry_sirens = [(part, each) for each in sirens if (part := dry_part(each, audio, samplerate))]
        tones = Tones(audio, samplerate, self._request.sensitivity, self._wants_tone)
        tones.search(kept, [source.event for source in sources.found], spared)
        for part, siren in self._dry_sirens:  # a leg alone may have passed for a voice
            if self._wants_tone(part):
                tones.follow(part)
                tones.carry_on(siren)
        sources.refusals += tones.refusals
        echoing = [(event, 0.0) for event in judge_twins([each.track for each in tones.refusals])]
        for tone, kind, wet in tones.finish(self.taken):
            event, power = Event(kind, (tone.track(self._samplerate),)), tone.mean_square()
            if wet:
                echoing.append((event, power))
            else:
                rate = tone.rate() * self._samplerate**2
                sources.found.append(Source(event, [(event.tracks[0], power)], power, rate))
        return echoing

    def _take_all(self, finder: Finder, spare_dry: bool) -> list[Event]:
        """Take what a finder finds, and then what that hid. Returns the dry chirps that it spared."""
        loudest = max((source.power for source in self.sources.found), default=0.0)
        search = Search(self._audio, self._samplerate, self._request.sensitivity, self._is_new)
        for _ in range(_MOST_SOURCES):
            spared, power = [], 0.0
            for verdict in finder(search):
                if isinstance(verdict, Refusal):
                    self.sources.refusals.append(verdict)
                elif self.sources.is_of_a_tune(verdict, _LEFTOVER):
                    continue
                elif verdict.is_rough:
                    self._rough.append(verdict)
                elif self._is_trifle(verdict):
                    continue
                elif parent := self.sources.parent(verdict, _LEFTOVER):
                    power = max(power, self._take_leftover(verdict, parent))
                elif spare_dry and self._suits_tones(verdict):
                    spared.append(verdict)
                else:
                    power = max(power, self._take(verdict))
            if power <= _WORTH_MORE * loudest:
                break
            loudest = max(loudest, power)
        return spared

    def _is_new(self, event: Event) -> bool:
        is_known = self.sources.parent(event, _LEFTOVER) or self.sources.is_of_a_tune(event, _LEFTOVER)
        return not (is_known or self._is_trifle(event))

    def _is_trifle(self, event: Event) -> bool:
        """Whether an event is so faint beside a source that is gone that it is not worth the work."""
        if not (least := self.sources.least_power(event)):
            return False
        on, ahead = mean_squares(event, self._audio, self._samplerate)
        return max(on - ahead, on / 10) < least  # ahead of it may be its own echoes

    def _suits_tones(self, event: Event) -> bool:
        if event.is_yelp or event.is_dense_train or lingers(event, self._audio, self._samplerate):
            return False
        if event.kind == "siren":
            return may_be_dry(event, self._audio, self._samplerate)
        return event.kind != "ping" or event.has_long_period or are_dry(event, self._audio, self._samplerate)

    def _take_leftover(self, event: Event, parent: Source) -> float:
        """Take what a source has left, or its other harmonics. It is wanted if that source is."""
        if parent.event.fills_a_band and _is_within(event, parent.event):
            return 0  # the band's mask has left that much on purpose, or there would be a hole
        if parent.event.kind == "ping":
            return self._take(event)
        part = event if event.is_yelp or event.kind == "ping" else part_along(event, parent.event)
        return self._take(part, wanted=bool(parent.rows)) if part else 0

    def _take(self, event: Event, direct: float = 0, wanted: bool | None = None) -> float:
        """Take an event out and note it. Returns its power, with that of any `direct` sound taken before."""
        event, sound = separated(event, self._audio, self._samplerate)
        rows = event.tracks if event.kind == "ping" else [joined(each.tracks) for each in event.in_bursts()]
        chosen = [
            event.kind == "tone" or (self.sources.wants(row, event) if wanted is None else wanted)
            for row in rows
        ]
        if event.kind == "ping" and not all(chosen):  # a dry ping that is gone has no tail to take
            chosen = [each and not self.sources.went_dry(row) for each, row in zip(chosen, rows, strict=True)]
        self.taken += sound if all(chosen) else sound * _gate(rows, chosen, sound.shape[1], self._samplerate)
        powers = [direct + _power(sound, row, self._samplerate) for row in rows]
        listed = list(compress(zip(rows, powers, strict=True), chosen))
        self.sources.found.append(Source(event, listed, float(np.mean(powers))))
        return self.sources.found[-1].power


def _is_within(train: Event, other: Event) -> bool:
    """Whether a train has hardly more pings than the `other`, and hardly leaves its band."""
    ours, theirs = train.middle.hertz, other.middle.hertz
    shared = min(ours.max(), theirs.max()) - max(ours.min(), theirs.min())
    return bool(shared > _WHOLE * np.ptp(ours)) and len(other.tracks) > _WHOLE * len(train.tracks)


def _power(sound: Real, row: Track, samplerate: float) -> float:
    """The mean square of a sound's loudest channel while a row lasts."""
    part = sound[:, int(max(row.start, 0) * samplerate) : int(max(row.end, 0) * samplerate)]
    return float(np.square(part).sum(1).max()) / max(part.shape[1], 1)


def _gate(rows: Sequence[Track], chosen: list[bool], length: int, samplerate: float) -> Real:
    """1 from just before each chosen row to just before the next row, and 0 elsewhere."""
    changes = np.flatnonzero(np.diff([False, *chosen])).tolist()
    lead = max(_LEAD_S, _LEAD * min(np.diff([row.start for row in rows]), default=0))
    seconds = [rows[index].start - early for index in changes for early in (lead, lead - _LEAD_S / 2)]
    levels = [level for index in changes for level in (1.0 - chosen[index], 1.0 * chosen[index])]
    return np.interp(np.arange(length) / samplerate, seconds or [0], levels or [0]).astype(np.float32)
